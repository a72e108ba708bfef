"""Opens the stand-in's sockets, and runs its parts."""

import asyncio
import contextlib
import socket

import aiohttp
import structlog

from e2sim.link import sockets
from e2sim.link.sockets import Transport
from e2sim.ric.e2term import MAX_CONNECTIONS, Capture
from e2sim.ric.platform import Platform
from e2sim.ric.rest import RestApi
from e2sim.ric.settings import RicSettings
from xapps.garbage import collect_seldom
from xapps.process.serving import listening, probed_app, run_process
from xapps.ric.sdl import Sdl, SdlSettings

_NOTIFY_TIMEOUT_S = 2.0

log = structlog.get_logger()


async def serve(settings: RicSettings, sdl_settings: SdlSettings) -> None:
    """Runs until it is cancelled."""
    async with contextlib.AsyncExitStack() as stack:
        sdl = stack.enter_context(contextlib.closing(Sdl(sdl_settings)))
        capture = stack.enter_context(contextlib.closing(Capture(settings.pcap))) if settings.pcap else None
        http = await stack.enter_async_context(aiohttp.ClientSession(timeout=aiohttp.ClientTimeout(_NOTIFY_TIMEOUT_S)))
        platform = Platform(settings, sdl, http, capture)
        stack.push_async_callback(platform.rmr.close)
        await platform.rmr.listen(settings.bind, settings.rmr_port)
        tcp = stack.enter_context(socket.create_server((settings.bind, settings.e2_port), backlog=MAX_CONNECTIONS))
        sctp = _listen_on_sctp(settings, stack)
        app = probed_app(platform.metrics.registry, platform.lacks)
        app.add_routes(RestApi(platform).routes())
        await stack.enter_async_context(listening(app, settings.bind, settings.http_port))

        await platform.restore()
        stack.push_async_callback(platform.store.write)  # R-NIB's last word is that the nodes have gone
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(platform.e2term.serve(tcp, Transport.TCP))
            if sctp:
                tasks.create_task(platform.e2term.serve(sctp, Transport.SCTP))
            tasks.create_task(platform.keep_pushing_routes())
            tasks.create_task(platform.keep_time())
            tasks.create_task(platform.store.keep())


def _listen_on_sctp(settings: RicSettings, stack: contextlib.AsyncExitStack) -> socket.socket | None:
    """Its absence is an error only if a port was asked for."""
    port = settings.e2_port if settings.sctp_port is None else settings.sctp_port
    try:
        sockets.require(Transport.SCTP)
        listener = stack.enter_context(sockets.listen(Transport.SCTP, settings.bind, port, MAX_CONNECTIONS))
    except OSError as error:
        if settings.sctp_port is not None:
            raise
        log.info("a real gNB cannot attach, for want of SCTP", cause=str(error))
        return None
    log.info("listening on SCTP", address=f"{settings.bind}:{listener.getsockname()[1]}")
    return listener


def run() -> None:
    collect_seldom()
    run_process("ric", lambda: serve(RicSettings.load(), SdlSettings.load()))
