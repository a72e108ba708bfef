"""GEPAR's controller: turns VEXA's plan into engines and flows, and tells VEXA how much of it is in force.

An epoch starts with each of VEXA's records, and at once when the network or a policy changes or a peer starts afresh.
Its record goes out when the epoch's calls have been answered. Everything that GEPAR needs to resume after a restart is
in the watch streams: engines from the platform, and flows from the SDN controller.
"""

import math
from dataclasses import replace

import numpy as np

from xapps.gepar.algorithms import ALGORITHMS
from xapps.gepar.enforce import routes
from xapps.gepar.enforce.calls import Enforcer
from xapps.gepar.estimate import Estimate, Estimator
from xapps.gepar.params import OFF, GeparParams
from xapps.gepar.plan.draft import Draft
from xapps.gepar.plan.limits import Limits
from xapps.gepar.plan.placement import Constraints, Planner
from xapps.gepar.plan.record import as_placed, beyond_the_bound, placement_record
from xapps.gepar.policy import Rules
from xapps.loop.actions import Action, Notice, Publish
from xapps.loop.directory import Directory
from xapps.loop.events import CallOutcome, Event, Policies
from xapps.loop.platform import PlatformUpdate
from xapps.loop.records import PlacementRecord, RadioRecord
from xapps.loop.transport import TransportUpdate
from xapps.model.registry import InvalidAnswer


class GeparController:
    def __init__(self, params: GeparParams) -> None:
        self._params, self._directory = params, Directory()
        self._estimator, self._enforcer = Estimator(self._directory, params), Enforcer(self._directory, params)
        self._planner = (
            None if params.algorithm == OFF else Planner(ALGORITHMS.load(params.algorithm), self._directory, params)
        )
        self._acts = self._planner is not None and not params.dry_run
        self._radio: RadioRecord | None = None
        self._rules = self._rules_planned_for = Rules()
        self._unknown_drains: frozenset[str] = frozenset()
        self._epoch = 0
        self._epoch_due = False
        self._answered = False  # a call has been, since the last step
        self._record: PlacementRecord | None = None  # of this epoch, as if all of it were in force
        self._published: PlacementRecord | None = None  # of this epoch

    def step(self, now: float) -> list[Action]:
        if self._radio is None or not self._directory.ready:
            return []
        if not (self._epoch_due or self._answered or now >= self.wake_at):
            return []
        overdue = self._epoch_due and self._record is not None and self._published is None  # a peer is slow to answer
        actions = self._run_epoch(now, self._radio) if self._epoch_due else []
        self._epoch_due = self._answered = False
        actions += self._enforcer.actions(now)
        if overdue or not self._enforcer.calls_in_flight:
            actions += self._publish()
        return actions

    def _run_epoch(self, now: float, radio: RadioRecord) -> list[Action]:
        estimator, enforcer = self._estimator, self._enforcer
        # Estimate
        estimate = estimator.estimate(radio, enforcer.sessions, enforcer.take_changed())
        constraints = self._constraints(now, estimate)
        # Plan
        draft = self._plan(now, estimate, constraints)
        # Enforce
        if self._acts:
            enforcer.start_epoch(estimate.snapshot.players.ids, radio)
            for change in routes.changes(draft, estimator.path_names if estimator.has_links else None):
                enforcer.aim(now, *change)
        # If nothing will be done, VEXA must not hold back.
        limits = self._planner.limits if self._planner and self._acts else Limits(self._params)
        self._record, self._published = placement_record(draft, limits, constraints.drained, radio.epoch), None
        return self._notice_unknown_drains()

    def _plan(self, now: float, estimate: Estimate, constraints: Constraints) -> Draft:
        if self._planner is None:
            return as_placed(estimate)
        try:
            draft = self._planner.plan(
                now, estimate, constraints, estimate.afresh or self._rules != self._rules_planned_for
            )
            self._rules_planned_for = self._rules
        except InvalidAnswer as error:
            message = "the algorithm's answer is invalid, so the last good plan stays"
            self._enforcer.say(message, f"{self._params.algorithm}: {error}")
            draft = Draft(estimate, estimate.asked, estimate.booked, {})
        self._estimator.keep(now, estimate, draft.booked)
        if beyond_the_bound(draft).any():
            video = estimate.snapshot.video
            bounds = f"max_latency_ms is {video.max_latency_ms:g}, and mtp_budget_ms {video.mtp_budget_ms:g}"
            self._enforcer.say("players beyond the latency bound are served at best effort", bounds)
        return draft

    def handle(self, now: float, event: Event) -> None:
        match event:
            case RadioRecord():
                self._radio, self._epoch_due = event, True
                self._epoch = max(self._epoch, event.built_on)
            case PlatformUpdate():
                self._directory.apply(event)
                self._estimator.on_platform(event)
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
                self._rules, self._epoch_due = Rules.of(event.instances), True
            case PlacementRecord():
                self._epoch = max(self._epoch, event.epoch)

    @property
    def wake_at(self) -> float:
        return self._enforcer.wake_at if self._directory.ready else math.inf

    @property
    def migrations(self) -> int:
        """How many the platform has acknowledged since this controller started."""
        return self._enforcer.migrations

    def _constraints(self, now: float, estimate: Estimate) -> Constraints:
        table, index, enforcer = self._estimator.table, self._directory.network.node_index, self._enforcer
        barred = np.full(len(table.ids) + 1, -1)  # by row; the last takes players who have gone
        for player, node in enforcer.barred(now).items():
            barred[table.rows([player])] = index.get(node, -1)
        return Constraints(
            drained=np.array([node in self._rules.drain for node in estimate.snapshot.nodes.ids], np.bool_),
            best_effort=self._rules.best_effort,
            barred=barred[estimate.rows],
            unrouted=np.isin(estimate.rows, table.rows(enforcer.unrouted())),
        )

    def _publish(self) -> list[Action]:
        assert self._record is not None
        ready = self._record.ready
        if waiting := self._enforcer.waiting():
            ready = ready & ~np.fromiter(map(waiting.__contains__, self._record.players), np.bool_, len(ready))
        if self._published is not None and np.array_equal(ready, self._published.ready):
            return []
        self._epoch += 1
        self._published = replace(self._record, epoch=self._epoch, ready=ready)
        return [Publish(self._published)]

    def _notice_unknown_drains(self) -> list[Action]:
        unknown = self._rules.drain - self._directory.nodes.keys()
        new, self._unknown_drains = unknown - self._unknown_drains, unknown
        return [Notice("a policy drains a node that the platform does not list", node) for node in sorted(new)]
