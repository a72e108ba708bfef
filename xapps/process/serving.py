"""What every process has in common: probes, metrics, and how it ends."""

import asyncio
import contextlib
import os
import sys
import threading
from collections.abc import AsyncIterator, Awaitable, Callable
from http import HTTPStatus

from aiohttp import web
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, generate_latest

from xapps.errors import InputError
from xapps.process.logs import configure_logging
from xapps.process.signals import STOP_SIGNALS

ALIVE_PATH = "/ric/v1/health/alive"
READY_PATH = "/ric/v1/health/ready"
_SHUTDOWN_S = 0.5
_LINGER_S = 2.0


def probed_app(registry: CollectorRegistry, lacks: Callable[[], str]) -> web.Application:
    """`lacks` says why the process is not ready, or nothing if it is."""

    async def alive(request: web.Request) -> web.Response:
        return web.Response(text="alive\n")

    async def ready(request: web.Request) -> web.Response:
        lack = lacks()
        return web.Response(
            status=HTTPStatus.SERVICE_UNAVAILABLE if lack else HTTPStatus.OK, text=f"{lack or 'ready'}\n"
        )

    async def metrics(request: web.Request) -> web.Response:
        return web.Response(body=generate_latest(registry), headers={"Content-Type": CONTENT_TYPE_LATEST})

    app = web.Application()
    app.add_routes([web.get(ALIVE_PATH, alive), web.get(READY_PATH, ready), web.get("/metrics", metrics)])
    return app


@contextlib.asynccontextmanager
async def listening(app: web.Application, bind: str, port: int) -> AsyncIterator[int]:
    """Yields the port, which is a free one if 0 was asked for."""
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=_SHUTDOWN_S)
    await runner.setup()
    try:
        await web.TCPSite(runner, bind, port).start()
        yield runner.addresses[0][1]
    finally:
        await runner.cleanup()


def run_process(name: str, serve: Callable[[], Awaitable[None]]) -> None:
    """Serve until SIGTERM or Ctrl-C. Bad input ends in one line and status 2; a socket that cannot be had, in 1."""
    configure_logging(name)
    try:
        asyncio.run(_until_signalled(serve))
    except (InputError, OSError) as error:
        print(f"vrcg-{name}: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)


async def _until_signalled(serve: Callable[[], Awaitable[None]]) -> None:
    serving = asyncio.ensure_future(serve())
    for number in STOP_SIGNALS:
        asyncio.get_running_loop().add_signal_handler(number, serving.cancel)
    with contextlib.suppress(asyncio.CancelledError):
        await serving
    # All is tidied. Python now waits for its worker threads, and one that is resolving a name cannot be interrupted.
    deadline = threading.Timer(_LINGER_S, os._exit, [0])
    deadline.daemon = True
    deadline.start()
