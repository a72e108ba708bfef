"""Drives the xApps' controllers and the simulated world on virtual time, in place of the RIC, SDL and gRPC.

Time moves in ticks, and every message takes one tick to arrive. That stands for the transport and for the time spent
deciding, which costs nothing here, so `loop_ms` counts hops. Only `vrcg demo` measures it.
"""

import heapq
import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from e2sim.games import feedback
from e2sim.world import World
from xapps.loop.actions import (
    Action,
    Call,
    Publish,
    SendControl,
    SetEngines,
    SetFlows,
    SetObjects,
    SetPhases,
    SetStreams,
)
from xapps.loop.controller import Controller, Params, XAppSpec
from xapps.loop.events import CallOutcome, ControlOutcome, Event, Indication, NodeDown, NodeUp
from xapps.loop.platform import PlatformUpdate
from xapps.loop.transport import TransportUpdate

TICK_S = 0.005
_CONTROL_TIMEOUT_TICKS = 200
_FEEDBACK_TICKS = round(feedback.PERIOD_MS / 1000 / TICK_S)
_IDLE_TICKS = 20  # the services tell of their changes at least this often


@dataclass(frozen=True, eq=False)
class XApp:
    spec: XAppSpec[Any]
    controls: Params
    controller: Controller


class VirtualLoop:
    def __init__(self, world: World, xapps: Iterable[XApp]) -> None:
        self.world = world
        self.xapps = {xapp.spec.name: xapp for xapp in xapps}
        self._tick = 0
        self._queue: list[tuple[int, int, Callable[[], None]]] = []
        self._order = itertools.count()
        self._subscribers: dict[int, XApp] = {}
        self._report_tick: dict[int, int] = {}  # by stamp
        self._woken: set[XApp] = set()
        self._feedback_watchers = [xapp for xapp in self.xapps.values() if xapp.spec.watches_feedback]
        world.take_node_changes()
        self._broadcast(world.platform.full_update(), world.sdn.full_update())
        for cell in world.cells:
            if world.is_connected(cell.id):
                self._on_node_change(NodeUp(cell.id, world.capabilities(cell.id)))

    @property
    def now(self) -> float:
        return self._tick * TICK_S

    def seconds_until(self, end_s: float) -> Iterator[int]:
        """Run, and stop by at each whole second."""
        for second in range(int(self.now + 1e-9) + 1, int(end_s) + 1):
            self.run_until(second)
            yield second
        self.run_until(end_s)

    def run_until(self, seconds: float) -> None:
        last = _tick_of(seconds)
        while self._tick < last:
            self._tick = max(self._tick + 1, min(self._next_busy_tick(), last))
            self._advance_world()
            while self._queue and self._queue[0][0] <= self._tick:
                heapq.heappop(self._queue)[2]()
            self._broadcast(self.world.platform.take_update(), self.world.sdn.take_update())
            self._pass_on_feedback()
            for xapp in self.xapps.values():
                if xapp in self._woken or xapp.controller.wake_at <= self.now:
                    for action in xapp.controller.step(self.now):
                        self._carry_out(xapp, action)
            self._woken.clear()

    def tell(self, xapp: XApp, event: Event, ticks: int = 1) -> None:
        self._later(ticks, partial(self._hand_over, xapp, event))

    def _next_busy_tick(self) -> int:
        due = min([self.world.next_report_at, *(xapp.controller.wake_at for xapp in self.xapps.values())])
        tick = _tick_of(min(max(due, self.now), self.now + _IDLE_TICKS * TICK_S))
        if self._feedback_watchers:
            tick = min(tick, (self._tick // _FEEDBACK_TICKS + 1) * _FEEDBACK_TICKS)
        return min(tick, self._queue[0][0]) if self._queue else tick

    def _later(self, ticks: int, task: Callable[[], None]) -> None:
        heapq.heappush(self._queue, (self._tick + ticks, next(self._order), task))

    def _hand_over(self, xapp: XApp, event: Event) -> None:
        xapp.controller.handle(self.now, event)
        self._woken.add(xapp)

    def _advance_world(self) -> None:
        for cell, subscription, report in self.world.advance(self.now):
            self._report_tick.setdefault(report.stamp_ms, self._tick)
            self.tell(self._subscribers[subscription], Indication(cell, report))
        for change in self.world.take_node_changes():
            self._on_node_change(change)

    def _on_node_change(self, change: NodeUp | NodeDown) -> None:
        for xapp in self.xapps.values():
            self.tell(xapp, change)
            if isinstance(change, NodeUp):
                spec, offers = xapp.spec, change.capabilities
                self._subscribe(xapp, change.cell, False, spec.cell_measurements, offers.cell_measurements)
                self._subscribe(xapp, change.cell, True, spec.ue_measurements, offers.ue_measurements)

    def _subscribe(self, xapp: XApp, cell: str, per_ue: bool, wished: tuple[str, ...], offered: frozenset[str]) -> None:
        if names := tuple(name for name in wished if name in offered):
            period_ms = xapp.controls.period_ms * xapp.spec.report_every
            self._subscribers[self.world.subscribe(cell, per_ue, names, period_ms)] = xapp

    def _broadcast(self, platform: PlatformUpdate | None, transport: TransportUpdate | None) -> None:
        for xapp in self.xapps.values():
            if platform is not None:
                self.tell(xapp, platform if xapp.spec.watches_scenes else replace(platform, scenes=()))
            if transport is not None and (xapp.spec.watches_flows or transport.topology is not None):
                self.tell(xapp, transport if xapp.spec.watches_flows else replace(transport, flows=()))

    def _pass_on_feedback(self) -> None:
        if self._feedback_watchers and (reports := self.world.platform.take_feedback()):
            for xapp in self._feedback_watchers:
                self.tell(xapp, PlatformUpdate(feedback=reports))

    def _carry_out(self, xapp: XApp, action: Action) -> None:
        if isinstance(action, SendControl):
            self._later(1, partial(self._apply, xapp, action))
        elif isinstance(action, Call):
            self._later(1, lambda: self.tell(xapp, CallOutcome(action, self._call(action))))
        elif isinstance(action, Publish):
            for reader in self.xapps.values():
                if isinstance(action.record, reader.spec.reads):
                    self.tell(reader, action.record)

    def _apply(self, xapp: XApp, request: SendControl) -> None:
        if not self.world.is_connected(request.cell):
            self.tell(xapp, ControlOutcome(request, "unroutable"))
            return
        answered, cause = self.world.apply(request.cell, request.control)
        if not answered:
            self.tell(xapp, ControlOutcome(request, "timeout"), _CONTROL_TIMEOUT_TICKS)
            return
        self.tell(xapp, ControlOutcome(request, cause.name if cause else ""))
        if cause is None and request.stamp_ms in self._report_tick:
            self.world.record_loop((self._tick - self._report_tick[request.stamp_ms]) * TICK_S * 1e3)

    def _call(self, call: Call) -> dict[str, str]:
        match call:
            case SetStreams():
                return self.world.platform.set_streams(call.settings)
            case SetEngines():
                return self.world.platform.set_engines(call.settings)
            case SetObjects():
                return self.world.platform.set_objects(call.settings)
            case SetPhases():
                return self.world.platform.set_phases(call.settings)
            case SetFlows():
                return self.world.sdn.set_flows(call.settings)


def _tick_of(seconds: float) -> int:
    return math.ceil(seconds / TICK_S - 1e-6)
