"""The stand-in's process: `vrcg-ric`."""

import asyncio
import contextlib
import socket

import aiohttp

from e2sim.ric.e2term import MAX_CONNECTIONS, Capture
from e2sim.ric.platform import Platform
from e2sim.ric.rest import RestApi
from e2sim.ric.settings import RicSettings
from xapps.garbage import collect_seldom
from xapps.process.serving import listening, probed_app, run_process
from xapps.ric.sdl import Sdl, SdlSettings

_NOTIFY_TIMEOUT_S = 2.0


async def serve(settings: RicSettings, sdl_settings: SdlSettings) -> None:
    """Runs until it is cancelled."""
    async with contextlib.AsyncExitStack() as stack:
        sdl = stack.enter_context(contextlib.closing(Sdl(sdl_settings)))
        capture = stack.enter_context(contextlib.closing(Capture(settings.pcap))) if settings.pcap else None
        http = await stack.enter_async_context(aiohttp.ClientSession(timeout=aiohttp.ClientTimeout(_NOTIFY_TIMEOUT_S)))
        platform = Platform(settings.host, sdl, http, capture)
        stack.push_async_callback(platform.rmr.close)
        await platform.rmr.listen(settings.bind, settings.rmr_port)
        nodes = stack.enter_context(socket.create_server((settings.bind, settings.e2_port), backlog=MAX_CONNECTIONS))
        app = probed_app(platform.metrics.registry, platform.lacks)
        app.add_routes(RestApi(platform).routes())
        await stack.enter_async_context(listening(app, settings.bind, settings.http_port))

        await platform.restore()
        stack.push_async_callback(platform.store.write)  # R-NIB's last word is that the nodes have gone
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(platform.e2term.serve(nodes))
            tasks.create_task(platform.keep_time())
            tasks.create_task(platform.store.keep())


def main() -> None:
    collect_seldom()
    run_process("ric", lambda: serve(RicSettings.load(), SdlSettings.load()))


if __name__ == "__main__":
    main()
