"""What one core of the reference game server can do: encoded streams, and Mbit/s with no encoder.

    python -m benchmarks.video_speed [--seconds N]

A testbed runs in this process, and `vrcg play` in another, over loopback. Rates are what the client received. The cores
are this process's CPU time, with the kernel's work on the packets, over the time that those frames stand for.
"""

import asyncio
import json
import math
import sys
import time
from asyncio.subprocess import DEVNULL, PIPE
from typing import Any

import click

from vrcg.testbed.file import TestbedFile
from vrcg.testbed.server import Testbed
from vrcg.video.encoder import Encoder
from vrcg.video.pictures import Size
from vrcg.video.quantisers import object_offsets
from vrcg.video.streamer import GameServer
from vrcg.video.tour import Tour
from xapps.loop.platform import ObjectSetting, StreamSetting
from xapps.process.logs import configure_logging

SIZE, FPS = Size(640, 360), 60
OBJECTS = tuple(range(24))
_SMALL = {"resolutions": [{"name": n, "pixels": k * math.prod(SIZE), "quality": k} for n, k in (("a", 1), ("b", 2))]}


def cpu_ms_a_frame(frames: int = 300) -> tuple[float, float]:
    """To draw and to encode, with a quantiser map."""
    tour, encoder, offsets = Tour("a"), Encoder(SIZE, FPS), object_offsets({k: 2.0 ** (k % 3) for k in OBJECTS})
    tour.picture(0.0, SIZE)
    began = time.process_time()
    pictures = [tour.picture(number / FPS, SIZE) for number in range(frames)]
    drawn = time.process_time()
    for picture in pictures:
        encoder.encode(picture, 0.1 * math.prod(SIZE) * FPS, offsets)
    return 1000 * (drawn - began) / frames, 1000 * (time.process_time() - drawn) / frames


async def serve(game: dict[str, Any], players: int, mbps: float, seconds: float) -> str:
    listen, cells, video = (
        {"grpc_port": 0, "http_port": 0},
        [{"id": "a", "prbs": 273}],
        _SMALL | {"min_resolution": "a"},
    )
    file = {"version": 1, "listen": listen, "cells": cells, "video": video, "streamer": {"game": game | {"port": 0}}}
    testbed = Testbed(TestbedFile.model_validate(file))
    platform, streamer = testbed.platform, testbed.streamer
    assert isinstance(streamer, GameServer)
    serving = asyncio.create_task(testbed.serve())
    while not (streamer.port or serving.done()):  # noqa: ASYNC110
        await asyncio.sleep(0.05)
    names = [f"p{number}" for number in range(players)]
    command = "-m", "vrcg", "play", f"127.0.0.1:{streamer.port}", *names, "--no-decode", f"--seconds={seconds}"
    client = await asyncio.create_subprocess_exec(sys.executable, *command, stdout=PIPE, stderr=DEVNULL)
    while len(platform.streams) < players and client.returncode is None:  # noqa: ASYNC110
        await asyncio.sleep(0.005)
    began = time.process_time()
    platform.set_streams([StreamSetting(name, mbps=mbps) for name in names])
    platform.set_objects([ObjectSetting(name, "a", OBJECTS, ("a", "b") * 12) for name in names])
    counts = json.loads((await client.communicate())[0]).values()
    cpu_s = time.process_time() - began
    serving.cancel()
    await asyncio.wait([serving])
    frames, damaged, size = (sum(each[key] for each in counts) for key in ("frames", "damaged", "wire_bytes"))
    received = f"{frames / players / seconds:.1f} fps each, {8e-6 * size / seconds:.0f} Mbit/s, {damaged} damaged"
    return f"{received}; {cpu_s / (frames / players / FPS):.2f} cores"


@click.command(help=__doc__)
@click.option("--seconds", type=click.FloatRange(1, 600), default=10.0, show_default=True)
def main(seconds: float) -> None:
    configure_logging("benchmark")
    draw_ms, encode_ms = cpu_ms_a_frame()
    click.echo(f"640×360: {draw_ms:.2f} ms to draw, {encode_ms:.2f} ms to encode")
    alone, with_drawing = (1000 / FPS / cpu_ms for cpu_ms in (encode_ms, draw_ms + encode_ms))
    click.echo(f"One core encodes {alone:.1f} streams, or draws and encodes {with_drawing:.1f}")
    mbps = 0.1 * math.prod(SIZE) * FPS / 1e6
    click.echo(f"4 streams, served: {asyncio.run(serve({'pixel_share': 1}, 4, mbps, seconds))}")
    click.echo(f"No encoder, 20 streams of 26 Mbit/s: {asyncio.run(serve({'encoder': False}, 20, 26, seconds))}")


if __name__ == "__main__":
    main()
