import asyncio
import contextlib

import aiohttp
import pytest

from tests.support.redis_server import redis_server  # noqa: F401
from tests.support.ric_peers import StandIn
from vrcg.demo.ports import Ports


@pytest.fixture
async def ric(redis_server, tmp_path):  # noqa: F811
    ports = Ports()
    async with aiohttp.ClientSession() as http, contextlib.AsyncExitStack() as stack:
        stack.callback(ports.release)
        stand_in = StandIn(redis_server, ports, http, stack, tmp_path / "e2.pcap")
        stack.push_async_callback(stand_in.stop)
        await stand_in.start()
        yield stand_in
    await asyncio.sleep(0)
