"""Keeps one node attached to the RIC: connects, sets up, and tries again whenever that ends.

An OSC RIC needs three courtesies. Its e2term accepts one connection for each wake-up, so nodes connect one at a time.
Its e2mgr refuses a node for 10 s after it has left, so that is waited out. And when e2term restarts, e2mgr disconnects
the former nodes only once it is back, including any that has set up again by then, so the first to return waits longer.
"""

import asyncio
import contextlib
import math
import os
import random
import time
from collections.abc import Callable, Iterable
from typing import NamedTuple

from e2sim.agent.node import E2Node
from e2sim.link import sockets
from e2sim.link.connection import Connection
from e2sim.ran import Report
from xapps.process.waiting import wait_for_signal

_FIRST_RETRY_S = 0.1
_LAST_RETRY_S = 2.0
_CONNECT_TIMEOUT_S = 5.0
_SETUP_TIMEOUT_S = 10.0
_TURN_S = 1.0  # a node that is not answered holds up the others this long
_REJOIN_HOLDS = 1.1
_RESTART_HOLDS = 1.5


class RicAddress(NamedTuple):
    transport: sockets.Transport
    host: str
    port: int
    hold_s: float = 10.0  # for which it refuses a node that has left


class AttachmentQueue:
    """Shared by the nodes of one RIC."""

    def __init__(self) -> None:
        self.turn = asyncio.Lock()
        self.ric_hung_up = False  # and may be restarting


class Attachment:
    """Does nothing until it is switched on."""

    def __init__(self, node: E2Node, ric: RicAddress, queue: AttachmentQueue, dropped: Callable[[str], None]) -> None:
        self.node = node
        self.trouble = ""  # why the last attempt ended; empty while the node is set up
        self._ric, self._queue, self._dropped = ric, queue, dropped
        self._left_at = -math.inf
        self._answered = asyncio.Event()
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

    def send_held_answers(self) -> None:
        for pdu in self.node.take_held_answers():
            self._send(pdu)

    async def _stay_attached(self) -> None:
        retry_s, refusals = _FIRST_RETRY_S, 0
        hold_s = _REJOIN_HOLDS * self._ric.hold_s
        while True:
            if not self._queue.ric_hung_up:  # else a longer wait is to come
                await asyncio.sleep(max(0.0, self._left_at + hold_s - time.monotonic()))
            self.trouble, was_set_up = await self._attach()
            self._queue.ric_hung_up |= was_set_up
            retry_s = _FIRST_RETRY_S if was_set_up else min(2 * retry_s, _LAST_RETRY_S)
            failure = self.node.setup_failure
            asked_s, refusals = (failure.wait_s or 0, refusals + 1) if failure else (0, 0)
            if refusals == 1:  # a restarted simulator has forgotten when it left, and e2mgr asks for 60 s to be safe
                asked_s = min(asked_s, math.ceil(hold_s))
            await asyncio.sleep(asked_s + retry_s * random.uniform(0.5, 1))

    async def _attach(self) -> tuple[str, bool]:
        """One connection's life: why it ended, and whether E2 Setup had succeeded."""
        self.node.setup_failure = None
        with contextlib.ExitStack() as life:
            async with self._queue.turn:
                try:
                    async with asyncio.timeout(_CONNECT_TIMEOUT_S):
                        opened = await sockets.connect(self._ric.transport, self._ric.host, self._ric.port)
                except OSError as error:
                    return _plainly(error), False
                connection = Connection(opened, sockets.framing_of(self._ric.transport), self._receive)
                self._connection = connection
                life.callback(self._hang_up, connection)
                if await self._outwait_restart(connection):
                    timer = asyncio.get_running_loop().call_later(_SETUP_TIMEOUT_S, self._give_up_on_setup, connection)
                    life.callback(timer.cancel)
                    self._answered.clear()
                    self._send(self.node.on_connected())
                    await wait_for_signal(self._answered, _TURN_S)
            return await connection.closed, self.node.set_up

    async def _outwait_restart(self, connection: Connection) -> bool:
        """False if the connection has ended meanwhile."""
        if self._queue.ric_hung_up:
            self.trouble = "it is back, and is given time to forget its former nodes"
            await asyncio.wait([connection.closed], timeout=_RESTART_HOLDS * self._ric.hold_s)
            self._queue.ric_hung_up = connection.closed.done()
        return not connection.closed.done()

    def _give_up_on_setup(self, connection: Connection) -> None:
        if not self.node.set_up:
            connection.close("E2 Setup was not answered")

    def _hang_up(self, connection: Connection) -> None:
        connection.close("the node went down")
        if connection is self._connection:
            self._connection = None
            self._left_at = time.monotonic() if self.node.set_up else self._left_at
            self.node.on_disconnected()

    def _receive(self, pdu: bytes | None) -> None:
        self._answered.set()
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
