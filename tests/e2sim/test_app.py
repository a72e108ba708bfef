"""The simulator's edge on real sockets, facing a RIC that the test plays."""

import asyncio
import contextlib
import os
import subprocess
import sys

import aiohttp
import pytest

from e2sim.link import sockets
from e2sim.link.connection import Connection
from e2sim.link.sockets import Transport
from e2sim.scenarios import parse_scenario
from e2sim.server import serve
from e2sim.settings import SimSettings
from e2sim.world import World, warm_up
from tests.support.ric_peers import LIMIT_S, until_async
from tests.support.sctp import has_sctp, listener, transport  # noqa: F401
from tests.support.system import Metrics
from vrcg.demo.ports import LOOPBACK, Ports
from xapps.e2 import causes, e2ap, measurements, messages
from xapps.e2.client import NodeClient
from xapps.e2.stamps import call_process_id
from xapps.e2.values import PrbQuota

over_tcp = pytest.mark.parametrize("transport", [Transport.TCP], indirect=True)


class Bench:
    def __init__(self, transport, stack, http):  # noqa: F811
        ports = Ports()
        stack.callback(ports.release)
        self._transport, self._stack, self._http = transport, stack, http
        self._e2_port, self._listener = ports.reserve(), None
        self.settings = SimSettings(
            e2_address=f"{LOOPBACK}:{self._e2_port}",
            e2_transport=transport,
            http_port=ports.reserve(),
            grpc_port=0,
            reconnect_hold_s=0.2,
        )
        self.url = f"http://{LOOPBACK}:{self.settings.http_port}"

    async def call(self, path, body=None, **headers):
        async with self._http.request("POST" if body else "GET", self.url + path, data=body, headers=headers) as answer:
            return answer.status, await answer.text()

    async def says(self, words):
        async def said():
            with contextlib.suppress(aiohttp.ClientConnectionError):
                return words in (await self.call("/ric/v1/health/ready"))[1]

        await until_async(said, f"readiness to say {words!r}")

    async def accept(self):
        """The node's next connection, and its E2 Setup."""
        self._listener = self._listener or self._stack.enter_context(listener(self._transport, self._e2_port))
        accepted, _ = await asyncio.wait_for(asyncio.get_running_loop().sock_accept(self._listener), LIMIT_S)
        sockets.configure(accepted, self._transport)
        self._received = asyncio.Queue()
        self.connection = Connection(accepted, sockets.framing_of(self._transport), self._received.put_nowait)
        self._stack.callback(self.connection.close, "the test is over")
        return await self.receive(messages.SetupRequest)

    async def set_up(self):
        setup = await self.accept()
        self.send(messages.SetupResponse(setup.transaction, setup.node.plmn, 1))
        await self.says("ready")
        return setup

    def send(self, message):
        self.connection.send(e2ap.encode(message))

    async def receive(self, kind):
        async with asyncio.timeout(LIMIT_S):
            while not isinstance(message := e2ap.decode(await self._received.get()), kind):
                pass
        return message


@pytest.fixture
async def bench(transport):  # noqa: F811
    warm_up()
    world = World(parse_scenario({"players": {"listed": [{"id": "ann", "at": [30, 0]}]}}), seed=1)
    async with aiohttp.ClientSession() as http, contextlib.AsyncExitStack() as stack:
        bench = Bench(transport, stack, http)
        serving = asyncio.create_task(serve(bench.settings, world))
        await bench.says("waiting for the RIC")
        yield bench
        serving.cancel()
        with contextlib.suppress(asyncio.CancelledError):
            await serving


async def test_a_node_reports_and_obeys_and_the_loop_is_timed(bench):
    setup = await bench.set_up()
    client, request = NodeClient(setup.functions), messages.RequestId(1, 1)
    function, trigger, action, _ = client.subscription(True, [measurements.THROUGHPUT], 250)
    bench.send(messages.SubscriptionRequest(request, function, trigger, (messages.Action(1, action),)))
    indication = await bench.receive(messages.Indication)
    report = client.report(indication.header, indication.message)
    quota = client.control(PrbQuota(report.ues[0], setup.node.plmn, 10))
    bench.send(messages.ControlRequest(request, *quota, call_process=call_process_id(report.stamp_ms)))
    await bench.receive(messages.ControlAck)
    metrics = Metrics((await bench.call("/metrics"))[1])
    assert metrics.sum("vrcg_sim_controls_total", kind="quota", outcome="applied") == 1
    assert metrics.sum("vrcg_sim_loop_seconds_count") == 1


async def test_a_node_keeps_trying_through_an_absent_ric_a_refusal_and_a_lost_connection(bench):
    await bench.says("waiting for the RIC: Connection refused")
    setup = await bench.accept()
    bench.send(messages.SetupFailure(setup.transaction, causes.UNSPECIFIED, wait_s=1))
    await bench.says("E2 Setup was refused: unspecified")
    await bench.set_up()
    bench.connection.close("the RIC restarts")
    await bench.says("waiting for the RIC")
    assert (await bench.set_up()).node == setup.node


@over_tcp
async def test_a_node_that_leaves_hangs_up_and_sets_up_again_on_its_return(bench):
    await bench.set_up()
    assert (await bench.call("/events", '{"fault": "node_leaves", "cell": "1", "for_s": 0.3}'))[0] == 200
    assert await asyncio.wait_for(bench.connection.closed, LIMIT_S) == "closed by the peer"
    await bench.set_up()


@over_tcp
@pytest.mark.parametrize(
    ("body", "said"),
    [('{"fault": "node_leaves", "cell": "9"}', "cell: '9'"), ('{"fault": "rain"}', "fault"), ("{", "not JSON")],
)
async def test_a_bad_event_is_refused_with_its_cause(bench, body, said):
    status, text = await bench.call("/events", body)
    assert status == 400
    assert said in text


@over_tcp
async def test_a_page_of_another_origin_cannot_steer_the_simulator(bench):
    assert (await bench.call("/start", "{}", Origin="http://elsewhere.invalid"))[0] == 403
    assert (await bench.call("/start", "{}", Host="elsewhere.invalid", Origin="http://elsewhere.invalid"))[0] == 403
    assert (await bench.call("/start", "{}", Origin=bench.url))[0] == 200


@pytest.mark.parametrize(
    ("variables", "status", "said"),
    [
        ({}, 2, "VRCG_SIM_E2_ADDRESS is not set"),
        pytest.param(
            {"VRCG_SIM_E2_ADDRESS": "127.0.0.1:36422", "VRCG_SIM_E2_TRANSPORT": "sctp"},
            1,
            "this kernel offers no SCTP",
            marks=pytest.mark.skipif(has_sctp(), reason="this kernel has SCTP"),
        ),
    ],
)
def test_a_simulator_that_cannot_start_says_why_in_one_line(variables, status, said):
    others = {name: value for name, value in os.environ.items() if not name.startswith("VRCG_")}
    done = subprocess.run([sys.executable, "-m", "e2sim.app"], env=others | variables, capture_output=True, text=True)
    [line] = done.stderr.splitlines()
    assert done.returncode == status
    assert said in line
