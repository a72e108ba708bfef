"""AMPS's decisions: object resolutions, render phases, and a slot plan for each cell.

Objects follow the platform, and are chosen as soon as a scene or a stream changes. Phases and slot plans follow VEXA:
each of its records that rests on newer reports than the last starts an epoch. The first record heard may have lain in
SDL for any length of time, so it only sets that mark. If VEXA stops, so do the epochs, and the slot plans expire.
"""

import math
from collections.abc import Sequence
from itertools import compress

from xapps.amps import policy
from xapps.amps.algorithms.objects import baselines, paper, search
from xapps.amps.algorithms.slots.bursts import mean_air_ms
from xapps.amps.live import claims
from xapps.amps.live.epoch import Epoch
from xapps.amps.live.phasing import Phasing
from xapps.amps.live.prices import frame_prices
from xapps.amps.live.slot_plans import CellPlan
from xapps.amps.live.strain import Strain
from xapps.amps.live.triage import Triage
from xapps.amps.live.views import Outcomes, Views
from xapps.amps.params import AmpsParams
from xapps.arrays import Floats
from xapps.e2 import measurements
from xapps.e2.values import Burst, KpmReport, SlotPlan
from xapps.loop.actions import Action, Notice, Publish, SetObjects, SetPhases
from xapps.loop.directory import Directory
from xapps.loop.events import CallOutcome, CellsOwned, ControlOutcome, Event, Indication, NodeDown, NodeUp, Policies
from xapps.loop.platform import PlatformUpdate
from xapps.loop.records import PlacementRecord, RadioRecord, SceneRecord
from xapps.loop.transport import TransportUpdate
from xapps.model.snapshot import Scenes

CHOOSERS = {"default": search.choose, "paper": paper.choose, "off": baselines.uniform}
_FRESH_PERIODS = 2


class AmpsController:
    wake_at = math.inf  # everything it does follows an event

    def __init__(self, controls: AmpsParams) -> None:
        self._controls, self._directory = controls, Directory()
        sends_objects = controls.algorithm != "off" and not controls.dry_run
        self._views = Views(self._directory, CHOOSERS[controls.algorithm], sends=sends_objects)
        self._phasing = Phasing(self._directory, controls)
        self._triage = Triage()
        self.strain = Strain()
        self._delay_unit_ms: dict[str, float] = {}  # of the connected nodes
        self._cell_plans: dict[str, CellPlan] = {}  # of the connected nodes that take slot plans
        self._owned: frozenset[str] | None = None
        self._policy_budget_ms: float | None = None
        self._radio: RadioRecord | None = None
        self._radio_usable_until = -math.inf
        self._epoch = 0
        self._remarks: list[Action] = []
        self._noticed: set[Notice] = set()

    def handle(self, now: float, event: Event) -> None:
        match event:
            case PlatformUpdate():
                self._directory.apply(event)
                self._views.on_platform(event)
            case TransportUpdate():
                self._directory.apply(event)
            case RadioRecord():
                if self._radio is not None and event.stamp_ms != self._radio.stamp_ms:
                    self._radio_usable_until = now + _FRESH_PERIODS * self._controls.period_ms / 1e3
                self._radio = event
            case PlacementRecord():
                self._phasing.on_placement(event)
            case SceneRecord():
                self._epoch = max(self._epoch, event.epoch)
                self._phasing.hold(now, event.players)
            case CallOutcome(request=SetObjects()):
                self._views.on_outcome(list(event.refused))
            case CallOutcome(request=SetPhases()):
                self._phasing.on_outcome(event.refused)
            case Policies():
                self._policy_budget_ms = policy.air_budget_ms(event.instances)
                self._views.revise_all()
            case CellsOwned():
                self._on_cells_owned(event.cells)
            case NodeUp():
                self._on_node_up(event)
            case NodeDown():
                self._delay_unit_ms.pop(event.cell, None)
                self._cell_plans.pop(event.cell, None)
            case Indication():
                self._on_report(now, event.cell, event.report)
            case ControlOutcome() if event.request.cell in self._cell_plans:
                self._remark(self._cell_plans[event.request.cell].on_outcome(now, event))

    def step(self, now: float) -> list[Action]:
        actions, self._remarks = self._remarks, []
        if not self._directory.ready:
            return actions
        if self._radio is not None and now < self._radio_usable_until:
            self._radio_usable_until = -math.inf
            return actions + self._plan_epoch(now, self._radio)
        return actions + self._choose_objects()

    def scenes(self, player_ids: Sequence[str]) -> Scenes:
        """What these players have in view, for saving an epoch as a snapshot."""
        return self._views.scenes(player_ids)

    @property
    def _air_budget_ms(self) -> float:
        video = self._directory.video
        return self._policy_budget_ms or (video.air_budget_ms if video else math.inf)

    def _choose_objects(self) -> list[SetObjects]:
        video, frame_scale = self._directory.video, 1.0
        if video is not None and self._controls.algorithm != "off":
            frame_scale = min(self._air_budget_ms / video.air_budget_ms, 1.0)
        return self._views.step(frame_scale)

    def _on_cells_owned(self, cells: frozenset[str]) -> None:
        for cell in self._cell_plans.keys() - cells:
            self._cell_plans[cell].forget()  # its next owner will replace our plan
        if self._owned is None or self._owned - cells:
            self._views.serve({})  # until the next epoch says who is left
        self._owned = cells

    def _on_node_up(self, node: NodeUp) -> None:
        self._delay_unit_ms[node.cell] = measurements.delay_unit_ms(node.capabilities.dialect)
        self._cell_plans.pop(node.cell, None)
        if SlotPlan.kind in node.capabilities.controls:
            self._cell_plans[node.cell] = CellPlan(node.cell)
        elif self._controls.scheduler != "off":
            self._remark([Notice("no slot-plan function: setting only objects and render phases", node.cell)])

    def _on_report(self, now: float, cell: str, report: KpmReport) -> None:
        if cell not in self._delay_unit_ms or not report.ues or measurements.DELAY not in report.names:
            return
        delay_ms = report.values[:, report.names.index(measurements.DELAY)] * self._delay_unit_ms[cell]
        delay_over_budget = delay_ms / self._air_budget_ms
        self.strain.learn(now, delay_over_budget)
        if cell in self._cell_plans:
            self._remark(self._cell_plans[cell].on_delays(now, report.ues, delay_over_budget))

    def _remark(self, remarks: list[Action]) -> None:
        """Each notice is given once."""
        self._remarks += [remark for remark in remarks if remark not in self._noticed]
        self._noticed.update(remark for remark in remarks if isinstance(remark, Notice))

    def _plan_epoch(self, now: float, record: RadioRecord) -> list[Action]:
        epoch = Epoch.of(self._directory, record, self._owned)
        thrift = self._controls.thrift * self.strain.price_factor if self._controls.algorithm == "default" else 0.0
        prices = zip(epoch.players, (thrift * frame_prices(epoch)).tolist(), strict=True)
        self._views.serve(dict(compress(prices, epoch.our_players.tolist())))
        objects = self._choose_objects()
        outcomes = self._views.outcomes(epoch.players)
        arrival_ms, shifts = self._phasing.plan(now, epoch)
        controls = [
            action
            for cell, wanted in self._claims(now, epoch, arrival_ms, outcomes.spent).items()
            if cell in self._cell_plans
            for action in self._cell_plans[cell].step(now, wanted, record.stamp_ms)
        ]
        self._epoch += 1
        return [*objects, *shifts, *controls, Publish(self._record(record.epoch, epoch, arrival_ms, outcomes))]

    def _claims(self, now: float, epoch: Epoch, arrival_ms: Floats, spent: Floats) -> dict[str, tuple[Burst, ...]]:
        if self._controls.scheduler == "off" or self._controls.dry_run:
            return {}
        if self._controls.scheduler == "paper":
            return claims.even_spread(self._directory.network, epoch, arrival_ms)
        return claims.bursts(self._directory.network, epoch, arrival_ms, self._triage.left_out(now, epoch, spent))

    def _record(self, built_on: int, epoch: Epoch, arrival_ms: Floats, outcomes: Outcomes) -> SceneRecord:
        demand, ours = epoch.demand, epoch.our_players
        air_ms = 1e3 / demand.fps if self._controls.scheduler == "paper" else mean_air_ms(demand, arrival_ms)
        return SceneRecord(
            epoch=self._epoch,
            built_on=built_on,
            players=tuple(compress(epoch.players, ours.tolist())),
            phase_ms=arrival_ms[ours],
            air_ms=air_ms[ours],
            attention_qoe=outcomes.qoe[ours],
            uniform_qoe=outcomes.uniform_qoe[ours],
            cells=tuple(compress(self._directory.network.cells.ids, epoch.our_cells.tolist())),
            slot_use=demand.cell_load[epoch.our_cells],
        )
