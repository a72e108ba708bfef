"""All that an xApp talks to, on real sockets: Redis, the RIC stand-in, both services, and nodes that a test steers."""

import asyncio
import contextlib
import dataclasses
import itertools

import aiohttp
import pytest

from e2sim.services import Services
from tests.support import e2_samples, service_samples, toy_xapp
from tests.support.ric_peers import StandIn
from tests.support.waiting import eventually
from vrcg.demo.ports import LOOPBACK, Ports
from xapps.e2 import messages
from xapps.e2.agent import NodeAgent
from xapps.e2.kpm_subscriptions import decode_action
from xapps.loop.controller import Params
from xapps.loop.transport import TransportUpdate
from xapps.ric.sdl import SdlSettings
from xapps.runtime.settings import RmrSettings, Settings, XAppSettings
from xapps.runtime.xapp import XApp
from xapps.services.peer import Peer

LEASE_MS = 20_000


class Sdn:
    def __init__(self, heard):
        self.topology, self._heard = service_samples.TOPOLOGY, heard

    def full_update(self):
        return TransportUpdate(True, self.topology)

    def take_update(self):
        return None

    def set_flows(self, flows):
        self._heard += flows
        return {}


class Node:
    """Grants subscriptions and answers controls by itself, and reports when it is told to."""

    def __init__(self, peer, gnb_id, capabilities, setup=None):
        self.peer, self.name = peer, f"gnb_001_001_{gnb_id:08x}"
        self.agent = NodeAgent(capabilities)
        self.subscriptions, self.controls = {}, []
        self.granted = self.deleted = self.reported = 0
        self.answer = lambda request: messages.ControlAck(request.request, request.function)
        peer.send(setup or self.agent.setup(1, messages.GnbId(e2_samples.PLMN, gnb_id, 32)))

    async def serve(self):
        with contextlib.suppress(asyncio.IncompleteReadError, ConnectionError):
            while True:
                if answer := self._answer(await self.peer.receive(None)):
                    self.peer.send(answer)

    def indication(self, stamp_ms=e2_samples.STAMP_MS, request_id=None):
        [request] = [self.subscriptions[request_id]] if request_id else self.subscriptions.values()
        report = e2_samples.UE_REPORT if self.is_per_ue(request.request) else e2_samples.CELL_REPORT
        header, [body] = self.agent.report(dataclasses.replace(report, stamp_ms=stamp_ms), 250)
        return messages.Indication(request.request, request.function, request.actions[0].id, header, body)

    def is_per_ue(self, request_id):
        return decode_action(self.subscriptions[request_id].actions[0].definition).per_ue

    def keep_reporting(self, stack):
        async def report():
            for stamp_ms in itertools.count(e2_samples.STAMP_MS, 250):
                for request_id in self.subscriptions:
                    self.peer.send(self.indication(stamp_ms, request_id))
                    self.reported += 1
                await asyncio.sleep(0.25)

        stack.callback(asyncio.create_task(report()).cancel)

    def _answer(self, message):
        match message:
            case messages.SubscriptionRequest():
                self.subscriptions[message.request] = message
                self.granted += 1
                return messages.SubscriptionResponse(message.request, message.function, (message.actions[0].id,))
            case messages.SubscriptionDeleteRequest():
                self.subscriptions.pop(message.request, None)
                self.deleted += 1
                return messages.SubscriptionDeleteResponse(message.request, message.function)
            case messages.ControlRequest():
                self.controls.append(message)
                return self.answer(message)
        return None


class Replica:
    def __init__(self, spec, settings, ric):
        self.xapp, self._ric = XApp(spec, settings), ric
        self._task = asyncio.create_task(self.xapp.serve())

    @property
    def toy(self):
        """The controller of the running control loop, if there is one."""
        return self.xapp.metrics.view.controller

    def metric(self, name, **labels):
        return self.xapp.metrics.registry.get_sample_value(f"vrcg_{name}", {"xapp": "toy", **labels}) or 0

    async def ready(self):
        await eventually(lambda: self.xapp.identity and not self.xapp.lacks(), "readiness")
        await self._ric.until_routed()
        return self

    async def hears(self, kind, count=1):
        await eventually(lambda: self.toy and len(self.toy.heard(kind)) >= count, f"{count} {kind.__name__}")
        return self.toy.heard(kind)

    async def stop(self):
        self._task.cancel()
        with contextlib.suppress(asyncio.CancelledError):
            await self._task


class Bench:
    def __init__(self, redis, stack, http):
        self.redis, self.stack, self.http, self.ports = redis, stack, http, Ports()
        stack.callback(self.ports.release)
        self.ric = StandIn(redis, self.ports, http, stack, None)
        self.platform = service_samples.Platform("ana")
        self.sdn = Sdn(self.platform.heard)
        self._url, self._services_port = f"http://{LOOPBACK}:{self.ric.settings.http_port}", self.ports.reserve()
        self.stops = []

    async def start(self):
        await self.ric.start()
        self.stack.push_async_callback(self.ric.stop)
        services = Services(self.platform, self.sdn, lambda cause: None)
        await services.start(LOOPBACK, self._services_port)
        self.stack.push_async_callback(services.stop)

    async def node(self, gnb_id=1, capabilities=None, setup=None):
        node = Node(await self.ric.connect(), gnb_id, capabilities or e2_samples.capabilities(), setup)
        self.stack.callback(asyncio.create_task(node.serve()).cancel)
        return node

    def environment(self, instance="toy"):
        """With ports of its own."""
        services = f"{LOOPBACK}:{self._services_port}"
        return self.redis.env | {
            "VRCG_INSTANCE": instance,
            "VRCG_APPMGR_URL": self._url,
            "VRCG_SUBMGR_URL": self._url,
            "VRCG_PLATFORM_ADDRESS": services,
            "VRCG_SDN_ADDRESS": services,
            **{name: str(self.ports.reserve()) for name in ("VRCG_HTTP_PORT", "VRCG_RMR_PORT", "RMR_RTG_SVC")},
        }

    def replica(self, instance="toy", spec=toy_xapp.SPEC, control_timeout_ms=10_000, **controls):
        return self.launch(spec, self.settings(instance, control_timeout_ms, **controls))

    def settings(self, instance="toy", control_timeout_ms=10_000, **controls):
        """With a lease that no stall of a busy machine can outlast."""
        own = XAppSettings(
            instance=instance,
            submgr_url=self._url,
            appmgr_url=self._url,
            sd=f"{e2_samples.QUOTA.sd:06x}",
            http_port=0,
            rmr_port=0,
            lease_ms=LEASE_MS,
            control_timeout_ms=control_timeout_ms,
        )
        sdl = SdlSettings(service_host=self.redis.host, service_port=str(self.redis.port))
        peer = Peer(f"{LOOPBACK}:{self._services_port}")
        return Settings(Params(**controls), own, RmrSettings(rtg_svc="0"), sdl, peer, peer)

    def launch(self, spec, settings):
        """In this process."""
        replica = Replica(spec, settings, self.ric)
        self.stops.append(replica.stop)
        return replica


@pytest.fixture
async def idle_bench(redis_server, monkeypatch):
    """Only Redis is running. Import this, `bench` and `redis_server` into the test module."""
    monkeypatch.setattr("xapps.ric.leases._RENEWALS", LEASE_MS // 100)
    monkeypatch.setattr("e2sim.ric.e2term._NEXT_WAKE_UP_S", 0)
    async with aiohttp.ClientSession() as http, contextlib.AsyncExitStack() as stack:
        bench = Bench(redis_server, stack, http)
        yield bench
        for stop in bench.stops:
            await stop()


@pytest.fixture
async def bench(idle_bench):
    await idle_bench.start()
    return idle_bench
