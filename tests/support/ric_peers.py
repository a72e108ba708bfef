"""The RIC stand-in on real sockets, with a node and an xApp that a test drives by hand."""

import asyncio
import contextlib
import json

import aiohttp
from aiohttp import web
from prometheus_client.parser import text_string_to_metric_families

from e2sim.ric.server import serve
from e2sim.ric.settings import RicSettings
from tests.support import e2_samples
from tests.support.waiting import eventually
from vrcg.demo.ports import LOOPBACK
from xapps.e2 import e2ap, messages
from xapps.process.serving import listening
from xapps.ric.rmr import Rmr
from xapps.ric.rnib import Rnib
from xapps.ric.sdl import Sdl, SdlSettings

MEID = "gnb_001_001_0000019b"
POLICY_TYPE = 20_001
LIMIT_S = 30


async def until_async(condition, what, seconds=LIMIT_S):
    """Return the first true value of `await condition()`."""
    for _ in range(seconds * 20):
        if value := await condition():
            return value
        await asyncio.sleep(0.05)
    raise AssertionError(f"waited {seconds} s for {what}")


class StandIn:
    def __init__(self, redis, ports, http, stack, pcap, hold_s=0):
        self.redis, self.ports, self.stack, self._http = redis, ports, stack, http
        self.settings = RicSettings(
            e2_port=ports.reserve(),
            rmr_port=ports.reserve(),
            http_port=ports.reserve(),
            pcap=pcap,
            reconnect_hold_s=hold_s,
        )
        self._sdl_settings = SdlSettings(service_host=redis.host, service_port=str(redis.port))
        self.rnib = Rnib(stack.enter_context(contextlib.closing(Sdl(self._sdl_settings))))

    def launch(self):
        self._task = asyncio.create_task(serve(self.settings, self._sdl_settings))

    async def start(self):
        self.launch()
        await self.answers("/ric/v1/health/ready", 200)

    async def stop(self):
        self._task.cancel()
        with contextlib.suppress(asyncio.CancelledError):
            await self._task

    async def call(self, method, path, body=None):
        """The status, and the answer as JSON if it is that. Bytes are sent as they are."""
        data = body if body is None or isinstance(body, bytes) else json.dumps(body)
        url = f"http://{LOOPBACK}:{self.settings.http_port}{path}"
        async with self._http.request(method, url, data=data) as response:
            is_json = response.content_type == "application/json"
            return response.status, await (response.json() if is_json else response.text())

    async def answers(self, path, status):
        async def answered():
            with contextlib.suppress(aiohttp.ClientConnectionError):
                return (await self.call("GET", path))[0] == status

        await until_async(answered, f"{status} from {path}")

    async def dropped(self, interface, reason):
        return await self.gauge("dropped_messages_total", interface=interface, reason=reason)

    async def gauge(self, name, **labels):
        _, text = await self.call("GET", "/metrics")
        samples = (sample for family in text_string_to_metric_families(text) for sample in family.samples)
        return sum(each.value for each in samples if each.name == f"vrcg_ric_{name}" and each.labels == labels)

    async def until_routed(self):
        """Routes come late, and what is sent before them is lost."""

        async def pushed():
            return not await self.gauge("route_pushes")

        await until_async(pushed, "rtmgr to finish")

    async def holders(self):
        """The RMR port of each subscription's xApp."""
        _, subscriptions = await self.call("GET", "/ric/v1/subscriptions")
        return [endpoint.rpartition(":")[2] for each in subscriptions for endpoint in each["ClientEndpoint"]]

    async def lists(self, name, connected):
        """Wait until R-NIB says so, and return the node."""

        async def listed():
            node = (await self.rnib.read()).get(name)
            return node if node and node.connected == connected else None

        return await until_async(listed, f"R-NIB to list {name}")

    async def connect(self):
        reader, writer = await asyncio.open_connection(LOOPBACK, self.settings.e2_port)
        self.stack.callback(writer.close)
        return FramedPeer(reader, writer)

    async def node(self):
        node = await self.connect()
        node.send(e2_samples.conversation()["setup"])
        assert isinstance(await node.receive(), messages.SetupResponse)
        return node

    async def xapp(self, name="one", register=True):
        xapp = HandXApp(self, name)
        await xapp.listen()
        if register:
            await xapp.register()
        return xapp


class FramedPeer:
    """Either end of framed E2AP, written apart from the product's framing."""

    def __init__(self, reader, writer):
        self.reader, self.writer = reader, writer

    def send(self, message):
        pdu = message if isinstance(message, bytes) else e2ap.encode(message)
        self.writer.write(len(pdu).to_bytes(4, "big") + pdu)

    async def receive(self, seconds=LIMIT_S):
        async with asyncio.timeout(seconds):
            length = int.from_bytes(await self.reader.readexactly(4), "big")
            return e2ap.decode(await self.reader.readexactly(length))

    async def hung_up(self):
        async with asyncio.timeout(LIMIT_S):
            with contextlib.suppress(ConnectionError):
                await self.reader.read()


class HandXApp:
    def __init__(self, ric, name):
        self._ric, self.name = ric, name
        self.frames, self.notifications = [], []
        self.rmr = Rmr(LOOPBACK, lambda frame, link: self.frames.append(frame))
        self.http_port = ric.ports.reserve()

    async def listen(self):
        async def notified(request):
            self.notifications.append(await request.json())
            return web.Response()

        self._ric.stack.push_async_callback(self.rmr.close)
        self.rmr_port = await self.rmr.listen(LOOPBACK, 0)
        self.route_port = await self.rmr.listen(LOOPBACK, 0)
        app = web.Application()
        app.router.add_post("/ric/v1/subscriptions/response", notified)
        await self._ric.stack.enter_async_context(listening(app, LOOPBACK, self.http_port))

    async def register(self):
        data = {"name": "rmrdata", "port": self.rmr_port, "txMessages": ["RIC_CONTROL_REQ"], "policies": [POLICY_TYPE]}
        descriptor = {"messaging": {"ports": [data, {"name": "rmrroute", "port": self.route_port}]}}
        body = {
            "appName": self.name,
            "appInstanceName": self.name,
            "httpEndpoint": f"{LOOPBACK}:{self.http_port}",
            "rmrEndpoint": self.rmr.name,
            "config": json.dumps(descriptor),
        }
        assert (await self._ric.call("POST", "/ric/v1/register", body))[0] == 201
        await eventually(self.rmr.routed.is_set, "a route table")

    def subscription(self, action=1):
        actions = [{"ActionID": action, "ActionType": "report", "ActionDefinition": [0, 1]}]
        return {
            "ClientEndpoint": {"Host": LOOPBACK, "HTTPPort": self.http_port, "RMRPort": self.rmr_port},
            "Meid": MEID,
            "RANFunctionID": 2,
            "SubscriptionDetails": [
                {"XappEventInstanceId": 1, "EventTriggers": [8, 3, 231], "ActionToBeSetupList": actions}
            ],
        }

    async def subscribe(self, action=1):
        status, answer = await self._ric.call("POST", "/ric/v1/subscriptions", self.subscription(action))
        assert status == 201, answer
        return answer["SubscriptionId"]

    async def outcome(self):
        await eventually(lambda: self.notifications, "a notification")
        await self._ric.until_routed()
        [outcome] = self.notifications.pop(0)["SubscriptionInstances"]
        return outcome

    async def frame(self):
        await eventually(lambda: self.frames, "an RMR message")
        return self.frames.pop(0)
