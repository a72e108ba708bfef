"""A testbed with the reference game server, and headsets that join it, all on loopback."""

import asyncio
import contextlib
from types import SimpleNamespace

from tests.support.testbeds import serving
from tests.support.waiting import eventually
from vrcg.video.client import Client


def drops(testbed, cause):
    return testbed._registry.get_sample_value("vrcg_testbed_dropped_total", {"source": "streamer", "cause": cause})


@contextlib.asynccontextmanager
async def running(*coroutines):
    """A failure of one of them shows when the block ends."""
    tasks = [asyncio.create_task(coroutine) for coroutine in coroutines]
    try:
        yield
    finally:
        for task in tasks:
            task.cancel()
        for outcome in await asyncio.gather(*tasks, return_exceptions=True):
            if isinstance(outcome, Exception):
                raise outcome


@contextlib.asynccontextmanager
async def game_server(sections=None, **game):
    async with serving(streamer={"game": {"port": 0} | game}, **(sections or {})) as testbed:
        await eventually(lambda: testbed.streamer.port, "the game server's port", 120)
        yield testbed


@contextlib.asynccontextmanager
async def headset(port, player="anna", **options):
    frames = []
    client = Client(("127.0.0.1", port), player, frames.append, **options)

    async def next_frames(count):
        """Leaves out a few, which may have been on their way."""
        start = len(frames) + 3
        await eventually(lambda: len(frames) >= start + count, f"{count} frames")
        return frames[start : start + count]

    async with running(client.run()):
        yield SimpleNamespace(client=client, frames=frames, next_frames=next_frames)
