"""Keeps the KPM subscriptions that are wanted, and no others.

Each subscription has a task that asks until it is granted, then watches its node, and starts again if the node falls
silent. An empty cell has no per-UE report to send, so patience grows whenever starting again did not help for long.

A ledger in SDL names the subscription in force for each node. Whoever subscribes next (this xApp restarted with other
settings, or another replica) deletes the one it finds there, after its own is granted.
"""

import asyncio
import contextlib
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import chain

from xapps.e2.client import Subscription
from xapps.e2.messages import Indication
from xapps.process.waiting import Waiting, pause, wait_for_signal
from xapps.ric.rest import RestError
from xapps.ric.sdl import Sdl, SdlError
from xapps.ric.submgr import ID_PATTERN, RefusedError, Submgr

SILENT_PERIODS = 4
SHORTEST_PATIENCE_S = 3.0
FIRST_PATIENCE_S = 10.0
_LONGEST_PATIENCE_S = 60.0
_STEADY_S = 10.0
_TICKS = 6
_DELETION_S = 0.5  # submgr answers before it has deleted
_LEDGER_S = 5.0


@dataclass(eq=False)
class _Held:
    node: str
    number: int  # our own id for it, among its node's
    subscription: Subscription
    rest_id: str = ""
    instance: int = 0  # once granted

    @property
    def ledger_key(self) -> str:
        return f"v1:subscription:{self.node}:{self.number}"


@dataclass
class _Node:
    held: list[_Held]
    silence: Waiting
    may_idle: bool
    tasks: list[asyncio.Task[None]] = field(default_factory=list)
    reports: int = 0


class Subscriptions:
    def __init__(
        self, submgr: Submgr, period_s: float, may_act: Callable[[], bool], on_silence: Callable[[], None]
    ) -> None:
        self._submgr, self._may_act, self._on_silence = submgr, may_act, on_silence
        self._patience_s = max(SILENT_PERIODS * period_s, SHORTEST_PATIENCE_S)
        self._nodes: dict[str, _Node] = {}
        self._obsolete: set[str] = set()
        self._changed = asyncio.Event()
        self._waiting = Waiting("submgr", url=submgr.url)
        self.ever_granted = False

    def counts(self) -> tuple[int, int]:
        """How many are granted, and how many are not yet."""
        granted = [bool(held.instance) for held in self._all()]
        return sum(granted), len(granted) - sum(granted)

    def want(self, name: str, subscriptions: Sequence[Subscription], may_idle: bool = False) -> None:
        """With `may_idle` the node's silence is no sign of trouble, and renewing is a quiet precaution."""
        if name not in self._nodes:
            held = [_Held(name, number, each) for number, each in enumerate(subscriptions, 1)]
            node = self._nodes[name] = _Node(held, Waiting("reports from an E2 node", node=name), may_idle)
            node.tasks = [asyncio.create_task(self._keep(node, each)) for each in held]

    def forget(self, name: str) -> list[str]:
        """For a node that has disconnected, which ends its subscriptions. Returns their REST ids."""
        if (node := self._nodes.pop(name, None)) is None:
            return []
        for task in node.tasks:
            task.cancel()
        return [held.rest_id for held in node.held if held.rest_id]

    def give_up(self, name: str) -> None:
        self._obsolete.update(self.forget(name))
        self._changed.set()

    def on_indication(self, name: str, indication: Indication) -> tuple[str, ...] | None:
        """The measurements subscribed to: none if it has overtaken its notification, and None if it is not ours."""
        if (node := self._nodes.get(name)) is None:
            return None
        by_instance = {held.instance: held.subscription.names for held in node.held}
        early = 0 in by_instance and indication.action == self._submgr.action_id  # static routes bring others' too
        names = by_instance.get(indication.request.instance, () if early else None)
        if names is not None:
            node.reports += 1
            node.silence.succeeded()
        return names

    def reply_instance(self, name: str) -> int:
        """The instance id to put in a control, since its reply is routed by that. Any of ours will do; 0 if none."""
        nodes = chain([self._nodes[name]] if name in self._nodes else [], self._nodes.values())
        return next((held.instance for node in nodes for held in node.held if held.instance), 0)

    async def keep_ledger(self, sdl: Sdl, namespace: str) -> None:
        while True:
            await wait_for_signal(self._changed, _LEDGER_S)
            if self._may_act():
                with contextlib.suppress(SdlError):
                    await self._take_over(sdl, namespace)
                await self._delete_obsolete()

    async def close(self) -> None:
        for name in list(self._nodes):
            self.give_up(name)
        await self._delete_obsolete()

    def _all(self) -> list[_Held]:
        return [held for node in self._nodes.values() for held in node.held]

    async def _keep(self, node: _Node, held: _Held) -> None:
        patience_s = self._patience_s
        while True:
            await self._establish(held)
            steady = await self._until_silent(node, patience_s) >= _STEADY_S
            patience_s = self._patience_s if steady else min(2 * patience_s, _LONGEST_PATIENCE_S)
            if not node.may_idle:
                node.silence.failed("it is subscribed but silent, so it is subscribed again")
                self._on_silence()
            held.instance = 0
            with contextlib.suppress(RestError):  # the next request then renews it
                await self._submgr.delete(held.rest_id)
            await asyncio.sleep(_DELETION_S)

    async def _establish(self, held: _Held) -> None:
        refusals = Waiting("a subscription", longest_s=30.0, node=held.node)
        failures = 0
        while not held.instance:
            if not self._may_act():
                await asyncio.sleep(0.1)
                continue
            try:
                held.rest_id = await self._submgr.request(held.node, held.number, held.subscription)
                self._waiting.succeeded()
                held.instance = await self._submgr.outcome(held.rest_id)
            except RestError as error:
                self._waiting.failed(f"{held.node}: {error}")
                failures += 1
                await pause(failures, 2.0)
            except RefusedError as error:
                await refusals.back_off(error)
        refusals.succeeded()
        self.ever_granted = True
        self._changed.set()

    async def _until_silent(self, node: _Node, patience_s: float) -> float:
        """Returns for how long the node was reporting. Counts in ticks, so our own pause is not its silence."""
        tick_s = self._patience_s / _TICKS
        seen, reporting_s, left_s = node.reports, 0.0, max(patience_s, FIRST_PATIENCE_S)
        while left_s > 0:
            await asyncio.sleep(tick_s)
            if node.reports != seen:
                seen, reporting_s, left_s = node.reports, reporting_s + tick_s, patience_s
            elif self._may_act():
                left_s -= tick_s
        return reporting_s

    async def _take_over(self, sdl: Sdl, namespace: str) -> None:
        ours = {held.ledger_key: held.rest_id.encode() for held in self._all() if held.instance}
        recorded = await sdl.get(namespace, list(ours))
        kept = {held.ledger_key for held in self._all()} if self._may_act() else set()
        if changed := {key: rest_id for key, rest_id in ours.items() if key in kept and recorded.get(key) != rest_id}:
            former = (recorded[key].decode(errors="replace") for key in changed.keys() & recorded.keys())
            self._obsolete.update(rest_id for rest_id in former if re.fullmatch(ID_PATTERN, rest_id))
            await sdl.set(namespace, changed)

    async def _delete_obsolete(self) -> None:
        self._obsolete -= {held.rest_id for held in self._all()}
        await asyncio.gather(*map(self._delete, list(self._obsolete)))

    async def _delete(self, rest_id: str) -> None:
        with contextlib.suppress(RestError):  # tried again in the next round
            await self._submgr.delete(rest_id)
            self._obsolete.discard(rest_id)
