"""`vrcg play`."""

import asyncio
import contextlib
import json
import signal
import socket
from collections import Counter
from pathlib import Path
from typing import Any

import click

from vrcg.video import require_extra, rtp, udp
from vrcg.video.assembly import Frame
from vrcg.video.client import Client
from vrcg.video.messages import MAX_NAME_BYTES, is_name
from vrcg.video.secret import read_secret
from vrcg.video.tokens import Address
from vrcg.video.viewer import Forwarder, Screen
from xapps.errors import InputError
from xapps.files.output import write_atomic
from xapps.process.endpoints import split_endpoint


@click.command()
@click.argument("server")
@click.argument("players", nargs=-1, required=True)
@click.option("--seconds", type=click.FloatRange(min=0, max=1e9, min_open=True), help="[default: until Ctrl-C]")
@click.option("--secret-file", type=click.Path(path_type=Path), help="Holds the server's secret, if it has one.")
@click.option("--bind", default="", metavar="ADDRESS", help="Play from this address, such as a UE's.")
@click.option("--decode/--no-decode", default=True, help="Without decoding, the extra `video` is not needed.")
@click.option("--sdp", type=click.Path(path_type=Path), help="Write a file with which ffplay shows the first player.")
@click.option(
    "--sdp-port", type=click.IntRange(1, 65534), default=5004, show_default=True, help="Where ffplay listens."
)
def command(
    server: str,
    players: tuple[str, ...],
    seconds: float | None,
    secret_file: Path | None,
    bind: str,
    decode: bool,
    sdp: Path | None,
    sdp_port: int,
) -> None:
    """Join a testbed's game server as one or more headsets.

    SERVER is host:port, and PLAYERS are names. What arrived is printed at the end, as JSON.
    """
    if not all(map(is_name, players)) or len(set(players)) < len(players):
        raise InputError(f"PLAYERS: names must differ, and be 1 to {MAX_NAME_BYTES} printable bytes")
    if decode:
        require_extra("vrcg play, unless it has --no-decode,")
    address, secret = _resolved(server), read_secret(secret_file)
    with udp.bound(udp.LOOPBACK) as sender:
        headsets = [_Headset(address, player, secret, bind, decode) for player in players]
        if sdp:
            write_atomic(sdp, rtp.session_description(sdp_port))
            headsets[0].forwarder = Forwarder(sender, sdp_port)
            click.echo(f"To watch: ffplay -protocol_whitelist file,udp,rtp -fflags nobuffer {sdp}", err=True)
        asyncio.run(_play(headsets, seconds))
    click.echo(json.dumps({player: headset.summary() for player, headset in zip(players, headsets, strict=True)}))
    if not any(headset.client.counts.joins for headset in headsets):
        raise ConnectionError(f"{server} let nobody join: check its address, its secret, and that the names are free")


class _Headset:
    def __init__(self, server: Address, player: str, secret: bytes, bind: str, decode: bool) -> None:
        self.client = Client(server, player, self._on_frame, secret, bind)
        self.screen = Screen() if decode else None
        self.forwarder: Forwarder | None = None

    def summary(self) -> dict[str, Any]:
        return vars(self.client.counts) | {"decoded": self.screen.decoded if self.screen else 0}

    def _on_frame(self, frame: Frame) -> None:
        if self.screen:
            self.screen.on_frame(frame)
        if self.forwarder:
            self.forwarder.on_frame(frame)


async def _play(headsets: list[_Headset], seconds: float | None) -> None:
    stop = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    async with asyncio.TaskGroup() as group:
        parts = [part for headset in headsets for part in (headset.client, headset.screen) if part]
        tasks = [group.create_task(part.run()) for part in parts] + [group.create_task(_tell(headsets))]
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(stop.wait(), seconds)
        for task in tasks:
            task.cancel()


async def _tell(headsets: list[_Headset]) -> None:
    before: Counter[str] = Counter()
    while True:
        await asyncio.sleep(1)
        counts = [headset.client.counts for headset in headsets]
        now = Counter({key: sum(getattr(each, key) for each in counts) for key in ("frames", "damaged", "wire_bytes")})
        second, before, joined = now - before, now, sum(headset.client.joined for headset in headsets)
        figures = f"{8e-6 * second['wire_bytes']:.1f} Mbit/s, {second['frames']} frames, {second['damaged']} damaged"
        click.echo(f"{joined} of {len(headsets)} joined: {figures}", err=True)


def _resolved(server: str) -> Address:
    try:
        host, port = split_endpoint(server)
        found = socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM)
    except (ValueError, OSError) as error:
        raise InputError(f"SERVER: {server[:80]!r}: {error}") from None
    return str(min(found, key=lambda entry: entry[0] != socket.AF_INET)[4][0]), port
