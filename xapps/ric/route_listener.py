"""Takes rtmgr's pushes on a thread of its own, as librmr does.

rtmgr pushes to one endpoint at a time and waits for each answer, so an xApp that answered only between epochs would
make the routes of the whole RIC late.
"""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Callable
from concurrent.futures import Future
from threading import Thread

from xapps.ric.rmr import Rmr


@contextlib.asynccontextmanager
async def listening_for_routes(rmr: Rmr, bind: str, port: int, on_drop: Callable[[str], None]) -> AsyncIterator[int]:
    """Keeps the table of `rmr`, which must be listening already. Yields the port."""
    owner = asyncio.get_running_loop()
    listening, stop = Future[int](), Future[None]()

    async def announce_first_table(inner: Rmr) -> None:
        await inner.routed.wait()
        owner.call_soon_threadsafe(rmr.routed.set)

    async def serve() -> None:
        inner = Rmr("", lambda message, connection: on_drop("unexpected"), on_drop)
        inner.name, inner.routes = rmr.name, rmr.routes
        try:
            listening.set_result(await inner.listen(bind, port))
        except OSError as error:
            listening.set_exception(error)
            return
        announcing = asyncio.create_task(announce_first_table(inner))
        await asyncio.wrap_future(stop)
        announcing.cancel()
        await inner.close()

    thread = Thread(target=lambda: asyncio.run(serve()), name="routes", daemon=True)
    thread.start()
    try:
        yield await asyncio.shield(asyncio.wrap_future(listening))
    finally:
        stop.set_result(None)
        await asyncio.to_thread(thread.join)
