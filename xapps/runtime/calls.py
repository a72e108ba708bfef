"""A controller's gRPC calls, made one at a time and in order: a route must exist before its engine moves."""

import asyncio
import time
from collections.abc import Callable
from typing import NamedTuple

from xapps.loop.actions import Call, SetEngines, SetFlows, SetObjects, SetPhases, SetStreams
from xapps.loop.events import CallOutcome
from xapps.runtime.edge import SHELF_LIFE_S, Edge

MAX_WAITING = 64
_KINDS = {SetStreams: "stream", SetEngines: "engine", SetObjects: "objects", SetPhases: "phase", SetFlows: "flow"}


class _Queued(NamedTuple):
    call: Call
    queued_at: float
    losses: int  # of leases, when it was decided


class Calls:
    def __init__(self, edge: Edge, deliver: Callable[[CallOutcome], None]) -> None:
        self._edge, self._deliver = edge, deliver
        self._queue: asyncio.Queue[_Queued] = asyncio.Queue(MAX_WAITING)

    def make(self, call: Call) -> None:
        self._edge.metrics.expect_controls(_KINDS[type(call)])
        if self._edge.settings.controls.dry_run:
            self._refuse(call, "dry_run", "dry run")
        elif self._queue.full():
            self._refuse(call, "unroutable", "too many calls are waiting")
        else:
            self._queue.put_nowait(_Queued(call, time.monotonic(), self._edge.leases.losses))

    async def run(self) -> None:
        edge = self._edge
        while True:
            call, queued_at, losses = await self._queue.get()
            await edge.leases.regain(queued_at + SHELF_LIFE_S - time.monotonic())
            if losses != edge.leases.losses or not edge.may_act():
                self._refuse(call, "unroutable", "the lease has lapsed")
            elif time.monotonic() - queued_at > SHELF_LIFE_S:
                self._refuse(call, "timeout", "it waited too long behind other calls")
            else:
                outcome = await (edge.sdn if isinstance(call, SetFlows) else edge.platform).call(call)
                kind, refused = _KINDS[type(call)], len(outcome.refused)
                edge.metrics.count_controls(kind, "refused", refused)
                edge.metrics.count_controls(kind, "acknowledged", len(call.settings) - refused)
                self._deliver(outcome)

    def _refuse(self, call: Call, outcome: str, reason: str) -> None:
        self._edge.metrics.count_controls(_KINDS[type(call)], outcome, len(call.settings))
        self._deliver(CallOutcome(call, {setting.player: reason for setting in call.settings}))
