"""The testbed's process: both services, the HTTP pages, and the backends that the file chose."""

import asyncio
import contextlib
import time
from collections.abc import Callable

import structlog
from prometheus_client import CollectorRegistry, Counter

from e2sim.services import Services
from vrcg.testbed import open5gs
from vrcg.testbed.file import TestbedFile
from vrcg.testbed.roster import Roster
from vrcg.testbed.web import Pages
from xapps.loop.platform import UeRef
from xapps.process.serving import listening, probed_app

PUBLISH_S = 0.02
SETTLE_S = 0.2

log = structlog.get_logger()


class Testbed:
    def __init__(self, file: TestbedFile) -> None:
        """Opens nothing. Raises `InputError`."""
        self._file = file
        self._registry = CollectorRegistry()
        self._drops = Counter(
            "vrcg_testbed_dropped", "Messages that were dropped.", ["source", "cause"], registry=self._registry
        )
        self.streamer = file.streamer.build()
        self.roster = Roster(file, self.streamer)
        self.platform = self.roster.platform
        self.switches = file.switches.build(file.topology(), self.platform)
        self.platform.listen(self._on_player)
        self._services = Services(self.platform, self.switches, self._dropper("grpc"), self._on_ues)
        self.listening = asyncio.Event()
        self.grpc_port = self.http_port = 0  # once it listens

    async def serve(self) -> None:
        """Runs until it is cancelled. Raises `InputError` or `OSError`, also a backend's."""
        listen = self._file.listen
        self.roster.settle(time.monotonic())
        async with contextlib.AsyncExitStack() as stack:
            self.grpc_port = await self._services.start(
                listen.bind, listen.grpc_port, listen.cert_file, listen.key_file, listen.token_file
            )
            stack.push_async_callback(self._services.stop)
            app = probed_app(self._registry, lambda: "")
            app.add_routes(Pages(self.platform, listen.token_file, self._dropper("http")).routes())
            self.http_port = await stack.enter_async_context(listening(app, listen.bind, listen.http_port))
            log.info("serving", bind=listen.bind, grpc_port=self.grpc_port, http_port=self.http_port)
            self.listening.set()
            try:
                await self._run_parts()
            except ExceptionGroup as failures:
                raise failures.exceptions[0] from None

    async def _run_parts(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self.streamer.run(self.platform, self._dropper("streamer")))
            tasks.create_task(self.switches.run())
            tasks.create_task(_every(PUBLISH_S, self._services.publish))
            tasks.create_task(_every(SETTLE_S, lambda: self.roster.settle(time.monotonic())))
            if core := self._file.players.open5gs:
                tasks.create_task(open5gs.follow(core, self.roster.on_subscribers, self._dropper("open5gs")))

    def _on_player(self, player_id: str) -> None:
        if player_id not in self.platform.streams:
            self.switches.remove_flow(player_id)

    def _on_ues(self, ues_by_cell: dict[str, list[UeRef]]) -> None:
        for cell, ues in ues_by_cell.items():
            self.roster.on_reported(time.monotonic(), cell, ues)

    def _dropper(self, source: str) -> Callable[[str], None]:
        return lambda cause: self._drops.labels(source, cause).inc()


async def _every(period_s: float, act: Callable[[], None]) -> None:
    while True:
        act()
        await asyncio.sleep(period_s)
