"""The simulator's process attaching to a stand-in that has a real e2term's and e2mgr's ways, with a shorter hold."""

import asyncio
import contextlib
import json
import os
import sys

import aiohttp
import pytest

from tests.support.redis_server import redis_server  # noqa: F401
from tests.support.ric_peers import StandIn, until_async
from vrcg.demo.ports import LOOPBACK, Ports
from vrcg.demo.process_group import ProcessGroup

HOLD_S = 3
CELLS = 6


class Attached:
    def __init__(self, ric, http, port):
        self.ric, self._http, self._url = ric, http, f"http://{LOOPBACK}:{port}"

    async def inject(self, **event):
        async with self._http.post(f"{self._url}/events", json=event) as answer:
            assert answer.status == 200

    async def until_connected(self, count):
        async def connected():
            return await self.ric.gauge("e2_nodes") == count

        await until_async(connected, f"{count} nodes", 120)


@pytest.fixture
async def attached(redis_server, tmp_path, request):  # noqa: F811
    async with aiohttp.ClientSession() as http, contextlib.AsyncExitStack() as stack:
        ports = Ports()
        stack.callback(ports.release)
        ric, port = StandIn(redis_server, ports, http, stack, None, HOLD_S), ports.reserve()
        await ric.start()
        stack.push_async_callback(ric.stop)
        scenario = tmp_path / "scenario.yaml"
        scenario.write_text(json.dumps({"cells": {"count": CELLS}, "players": {"count": 1}}))
        environment = {
            "PYTHONPATH": str(request.config.rootpath),
            "VRCG_SIM_SCENARIO": str(scenario),
            "VRCG_SIM_E2_ADDRESS": f"{LOOPBACK}:{ric.settings.e2_port}",
            "VRCG_SIM_RECONNECT_HOLD_S": str(HOLD_S),
            "VRCG_SIM_HTTP_PORT": str(port),
            "VRCG_SIM_GRPC_PORT": "0",
        }
        group = stack.enter_context(contextlib.closing(ProcessGroup()))
        group.spawn([sys.executable, "-m", "e2sim.app"], tmp_path / "e2sim.log", os.environ | environment)
        attached = Attached(ric, http, port)
        await attached.until_connected(CELLS)
        yield attached


async def test_nodes_connect_one_at_a_time(attached):
    assert await attached.ric.dropped("e2", "left_waiting") <= 1  # a stall of a second lets the next one go


async def test_a_node_that_left_waits_out_the_hold_and_is_not_told_to_wait_a_minute(attached):
    await attached.inject(fault="node_leaves", cell="1", for_s=0.3)
    await attached.until_connected(CELLS - 1)
    await attached.until_connected(CELLS)
    assert not await attached.ric.dropped("e2", "reconnected_too_soon")


async def test_after_e2term_restarts_every_node_returns_and_stays(attached):
    await attached.ric.stop()
    await attached.ric.start()
    await attached.until_connected(CELLS)
    await asyncio.sleep(HOLD_S / 3)  # in which e2mgr would disconnect those that came too soon
    assert await attached.ric.gauge("e2_nodes") == CELLS
