"""Keeps one node attached to the RIC: connects, sets up, and tries again with back-off whenever that ends."""

import asyncio
import os
import random
from collections.abc import Callable, Iterable
from typing import NamedTuple

from e2sim.agent.node import E2Node
from e2sim.link import sockets
from e2sim.link.connection import Connection
from e2sim.ran import Report

_FIRST_RETRY_S = 0.1
_LAST_RETRY_S = 2.0
_CONNECT_TIMEOUT_S = 5.0
_SETUP_TIMEOUT_S = 10.0


class RicAddress(NamedTuple):
    transport: sockets.Transport
    host: str
    port: int


class Attachment:
    """Does nothing until it is switched on."""

    def __init__(self, node: E2Node, ric: RicAddress, dropped: Callable[[str], None]) -> None:
        self.node = node
        self.trouble = ""  # why the last attempt ended; empty while the node is set up
        self._ric, self._dropped = ric, dropped
        self._connection: Connection | None = None
        self._task: asyncio.Task[None] | None = None

    def switch_on(self, tasks: asyncio.TaskGroup) -> None:
        if self._task is None:
            self._task = tasks.create_task(self._stay_attached())

    def switch_off(self) -> None:
        if self._task is not None:
            self._task.cancel()
            self._task = None
        if self._connection is not None:
            self._hang_up(self._connection)
        self.trouble = ""

    def send_reports(self, reports: Iterable[Report]) -> None:
        for _, subscription, report in reports:
            for pdu in self.node.on_report(subscription, report):
                self._send(pdu)
        if self._connection is not None:
            self._connection.flush()  # the RIC can start on it while the next cell's is encoded

    async def _stay_attached(self) -> None:
        retry_s = _FIRST_RETRY_S
        while True:
            self.trouble, was_set_up = await self._attach()
            retry_s = _FIRST_RETRY_S if was_set_up else min(2 * retry_s, _LAST_RETRY_S)
            failure = self.node.setup_failure
            asked_s = failure.wait_s or 0 if failure else 0
            await asyncio.sleep(asked_s + retry_s * random.uniform(0.5, 1))  # a city's nodes do not all come at once

    async def _attach(self) -> tuple[str, bool]:
        """One connection's life: why it ended, and whether E2 Setup had succeeded."""
        self.node.setup_failure = None
        try:
            async with asyncio.timeout(_CONNECT_TIMEOUT_S):
                opened = await sockets.connect(*self._ric)
        except OSError as error:
            return _plainly(error), False
        connection = self._connection = Connection(opened, sockets.framing_of(self._ric.transport), self._receive)
        timer = asyncio.get_running_loop().call_later(_SETUP_TIMEOUT_S, self._give_up_on_setup, connection)
        try:
            self._send(self.node.on_connected())
            return await connection.closed, self.node.set_up
        finally:
            timer.cancel()
            self._hang_up(connection)

    def _give_up_on_setup(self, connection: Connection) -> None:
        if not self.node.set_up:
            connection.close("E2 Setup was not answered")

    def _hang_up(self, connection: Connection) -> None:
        connection.close("the node went down")
        if connection is self._connection:
            self._connection = None
            self.node.on_disconnected()

    def _receive(self, pdu: bytes | None) -> None:
        if (answer := self.node.on_pdu(pdu)) is not None:
            self._send(answer)
        if self.node.set_up:
            self.trouble = ""
        elif self.node.setup_failure and self._connection:
            self._connection.close(f"E2 Setup was refused: {self.node.setup_failure.cause.name}")

    def _send(self, pdu: bytes) -> None:
        if self._connection is None or not self._connection.send(pdu):
            self._dropped("backlog")


def _plainly(error: OSError) -> str:
    """asyncio words every failed connection alike, and keeps the reason in the number."""
    return os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror or "no answer"
