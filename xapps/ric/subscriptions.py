"""Keeps the KPM subscriptions that are wanted, and no others.

Each subscription has a task that asks for it while it is wanted and not granted, and deletes it once it is unwanted or
has been silent for too long. A request is never abandoned half way, since only its answer says what to delete.
"""

import asyncio
import contextlib
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import chain

from xapps.e2.client import Subscription
from xapps.e2.messages import Indication
from xapps.loop.ran import ReportRequest
from xapps.process.waiting import Waiting, back_off_s, wait_for_signal
from xapps.ric.ledger import Grant, Ledger
from xapps.ric.rest import RestError
from xapps.ric.sdl import SdlError
from xapps.ric.silence import SilenceTimer
from xapps.ric.submgr import RefusedError, Submgr

_TICK_S = 0.5  # also the least time between two renewals
_LEDGER_S = 5.0
_POLL_S = 0.05
_ROUTE_WAIT_S = 10.0  # for a node's route; past that it is tried anyway
_STALLED_S = 3.0
_FIRST_CELL_NUMBER = 3  # the lower ones are for subscriptions to a whole node
_EARLY = ReportRequest(per_ue=False, names=())


@dataclass(eq=False)
class Entry:
    """One subscription: what is wanted, and what submgr has made of it."""

    node: str
    number: int  # our own id for it, among its node's
    request: ReportRequest
    subscription: Subscription
    silence: SilenceTimer
    wanted: bool = True
    to_renew: bool = False
    asking: bool = False
    tried: bool = False  # its first request has had an outcome
    rest_id: str = ""
    instance: int = 0  # once granted
    aliases: set[str] = field(default_factory=set)  # older REST ids of the same instance
    changed: asyncio.Event = field(default_factory=asyncio.Event)
    task: asyncio.Task[None] = field(init=False)


class Subscriptions:
    def __init__(
        self,
        submgr: Submgr,
        period_s: float,
        may_act: Callable[[], bool],
        is_routed: Callable[[str], bool] = lambda node: True,
    ) -> None:
        self._submgr, self._period_s = submgr, period_s
        self._may_act, self._is_routed = may_act, is_routed
        self._nodes: dict[str, list[Entry]] = {}
        self._obsolete: set[Grant] = set()  # of our predecessors
        self._granted = asyncio.Event()
        self._waiting = Waiting("submgr", url=submgr.url)
        self._started = False

    def __iter__(self) -> Iterator[Entry]:
        return (entry for entry in self._entries() if entry.wanted)

    @property
    def is_starting(self) -> bool:
        """Until each has been tried and one is granted. A node that refuses, or comes later, holds up nothing."""
        entries = [] if self._started else list(self)
        self._started |= any(entry.instance for entry in entries) and all(entry.tried for entry in entries)
        return bool(entries) and not self._started

    def want(self, node: str, subscriptions: Mapping[ReportRequest, Subscription]) -> None:
        """These, and no others of the node's."""
        entries = self._nodes.setdefault(node, [])
        for entry in entries:
            if entry.wanted != (entry.request in subscriptions):
                entry.wanted = not entry.wanted
                entry.changed.set()
        known = {entry.request for entry in entries}
        for position, (request, subscription) in enumerate(subscriptions.items()):
            if request not in known:
                number = position + (_FIRST_CELL_NUMBER if request.cell else 1)
                entry = Entry(node, number, request, subscription, SilenceTimer(self._period_s))
                entry.task = asyncio.create_task(self._reconcile(entry))
                entries.append(entry)

    def give_up(self, node: str) -> None:
        self.want(node, {})

    def forget(self, node: str) -> None:
        """For a node that has disconnected, which ends its subscriptions."""
        for entry in self._nodes.pop(node, ()):
            entry.task.cancel()

    def on_indication(self, node: str, indication: Indication) -> ReportRequest | None:
        """What was subscribed to: no names if it has overtaken its notification, and None if it is not ours."""
        early = False
        for entry in self._nodes.get(node, ()):
            if entry.wanted and not entry.instance:
                early = indication.action == self._submgr.action_id  # static routes bring others' too
            elif entry.wanted and entry.instance == indication.request.instance:
                entry.silence.on_report()
                return entry.request
        return _EARLY if early else None

    def reply_instance(self, node: str) -> int:
        """The instance id to put in a control, since its reply is routed by that; 0 if we have none.

        Any of ours will do, but only one that has reported is known to have its routes.
        """
        granted = 0
        for entry in chain(self._nodes.get(node, ()), self._entries()):
            if entry.instance and entry.wanted and not entry.to_renew:
                if entry.silence.reports:
                    return entry.instance
                granted = granted or entry.instance
        return granted

    async def renew_silent(self, is_expected: Callable[[Entry], bool], on_renewal: Callable[[Entry], None]) -> None:
        """One at a time, so that a RIC in trouble is not also flooded with deletions."""
        while True:
            await asyncio.sleep(_TICK_S)
            if not self._may_act():
                continue
            granted = [entry for entry in self if entry.instance]
            for entry in granted:
                entry.silence.advance(_TICK_S, is_expected(entry))
            late = sum(entry.silence.is_late for entry in granted)
            due = [entry for entry in granted if entry.silence.is_due_for_renewal(late)]
            if due and not any(entry.to_renew for entry in self):
                on_renewal(due[0])
                due[0].to_renew = True
                due[0].changed.set()

    async def keep_ledger(self, ledger: Ledger) -> None:
        while True:
            await wait_for_signal(self._granted, _LEDGER_S)
            if self._may_act():
                with contextlib.suppress(SdlError):
                    await self._take_over(ledger)
                if all(entry.tried for entry in self):  # deletions would hold up the routes of our own
                    await self._delete_obsolete()
            await asyncio.sleep(_POLL_S)  # grants come in crowds

    async def close(self) -> bool:
        """Delete them all, for as long as submgr makes progress. True if it has none of ours left."""
        for node in self._nodes:
            self.give_up(node)
        deleting = asyncio.create_task(self._delete_obsolete())
        try:
            fewest, stalled_at = self._count_undeleted(), time.monotonic() + _STALLED_S
            while (left := self._count_undeleted()) and time.monotonic() < stalled_at:
                if left < fewest:
                    fewest, stalled_at = left, time.monotonic() + _STALLED_S
                await asyncio.sleep(_POLL_S)
            return not left
        finally:
            deleting.cancel()
            for node in list(self._nodes):
                self.forget(node)

    def _entries(self) -> Iterator[Entry]:
        return chain.from_iterable(self._nodes.values())

    def _count_undeleted(self) -> int:
        return len(self._obsolete) + sum(bool(entry.rest_id) or entry.asking for entry in self._entries())

    async def _reconcile(self, entry: Entry) -> None:
        refusals, failures = Waiting("a subscription", node=entry.node), 0
        while True:
            entry.changed.clear()
            try:
                if entry.rest_id and (entry.to_renew or not entry.wanted):
                    await self._delete(entry)
                elif entry.wanted and not entry.instance:
                    await self._request(entry)
                else:
                    await entry.changed.wait()
            except RestError as error:
                self._waiting.failed(f"{entry.node}: {error}")
                longest_s = 2.0
            except RefusedError as error:
                refusals.failed(error)
                longest_s = 30.0
            else:
                if entry.instance:
                    refusals.succeeded()
                failures = 0
                continue
            entry.tried, failures = True, failures + 1
            await wait_for_signal(entry.changed, back_off_s(failures, longest_s))

    async def _request(self, entry: Entry) -> None:
        """Waits for the node's route first: submgr gets it when we do, and until then its requests time out."""
        routed_by = time.monotonic() + _ROUTE_WAIT_S
        while not (self._may_act() and (self._is_routed(entry.node) or time.monotonic() > routed_by)):
            if await wait_for_signal(entry.changed, 2 * _POLL_S):
                return
        async with self._submgr.turn:
            if not entry.wanted:
                return
            entry.asking = True
            try:
                entry.rest_id = await self._submgr.request(entry.node, entry.number, entry.subscription)
            finally:
                entry.asking = False
            self._waiting.succeeded()
            entry.instance = await self._submgr.outcome(entry.rest_id)
        entry.tried = True
        self._granted.set()

    async def _delete(self, entry: Entry) -> None:
        entry.to_renew = True  # even if it is wanted again meanwhile
        await self._submgr.delete(entry.rest_id, entry.instance)
        while entry.aliases:
            await self._submgr.delete(entry.aliases.pop())
        entry.rest_id, entry.instance, entry.to_renew = "", 0, False
        entry.silence.on_renewal()

    async def _take_over(self, ledger: Ledger) -> None:
        granted = {(entry.node, entry.number): entry for entry in self if entry.instance}
        recorded = await ledger.read(list(granted))
        changed = {}
        for key, entry in granted.items() if self._may_act() else ():
            ours, former = Grant(entry.rest_id, entry.instance), recorded.get(key)
            if not (entry.wanted and entry.instance) or former == ours:
                continue
            changed[key] = ours
            if former and former.instance == ours.instance:
                entry.aliases.add(former.rest_id)  # to delete it now would delete ours
            elif former:
                self._obsolete.add(former)
        if changed:
            await ledger.write(changed)

    async def _delete_obsolete(self) -> None:
        ours = {entry.rest_id for entry in self._entries()}
        self._obsolete = {grant for grant in self._obsolete if grant.rest_id not in ours}
        await asyncio.gather(*map(self._delete_former, list(self._obsolete)))

    async def _delete_former(self, grant: Grant) -> None:
        with contextlib.suppress(RestError):  # tried again in the next round
            await self._submgr.delete(*grant)
            self._obsolete.discard(grant)
