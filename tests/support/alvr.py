"""A mock of ALVR's web server, written from its source at v20.14.1 and at 21.0.0-dev12. It is no kinder than that."""

import copy
import socket

from aiohttp import web

VERSIONS = ("20.14.1", "21.0.0-dev12", "21.0.0-dev01")  # the last still has version 20's routes


def default_mode():
    limits = {
        "max_throughput_mbps": {"enabled": False, "content": 100},
        "min_throughput_mbps": {"enabled": False, "content": 5},
    }
    adaptive = {"gui_collapsed": True, "saturation_multiplier": 0.95, **limits}
    return {"variant": "ConstantMbps", "ConstantMbps": 30, "Adaptive": adaptive}


class MockAlvr:
    """Its session outlives a restart, as session.json does. It keeps its port, so that no other program can take it."""

    def __init__(self, version):
        self.version, self.writes, self.ignores_writes = version, 0, False
        self.session = {"client_connections": {}, "session_settings": {"video": {"bitrate": {"mode": default_mode()}}}}
        self.listeners, self._runner = [], None
        self._holder = self._bound(0)
        self.url = f"http://127.0.0.1:{self._holder.getsockname()[1]}"

    @property
    def mode(self):
        return self.session["session_settings"]["video"]["bitrate"]["mode"]

    async def start(self):
        app = web.Application(middlewares=[_needs_header])
        app.add_routes([web.get("/api/version", self._version), web.get("/api/events", self._events)])
        if self.version == "21.0.0-dev12":
            app.add_routes([web.get("/api/session", self._get), web.post("/api/session/values", self._values)])
        else:
            app.add_routes([web.post("/api/dashboard-request", self._dashboard)])
        self._runner = web.AppRunner(app, shutdown_timeout=0.05)
        await self._runner.setup()
        await web.SockSite(self._runner, self._bound(self._holder.getsockname()[1])).start()

    async def stop(self):
        if self._runner:
            await self._runner.cleanup()
        self.listeners, self._runner = [], None

    async def close(self):
        await self.stop()
        self._holder.close()

    async def connect(self, name, address, state="Streaming"):
        client = {"display_name": "Quest 3", "current_ip": address, "manual_ips": [], "trusted": True}
        self.session["client_connections"][name] = client | {"connection_state": state}
        await self.emit("Session", self.session)

    async def emit(self, kind, data):
        for listener in self.listeners:
            if not listener.closed:
                await listener.send_json({"timestamp": "12:00:00.000", "event_type": {"id": kind, "data": data}})

    def _bound(self, port):
        bound = socket.socket()
        bound.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEPORT, 1)
        bound.bind(("127.0.0.1", port))
        return bound

    async def _version(self, request):
        return web.Response(text=self.version)

    async def _events(self, request):
        """It says nothing until something happens, and answers no ping."""
        listener = web.WebSocketResponse(autoping=False)
        await listener.prepare(request)
        self.listeners.append(listener)
        async for _ in listener:
            pass
        return listener

    async def _get(self, request):
        await self.emit("Session", self.session)
        return web.Response()

    async def _values(self, request):
        return await self._set(await request.json())

    async def _dashboard(self, request):
        body = await request.json()
        return await (self._get(request) if body == "GetSession" else self._set(body["SetValues"]))

    async def _set(self, pairs):
        """All or nothing, and 200 either way."""
        session = copy.deepcopy(self.session)
        for pair in pairs:
            *parents, leaf = (segment["Name"] for segment in pair["path"])
            table = session
            for name in parents:
                table = table.get(name, {})
            if self.ignores_writes or type(table.get(leaf)) is not type(pair["value"]):
                return web.Response()
            table[leaf] = pair["value"]
        self.session, self.writes = session, self.writes + 1
        return await self._get(None)


@web.middleware
async def _needs_header(request, handler):
    if request.headers.get("X-ALVR") != "true":
        raise web.HTTPBadRequest(text="missing X-ALVR header")
    return await handler(request)
