"""Drives the xApps' controllers and the simulated world on virtual time, in place of the RIC, SDL and gRPC.

Time moves in ticks, and every message takes one tick to arrive. That stands for the transport and for the time spent
deciding, which costs nothing here, so `loop_ms` counts hops. Only `vrcg demo` measures it.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

from e2sim.games import feedback
from e2sim.world import World
from xapps.e2.values import Cgi
from xapps.loop.actions import (
    Action,
    Call,
    Notice,
    Publish,
    SendControl,
    SetEngines,
    SetFlows,
    SetObjects,
    SetPhases,
    SetStreams,
)
from xapps.loop.controller import Controller, Params, XAppSpec
from xapps.loop.events import CallOutcome, Event, NodeDown, NodeUp
from xapps.loop.platform import PlatformUpdate
from xapps.loop.ran import NodeControl, Output, RanAdapter, ReportRequest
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


class Logged(NamedTuple):
    """What a running xApp would write in its log as a warning."""

    seconds: float
    xapp: str
    message: str
    subject: str

    def __str__(self) -> str:
        return f"{self.xapp} at {self.seconds:.1f} s: {self.message}" + (f" ({self.subject})" if self.subject else "")


class VirtualLoop:
    def __init__(self, world: World, xapps: Iterable[XApp]) -> None:
        self.world = world
        self.xapps = {xapp.spec.name: xapp for xapp in xapps}
        self.notices: list[Logged] = []
        self._tick = 0
        self._due: defaultdict[int, list[Callable[[], None]]] = defaultdict(list)  # by tick
        self._rans = {
            xapp: RanAdapter(xapp.spec.cell_measurements, xapp.spec.ue_measurements) for xapp in self.xapps.values()
        }
        self._subscriptions: dict[tuple[XApp, str], dict[ReportRequest, int]] = {}  # by connected node
        self._subscribers: dict[int, tuple[XApp, Cgi | None]] = {}
        self._report_tick: dict[int, int] = {}  # by stamp
        self._woken: set[XApp] = set()
        self._feedback_watchers = [xapp for xapp in self.xapps.values() if xapp.spec.watches_feedback]
        world.take_node_changes()
        self._broadcast(world.platform.full_update(), world.sdn.full_update())
        self._on_nodes([], list(filter(world.e2.is_connected, world.e2.by_name)))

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
            for task in self._due.pop(self._tick, ()):
                task()
            self._broadcast(self.world.platform.take_update(), self.world.sdn.take_update())
            self._pass_on_feedback()
            for xapp in self.xapps.values():
                if xapp in self._woken or xapp.controller.wake_at <= self.now:
                    for action in xapp.controller.step(self.now):
                        self._carry_out(xapp, action)
            self._woken.clear()

    def tell(self, xapp: XApp, event: Event) -> None:
        self._later(partial(self._hand_over, xapp, event))

    def _next_busy_tick(self) -> int:
        if self._tick + 1 in self._due:
            return self._tick + 1
        due = min([self.world.next_report_at, *(xapp.controller.wake_at for xapp in self.xapps.values())])
        tick = _tick_of(min(max(due, self.now), self.now + _IDLE_TICKS * TICK_S))
        if self._feedback_watchers:
            tick = min(tick, (self._tick // _FEEDBACK_TICKS + 1) * _FEEDBACK_TICKS)
        return min([tick, *self._due])

    def _later(self, task: Callable[[], None], ticks: int = 1) -> None:
        self._due[self._tick + ticks].append(task)

    def _hand_over(self, xapp: XApp, event: Event) -> None:
        xapp.controller.handle(self._tick * TICK_S, event)
        self._woken.add(xapp)

    def _advance_world(self) -> None:
        for node, subscription, report in self.world.advance(self.now):
            self._report_tick.setdefault(report.stamp_ms, self._tick)
            xapp, scope = self._subscribers[subscription]
            self._pass_on(xapp, self._rans[xapp].on_report(node, scope, report), self.tell)
        if changes := self.world.take_node_changes():
            left, came = ([each.cell for each in changes if isinstance(each, kind)] for kind in (NodeDown, NodeUp))
            self._on_nodes(left, came)

    def _on_nodes(self, left: list[str], came: list[str]) -> None:
        nodes = self.world.e2.by_name
        for xapp, ran in self._rans.items():
            self._pass_on(xapp, ran.on_nodes(left, [nodes[name].description for name in came]), self.tell)
            for name in left:
                del self._subscriptions[xapp, name]
            self._subscriptions |= {(xapp, name): {} for name in came}
        self._subscribe()

    def _subscribe(self) -> None:
        """Bring each xApp's subscriptions into line with what it wants now."""
        for (xapp, node), held in self._subscriptions.items():
            wanted = self._rans[xapp].report_requests(node)
            for request in [request for request in held if request not in wanted]:
                self.world.unsubscribe(held.pop(request))
            for request in [request for request in wanted if request not in held]:
                period_ms = xapp.controls.period_ms * xapp.spec.report_every
                held[request] = self.world.e2.subscribe(node, request.per_ue, request.names, period_ms, request.cell)
                self._subscribers[held[request]] = xapp, request.cell

    def _broadcast(self, platform: PlatformUpdate | None, transport: TransportUpdate | None) -> None:
        for xapp, ran in self._rans.items():
            if platform is not None:
                ran.on_players(platform)
                self.tell(xapp, platform if xapp.spec.watches_scenes else replace(platform, scenes=()))
            if transport is not None and (xapp.spec.watches_flows or transport.topology is not None):
                self.tell(xapp, transport if xapp.spec.watches_flows else replace(transport, flows=()))
                if transport.topology is not None:  # its links change, and never its cells
                    self._pass_on(xapp, ran.on_topology(transport.topology), self.tell)

    def _pass_on_feedback(self) -> None:
        if self._feedback_watchers and (reports := self.world.platform.take_feedback()):
            for xapp in self._feedback_watchers:
                self.tell(xapp, PlatformUpdate(feedback=reports))

    def _pass_on(self, xapp: XApp, outputs: list[Output], deliver: Callable[[XApp, Event], None]) -> None:
        for output in outputs:
            if isinstance(output, NodeControl):
                self._later(partial(self._apply, xapp, output))
            elif isinstance(output, Notice):
                self._carry_out(xapp, output)
            else:
                deliver(xapp, output)

    def _carry_out(self, xapp: XApp, action: Action) -> None:
        if isinstance(action, SendControl):
            self._pass_on(xapp, self._rans[xapp].send([action]), self.tell)
        elif isinstance(action, Call):
            self._later(lambda: self.tell(xapp, CallOutcome(action, self._call(action))))
        elif isinstance(action, Publish):
            for reader in self.xapps.values():
                if isinstance(action.record, reader.spec.reads):
                    self.tell(reader, action.record)
        elif isinstance(action, Notice):
            self.notices.append(Logged(self.now, xapp.spec.name, action.message, action.subject))

    def _apply(self, xapp: XApp, sent: NodeControl) -> None:
        if not self.world.e2.is_connected(sent.node):
            self._later(partial(self._on_outcome, xapp, sent, "unroutable"))
            return
        answered, cause = self.world.e2.apply(sent.node, sent.control)
        if not answered:
            self._later(partial(self._on_outcome, xapp, sent, "timeout"), _CONTROL_TIMEOUT_TICKS)
            return
        self._later(partial(self._on_outcome, xapp, sent, cause.name if cause else ""))
        if cause is None and sent.request.stamp_ms in self._report_tick:
            self.world.record_loop((self._tick - self._report_tick[sent.request.stamp_ms]) * TICK_S * 1e3)

    def _on_outcome(self, xapp: XApp, sent: NodeControl, failure: str) -> None:
        self._pass_on(xapp, self._rans[xapp].on_outcome(sent, failure), self._hand_over)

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
