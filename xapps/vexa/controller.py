"""VEXA's controller: events in; estimate, plan, enforce; actions out.

An epoch turns the cells' KPM reports into each player's cells, quota, bit rate and format. Between epochs the
controller only follows acknowledgements and GEPAR's answers, and sends the controls that were waiting for them.
"""

import math

import numpy as np

from xapps.e2 import measurements as kpm
from xapps.e2.values import AddSecondary, Capabilities, Handover, PrbQuota, SliceRatio
from xapps.loop.actions import Action, Notice, Publish
from xapps.loop.directory import Directory
from xapps.loop.events import CallOutcome, ControlOutcome, Event, Indication, NodeDown, NodeUp, Policies
from xapps.loop.platform import PlatformUpdate
from xapps.loop.records import PlacementRecord, RadioRecord, SceneRecord
from xapps.loop.transport import TransportUpdate
from xapps.model.registry import InvalidAnswer
from xapps.model.snapshot import Snapshot
from xapps.vexa.enforce import Enforcer
from xapps.vexa.enforce.placement import Placement
from xapps.vexa.enforce.slices import Slices
from xapps.vexa.estimate import Estimator
from xapps.vexa.estimate.delivery import PlatformFeedback
from xapps.vexa.estimate.reports import Reports
from xapps.vexa.params import OFF, VexaParams
from xapps.vexa.plan import Epoch, Planner
from xapps.vexa.players import Players
from xapps.vexa.policy import VexaPolicy, merged
from xapps.vexa.record import radio_record

_WITHOUT = {
    Handover.kind: "takes no handover control, so its players stay where the RAN puts them",
    PrbQuota.kind: "takes no PRB quota, so its own scheduler shares out its PRBs",
    AddSecondary.kind: "cannot add a secondary node, so players get one cell each",
    kpm.NEIGHBOUR_SINR[0]: "reports no neighbour cells, so VEXA hands none of its players over",
    kpm.SINR: "reports no SINR, so link rates come from throughput and PRB use alone",
    kpm.THROUGHPUT: "reports no throughput for each UE, so its players are left to the platform",
}
_MOST_NOTICES = 1000


class VexaController:
    def __init__(self, params: VexaParams) -> None:
        self._params = params
        self._policy = VexaPolicy()
        self._directory = Directory()
        self._nodes: dict[str, Capabilities] = {}
        self._reports = Reports(params)
        self._feedback = PlatformFeedback()
        self._placement = Placement(params.placement_patience_ms / 1e3)
        self._players = Players()
        self._estimator: Estimator | None = None  # this and the enforcer are for one set of cells
        self._planner = Planner(params)
        self._enforcer = Enforcer(self._players, (), self._placement, params)
        self._slices = Slices(params.slice_percent)
        self._epoch = 0
        self._rate_scale = 1.0
        self._last: RadioRecord | None = None
        self._policy_is_new = self._plan_is_old = False
        self._said: set[str] = set()
        self._notices: list[Action] = []
        self.delay_reports = self.late_reports = 0  # one for each player and period
        self.invalid_answers = 0

    @property
    def wake_at(self) -> float:
        return min(self._reports.due_at, self._enforcer.wake_at) if self._directory.ready else math.inf

    @property
    def snapshot(self) -> Snapshot | None:
        """The last epoch's network, with every link that its players hear."""
        return self._planner.snapshot

    def handle(self, now: float, event: Event) -> None:
        match event:
            case Indication():
                self._reports.add(now, event.cell, event.report)
            case ControlOutcome() if isinstance(event.request.control, SliceRatio):
                self._slices.on_outcome(now, event)
            case ControlOutcome():
                self._enforcer.on_control_outcome(now, event)
            case CallOutcome():
                self._enforcer.on_call_outcome(now, event)
            case PlatformUpdate():
                self._directory.apply(event)
                self._players.note(event)
                if event.feedback is not None:
                    self._feedback.add(event.feedback)
            case PlacementRecord():
                self._placement.hear(now, event)
                self._enforcer.wake_everyone()
            case SceneRecord():
                self._rate_scale = min(event.bit_rate_scale or 1.0, 1.0)
            case TransportUpdate():
                self._directory.apply(event)
            case NodeUp():
                self._nodes[event.cell] = event.capabilities
                self._enforcer.legs.forget_quotas(event.cell)
                self._slices.on_node_up(event.cell, event.capabilities)
                offered = event.capabilities.controls | event.capabilities.ue_measurements
                for name in (name for name in _WITHOUT if name not in offered):
                    self._say_once(f"an E2 node {_WITHOUT[name]}", event.cell)
            case NodeDown():
                self._nodes.pop(event.cell, None)
                self._reports.forget(event.cell)
                self._slices.on_node_down(event.cell)
            case Policies():
                self._policy, self._policy_is_new = merged(event.instances), True
            case RadioRecord():
                self._last, self._epoch = event, max(self._epoch, event.epoch)

    def step(self, now: float) -> list[Action]:
        published = self._run_epoch(now) if self._directory.ready and now >= self._reports.due_at else []
        actions, self._notices = [*self._notices, *published], []
        if self._directory.video and self._params.algorithm != OFF and not self._params.dry_run:
            actions += self._enforcer.actions(now, self._directory.video)
            if self._last and self._directory.topology:
                actions += self._slices.actions(now, self._directory.topology.cells, self._last.stamp_ms)
        return actions

    def _run_epoch(self, now: float) -> list[Action]:
        network, video = self._directory.network, self._directory.video
        assert video is not None
        if self._estimator is None or self._estimator.cells != network.cell_details:
            self._estimator = self._start_afresh()
        players = self._players
        players.follow(now, self._directory)
        self._check_policy()

        # Estimate.
        readings = self._reports.read(now, network, self._nodes, players)
        seen = self._enforcer.legs.confirm_cells(now, readings)
        if not readings.cell_alive.any():
            self._enforcer.pursue(np.zeros_like(seen), self._nodes, readings.stamp_ms)
            return []
        self._estimator.protect(self._slices.shares(network.cells.ids))
        estimate = self._estimator.update(now, players, readings, self._feedback.read(players, video), video)
        self._notices += estimate.warnings
        self.delay_reports += int(np.count_nonzero(estimate.delivery.air_ms >= 0))
        self.late_reports += int(np.count_nonzero(estimate.late & (estimate.delivery.air_ms >= 0)))

        # Plan.
        if self._last is None or not self._last.players:
            self._placement.expect(now)
        self._placement.note_in(now, players)
        self._epoch = max(self._epoch, self._placement.built_on) + 1
        epoch = Epoch(self._epoch, now, self._directory, self._nodes, self._policy, estimate, seen, self._rate_scale)
        try:
            self._planner.plan(epoch, players)
        except InvalidAnswer as error:
            self.invalid_answers += 1
            if not self._plan_is_old:
                self._say_once(f"the last good plan stays, since an answer is invalid: {error}", self._params.algorithm)
            self._plan_is_old = True
        else:
            self._plan_is_old = False

        # Enforce: `step` goes on from here, now and after each acknowledgement.
        self._enforcer.legs.confirm_quotas(now, readings, estimate.late, self._estimator.used_percent(readings))
        self._enforcer.pursue(seen, self._nodes, readings.stamp_ms)
        self._last = radio_record(
            players,
            self._planner.cells,
            network,
            epoch=self._epoch,
            built_on=self._placement.epoch,
            stamp_ms=readings.stamp_ms,
        )
        return [Publish(self._last)]

    def _start_afresh(self) -> Estimator:
        """For new cells. As after a restart, the last record gives their load limits, and KPM all the rest."""
        network, last = self._directory.network, self._last
        self._players = Players()
        self._enforcer = Enforcer(self._players, network.cell_details, self._placement, self._params)
        reserved = dict(zip(last.cells, last.cell_reserved.tolist(), strict=True)) if last else {}
        return Estimator(network, self._params, reserved)

    def _check_policy(self) -> None:
        if self._policy_is_new:
            self._policy_is_new = False
            for kind, name in self._policy.unknown_names(self._directory.network.cell_index, self._players.row):
                self._say_once(f"an A1 policy names the {kind} {name[:64]!r}, which is not here", name[:64])

    def _say_once(self, message: str, subject: str) -> None:
        if message not in self._said and len(self._said) < _MOST_NOTICES:
            self._said.add(message)
            self._notices.append(Notice(message, subject))
