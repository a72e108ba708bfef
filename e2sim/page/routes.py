"""The page's files, and what its scripts ask for. Nothing here runs unless a page is open."""

import asyncio
import json
from functools import partial
from importlib.resources import files
from pathlib import PurePath

from aiohttp import web

from e2sim.page.reasons import Plans, explain, read_plans
from e2sim.page.video import RealVideo
from e2sim.ran.mac import LOGGED_SLOTS
from e2sim.tables import SLOT_MS
from e2sim.world import World
from xapps.errors import InputError
from xapps.ric.sdl import Sdl

_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_HEADERS = {
    # No other site's code, and no frame in which another site could have the user click the switch.
    "Content-Security-Policy": "default-src 'self'; frame-ancestors 'none'; base-uri 'none'; form-action 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}
_LOG_FILLS_S = 1.5 * LOGGED_SLOTS * SLOT_MS / 1e3

_json = partial(web.json_response, dumps=partial(json.dumps, separators=(",", ":")))


class Page:
    """Without `sdl` it cannot give the xApps' reasons."""

    def __init__(self, world: World, sdl: Sdl | None) -> None:
        self._world, self._sdl = world, sdl
        self._files = {file.name: file for file in (files(__package__) / "static").iterdir()}
        self._turn = asyncio.Lock()
        self._logged_cell = ""
        self.video = RealVideo(world)

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/", self._file),
            web.get("/page/view", self._view),
            web.get("/page/player", self._player),
            web.post("/page/control", self._switch),
            *self.video.routes(),
            web.get("/page/{name}", self._file),
        ]

    async def _file(self, request: web.Request) -> web.Response:
        name = request.match_info.get("name", "index.html")
        if name not in self._files or (kind := _TYPES.get(PurePath(name).suffix)) is None:
            raise web.HTTPNotFound
        return web.Response(body=self._files[name].read_bytes(), content_type=kind, charset="utf-8", headers=_HEADERS)

    async def _view(self, request: web.Request) -> web.Response:
        """The world logs the slots of one cell, so pages that watch different cells take turns."""
        world, cell = self._world, request.query.get("cell") or self._world.cells[0].id
        async with self._turn:
            if cell != self._logged_cell:
                try:
                    world.view(cell)
                except InputError as error:
                    raise web.HTTPNotFound(text=f"{error}\n") from None
                self._logged_cell = cell
                await asyncio.sleep(_LOG_FILLS_S)
            scenario = {"scenario": world.scenario.name, "air_budget_ms": world.scenario.video.air_budget_ms}
            status = {key: value for key, value in world.status().items() if key not in ("cells", "nodes", "links")}
            return _json(scenario | world.view(cell) | {"status": status, "video": self.video.players()})

    async def _player(self, request: web.Request) -> web.Response:
        world, name = self._world, request.query.get("id", "")
        plans = await read_plans(self._sdl) if self._sdl and world.controlled else Plans()
        if (player := world.player(name)) is None:
            return _json(None)
        return _json(player | explain(world, player, plans))

    async def _switch(self, request: web.Request) -> web.Response:
        """The application's middleware has turned away other machines and origins."""
        wanted = (await request.read()).strip()
        if wanted not in (b"true", b"false"):
            raise web.HTTPBadRequest(text="control: expected true or false\n")
        self._world.set_controlled(wanted == b"true")
        return _json(self._world.controlled)
