"""The simulator's HTTP interface: probes, metrics, figures, the live page, and the means to steer a run."""

import ipaddress
from http import HTTPStatus

from aiohttp import web
from aiohttp.typedefs import Handler

from e2sim.page.routes import Page
from e2sim.realtime import RealTime
from e2sim.scenarios import Event
from xapps.errors import InputError
from xapps.files import validated
from xapps.process.serving import probed_app
from xapps.ric.sdl import Sdl

SIMULATOR = web.AppKey("simulator", RealTime)
PAGE = web.AppKey("page", Page)


def web_app(simulator: RealTime, sdl: Sdl | None) -> web.Application:
    app = probed_app(simulator.metrics.registry, simulator.agents.lacks)
    app[SIMULATOR], app[PAGE] = simulator, Page(simulator.world, sdl)
    app.middlewares.append(_steered_only_from_here)
    app.add_routes(
        [
            web.get("/status", _status),
            web.get("/summary", _summary),
            web.get("/players", _players),
            web.post("/start", _start),
            web.post("/events", _inject),
            *app[PAGE].routes(),
        ]
    )
    return app


@web.middleware
async def _steered_only_from_here(request: web.Request, handler: Handler) -> web.StreamResponse:
    """Whoever can scrape may read. A change must come from this machine, and not from another site's page on it."""
    if request.method not in ("GET", "HEAD"):
        own_origin = f"http://{request.host}"
        is_local = _is_loopback(request.remote) and _is_loopback(request.host.rpartition(":")[0] or request.host)
        if not is_local or request.headers.get("Origin", own_origin) != own_origin:
            raise web.HTTPForbidden(text="the simulator is steered only from its own machine and origin\n")
    return await handler(request)


def _is_loopback(host: str | None) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address((host or "").strip("[]")).is_loopback
    except ValueError:
        return False


async def _status(request: web.Request) -> web.Response:
    return web.json_response(request.app[SIMULATOR].world.status())


async def _summary(request: web.Request) -> web.Response:
    return web.json_response(request.app[SIMULATOR].world.summary() | request.app[PAGE].video.summary())


async def _players(request: web.Request) -> web.Response:
    world = request.app[SIMULATOR].world
    return web.json_response({"seconds": world.now, "players": world.players()})


async def _start(request: web.Request) -> web.Response:
    request.app[SIMULATOR].started.set()
    return web.json_response({})


async def _inject(request: web.Request) -> web.Response:
    simulator = request.app[SIMULATOR]
    try:
        simulator.world.inject(validated(Event, await request.json(), "event"))
    except (ValueError, LookupError, RecursionError) as error:  # LookupError: an unknown character set
        simulator.metrics.dropped("http", "malformed")
        reason = error if isinstance(error, InputError) else "event: not JSON"
        return web.Response(status=HTTPStatus.BAD_REQUEST, text=f"{reason}\n")
    return web.json_response({})
