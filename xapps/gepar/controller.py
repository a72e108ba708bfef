"""GEPAR's controller: turns VEXA's plan into engines and flows, and tells VEXA how much of it is in force.

An epoch starts with each of VEXA's records, and at once when the network or a policy changes or a peer starts afresh.
Its record goes out when the epoch's calls have been answered. Everything that GEPAR needs to resume after a restart is
in the watch streams: engines from the platform, and flows from the SDN controller.
"""

import math
from dataclasses import replace

import numpy as np

from xapps.arrays import row_of_entry
from xapps.gepar import policy
from xapps.gepar.live.enforcer import Enforcer
from xapps.gepar.live.planner import Decision, Planner
from xapps.gepar.live.record import Limits, placement_record
from xapps.gepar.live.session import TRIES, Session
from xapps.gepar.settings import GeparControls
from xapps.loop.actions import Action, Notice, Publish
from xapps.loop.directory import Directory
from xapps.loop.events import CallOutcome, Event, Policies
from xapps.loop.platform import PlatformUpdate
from xapps.loop.radio import radio_plan
from xapps.loop.records import PlacementRecord, RadioRecord
from xapps.loop.transport import TransportUpdate


class GeparController:
    def __init__(self, controls: GeparControls) -> None:
        self._controls, self._directory = controls, Directory()
        self._acts = controls.algorithm != "off" and not controls.dry_run
        self._enforcer, self._limits = Enforcer(self._directory), Limits()
        self._planner: Planner | None = None
        self._radio: RadioRecord | None = None
        self._drain: frozenset[str] = frozenset()
        self._unknown_drains: frozenset[str] = frozenset()
        self._epoch = 0
        self._epoch_due = False
        self._answered = False  # a call has been, since the last step
        self._planned: list[Session] = []  # the rows of the draft
        self._draft: PlacementRecord | None = None
        self._published: PlacementRecord | None = None  # of this draft

    @property
    def wake_at(self) -> float:
        return self._enforcer.wake_at if self._directory.ready else math.inf

    @property
    def migrations(self) -> int:
        """How many the platform has acknowledged since this controller started."""
        return self._enforcer.migrations

    def handle(self, now: float, event: Event) -> None:
        match event:
            case RadioRecord():
                self._radio, self._epoch_due = event, True
                self._epoch = max(self._epoch, event.built_on)
            case PlatformUpdate():
                self._directory.apply(event)
                self._enforcer.on_platform(event)
                self._epoch_due |= event.full or bool(event.nodes) or event.video is not None
            case TransportUpdate():
                self._directory.apply(event)
                self._enforcer.on_transport(now, event if self._acts else replace(event, flows=()))
                self._epoch_due |= event.full or event.topology is not None
            case CallOutcome():
                self._enforcer.on_outcome(now, event)
                self._answered = True
            case Policies():
                self._drain, self._epoch_due = policy.drained(event.instances), True
            case PlacementRecord():
                self._epoch = max(self._epoch, event.epoch)

    def step(self, now: float) -> list[Action]:
        if self._radio is None or not self._directory.ready:
            return []
        if not (self._epoch_due or self._answered or now >= self.wake_at):
            return []
        actions: list[Action] = []
        overdue = self._epoch_due and self._draft is not None and self._published is None  # a peer is slow to answer
        if self._epoch_due:
            self._run_epoch(now, self._radio)
            actions += self._notice_unknown_drains()
        self._epoch_due = self._answered = False
        actions += self._enforcer.actions(now)
        if overdue or not self._enforcer.calls_in_flight:
            actions += self._publish()
        return actions

    def _run_epoch(self, now: float, radio: RadioRecord) -> None:
        directory, planner = self._directory, self._planner
        if planner is None or planner.network is not directory.network or planner.video is not directory.video:
            planner = self._planner = Planner(self._controls, directory)
        plan = radio_plan(directory, radio)
        session_of = self._enforcer.session if self._acts else Session
        self._planned = [session_of(player) for player in plan.snapshot.players.ids]
        decision = planner.decide(now, plan.snapshot, plan.association, self._planned, self._drain)
        if self._acts:
            self._limits.update(now, decision)
            self._aim(planner, decision, _parting_cells(radio))
            self._enforcer.pursue(self._planned)
        else:  # nothing will be done, so VEXA must neither wait nor hold back
            decision = replace(decision, limits={})
        self._draft, self._published = placement_record(decision, self._limits, radio.epoch), None

    def _aim(self, planner: Planner, decision: Decision, parting: dict[str, tuple[str, ...]]) -> None:
        nodes, engines = decision.snapshot.nodes.ids, decision.hosting.placement.engine.tolist()
        all_routes = planner.routing.routes(decision.snapshot, decision.hosting)
        for session, engine, routes in zip(self._planned, engines, all_routes, strict=True):
            session.node = nodes[engine] if engine >= 0 else session.engine
            session.routes, session.parting = routes, parting.get(session.player, ())

    def _publish(self) -> list[Action]:
        assert self._draft is not None
        ready, enforcer = self._draft.ready.copy(), self._enforcer
        # Without a flow, traffic takes the shortest path. That is better than holding up a handover for ever.
        waiting = {
            session
            for session in enforcer.unsettled
            if not (enforcer.is_in_force(session) or (session.flow_refusals >= TRIES and session.engine))
        }
        ready[[row for row, session in enumerate(self._planned) if session in waiting]] = False
        if self._published is not None and np.array_equal(ready, self._published.ready):
            return []
        self._epoch += 1
        self._published = replace(self._draft, epoch=self._epoch, ready=ready)
        return [Publish(self._published)]

    def _notice_unknown_drains(self) -> list[Action]:
        unknown = self._drain - self._directory.nodes.keys()
        new, self._unknown_drains = unknown - self._unknown_drains, unknown
        return [Notice("a policy drains a node that the platform does not list", node) for node in sorted(new)]


def _parting_cells(radio: RadioRecord) -> dict[str, tuple[str, ...]]:
    parting: dict[str, tuple[str, ...]] = {}
    legs = np.flatnonzero(radio.leg_share <= 0)
    for row, cell in zip(row_of_entry(radio.leg_start)[legs].tolist(), radio.leg_cell[legs].tolist(), strict=True):
        parting[radio.players[row]] = (*parting.get(radio.players[row], ()), radio.cells[cell])
    return parting
