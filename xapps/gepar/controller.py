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
from xapps.gepar.live.planner import Planner
from xapps.gepar.live.record import Limits, placement_record
from xapps.gepar.live.session import TRIES, Session
from xapps.gepar.params import GeparParams
from xapps.loop.actions import Action, Notice, Publish
from xapps.loop.directory import Directory
from xapps.loop.events import CallOutcome, Event, Policies
from xapps.loop.platform import PlatformUpdate
from xapps.loop.radio import radio_plan
from xapps.loop.records import PlacementRecord, RadioRecord
from xapps.loop.transport import TransportUpdate


class GeparController:
    def __init__(self, controls: GeparParams) -> None:
        self._controls, self._directory = controls, Directory()
        self._acts = controls.algorithm != "off" and not controls.dry_run
        self._enforcer, self._limits = Enforcer(self._directory), Limits()
        self._planner = Planner(controls, self._directory)
        self._radio: RadioRecord | None = None
        self._drain: frozenset[str] = frozenset()
        self._unknown_drains: frozenset[str] = frozenset()
        self._epoch = 0
        self._epoch_due = False
        self._answered = False  # a call has been, since the last step
        self._row_of: dict[str, int] = {}  # in the draft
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
        plan, enforcer = radio_plan(self._directory, radio), self._enforcer
        players = plan.snapshot.players.ids
        sessions = [*map(enforcer.session if self._acts else Session, players)]
        decision = self._planner.decide(now, plan.snapshot, plan.association, sessions, self._drain)
        if self._acts:
            self._limits.update(now, decision)
            enforcer.start_epoch(players, _parting_cells(radio))
            nodes, engine = (*plan.snapshot.nodes.ids, ""), decision.hosting.placement.engine
            for row, routes in self._planner.routing.changes(decision.snapshot, decision.hosting, sessions).items():
                enforcer.aim(sessions[row], nodes[engine[row]], routes)
        else:  # nothing will be done, so VEXA must neither wait nor hold back
            decision = replace(decision, limits={})
        self._row_of = dict(zip(players, range(len(players)), strict=True))
        self._draft, self._published = placement_record(decision, self._limits, self._row_of, radio.epoch), None

    def _publish(self) -> list[Action]:
        assert self._draft is not None
        ready = self._draft.ready.copy()
        for session in self._enforcer.unsettled:
            # Without a flow, traffic takes the shortest path. That is better than holding up a handover for ever.
            if session.player in self._row_of and not (session.flow_refusals >= TRIES and session.engine):
                ready[self._row_of[session.player]] = False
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
