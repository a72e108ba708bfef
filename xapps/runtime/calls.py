"""A controller's gRPC calls, made one at a time and in order: a route must exist before its engine moves.

Calls of one kind that wait behind a slow reply go out as one, or a busy peer would fall ever further behind.
"""

import asyncio
import time
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from xapps.loop.actions import Call, SetEngines, SetFlows, SetObjects, SetPhases, SetStreams
from xapps.loop.events import CallOutcome
from xapps.runtime.context import MAX_DECISION_AGE_S, XAppContext

MAX_WAITING = 64
_KINDS = {SetStreams: "stream", SetEngines: "engine", SetObjects: "objects", SetPhases: "phase", SetFlows: "flow"}


class _Queued(NamedTuple):
    call: Call
    queued_at: float
    losses: int  # of leases, when it was decided


def first_batch(calls: Sequence[Call]) -> list[int]:
    """The places of the first call, and of those of its kind that can join it with each player's kept in order."""
    batch: list[int] = []
    earlier: set[str] = set()
    for place, call in enumerate(calls):
        players = {setting.player for setting in call.settings}
        if type(call) is type(calls[0]):
            if not players.isdisjoint(earlier):
                break
            batch.append(place)
        earlier |= players
    return batch


class Calls:
    def __init__(self, context: XAppContext, deliver: Callable[[CallOutcome], None]) -> None:
        self._context, self._deliver = context, deliver
        self._queue: list[_Queued] = []
        self._queued = asyncio.Event()

    def make(self, call: Call) -> None:
        self._context.metrics.expect_controls(_KINDS[type(call)])
        if self._context.settings.controls.dry_run:
            self._refuse(call, "dry_run", "dry run")
        elif len(self._queue) >= MAX_WAITING:
            self._refuse(call, "unroutable", "too many calls are waiting")
        else:
            self._queue.append(_Queued(call, time.monotonic(), self._context.leases.losses))
            self._queued.set()

    async def run(self) -> None:
        while True:
            while not self._queue:
                self._queued.clear()
                await self._queued.wait()
            await self._context.leases.regain(self._queue[0].queued_at + MAX_DECISION_AGE_S - time.monotonic())
            together = first_batch([each.call for each in self._queue])
            taken = [self._queue[place] for place in together]
            self._queue = [each for place, each in enumerate(self._queue) if place not in together]
            if calls := [each.call for each in taken if self._admit(each)]:
                await self._send(calls)

    def _admit(self, queued: _Queued) -> bool:
        """Refuses a call that may no longer be made."""
        if queued.losses != self._context.leases.losses or not self._context.may_act():
            self._refuse(queued.call, "unroutable", "the lease has lapsed")
        elif time.monotonic() - queued.queued_at > MAX_DECISION_AGE_S:
            self._refuse(queued.call, "timeout", "it waited too long behind other calls")
        else:
            return True
        return False

    async def _send(self, calls: list[Call]) -> None:
        context, kind = self._context, type(calls[0])
        settings: tuple[Any, ...] = tuple(setting for call in calls for setting in call.settings)
        service = context.sdn if kind is SetFlows else context.platform
        assert service is not None, "a dry run makes no call"
        refused = (await service.call(kind(settings))).refused
        context.metrics.count_controls(_KINDS[kind], "refused", len(refused))
        context.metrics.count_controls(_KINDS[kind], "acknowledged", len(settings) - len(refused))
        for call in calls:
            own = {each.player: refused[each.player] for each in call.settings if each.player in refused}
            self._deliver(CallOutcome(call, own))

    def _refuse(self, call: Call, outcome: str, reason: str) -> None:
        self._context.metrics.count_controls(_KINDS[type(call)], outcome, len(call.settings))
        self._deliver(CallOutcome(call, {setting.player: reason for setting in call.settings}))
