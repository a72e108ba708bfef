"""Builds the simulator's world from the environment, and serves it."""

import contextlib
import os
import time
from collections.abc import Awaitable

import structlog

from e2sim.agent.attachment import RicAddress
from e2sim.link import sockets
from e2sim.realtime import RealTime
from e2sim.scenarios import load_scenario
from e2sim.settings import SimSettings
from e2sim.web import web_app
from e2sim.world import World, warm_up
from xapps.e2 import kpm_records
from xapps.garbage import collect_seldom
from xapps.process.endpoints import split_endpoint
from xapps.process.serving import listening, run_process
from xapps.ric.sdl import Sdl, SdlSettings

log = structlog.get_logger()


async def serve(settings: SimSettings, world: World, sdl_settings: SdlSettings | None = None) -> None:
    """Runs until it is cancelled. SDL is only read, for the xApps' reasons on the live page."""
    simulator = RealTime(
        world, RicAddress(settings.e2_transport, *split_endpoint(settings.e2_address), settings.reconnect_hold_s)
    )
    if not settings.held:
        simulator.started.set()
    async with contextlib.AsyncExitStack() as stack:
        await simulator.services.start(
            settings.bind, settings.grpc_port, settings.cert_file, settings.key_file, settings.token_file
        )
        stack.push_async_callback(simulator.services.stop)
        sdl = stack.enter_context(contextlib.closing(Sdl(sdl_settings))) if sdl_settings else None
        await stack.enter_async_context(listening(web_app(simulator, sdl), settings.bind, settings.http_port))
        await simulator.run()


def _prepare() -> Awaitable[None]:
    settings = SimSettings.load()
    has_redis = os.environ.get("DBAAS_SERVICE_HOST") or os.environ.get("DBAAS_CLUSTER_ADDR_LIST")
    sdl_settings = SdlSettings.load() if has_redis else None
    sockets.require(settings.e2_transport)
    scenario = load_scenario(settings.scenario, overrides=settings.overrides)
    warm_up()
    kpm_records.warm_up()
    world = World(scenario, settings.seed, start_ms=int(time.time()) * 1000)
    collect_seldom()
    log.info("the world is built", scenario=scenario.name, seed=settings.seed, cells=len(world.cells))
    return serve(settings, world, sdl_settings)


def run() -> None:
    run_process("e2sim", _prepare)
