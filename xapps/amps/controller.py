"""AMPS's decisions: object resolutions, render phases, and a slot plan for each cell.

Objects follow the platform alone, and are chosen soon after a scene or a stream changes. Phases and slot plans follow
VEXA: each of its records that rests on newer reports than the last starts an epoch. The first record heard may have
lain in SDL for any length of time, so it only sets that mark. If VEXA stops, so do the epochs, and the plans expire.
"""

import math
from collections.abc import Sequence
from itertools import compress

import numpy as np

from xapps.amps import policy
from xapps.amps.algorithms import CHOOSERS, SCHEDULERS
from xapps.amps.enforce.objects import ObjectEnforcer
from xapps.amps.enforce.phases import PhaseEnforcer
from xapps.amps.enforce.slot_plans import SlotPlanEnforcer
from xapps.amps.estimate.load import Load, estimate_load
from xapps.amps.estimate.players import PlayerEstimator
from xapps.amps.estimate.scenes import SceneEstimator
from xapps.amps.params import OFF, AmpsParams
from xapps.amps.plan.objects import highest_resolution, plan_objects
from xapps.amps.plan.slots import SlotTargets, least_air_ms, plan_slots, queued_air_ms
from xapps.e2.values import SlotPlan
from xapps.loop.actions import Action, Notice, Publish, Save, SetObjects, SetPhases
from xapps.loop.directory import Directory
from xapps.loop.events import CallOutcome, CellsOwned, ControlOutcome, Event, Indication, NodeDown, NodeUp, Policies
from xapps.loop.platform import PlatformUpdate
from xapps.loop.records import AttentionRecord, PlacementRecord, RadioRecord, SceneRecord
from xapps.loop.transport import TransportUpdate
from xapps.model.registry import InvalidAnswer
from xapps.model.snapshot import Scenes


class AmpsController:
    def __init__(self, params: AmpsParams) -> None:
        self._params, self._directory = params, Directory()
        self._chooser = None if params.algorithm == OFF else CHOOSERS.load(params.algorithm)
        self._scheduler = None if params.scheduler == OFF else SCHEDULERS.load(params.scheduler)
        self._sends_plans = self._scheduler is not None and params.send_slot_plans and not params.dry_run
        self._players, self._scenes = PlayerEstimator(self._directory), SceneEstimator(params)
        self._table = self._players.table
        self._objects, self._phases = ObjectEnforcer(self._table, params), PhaseEnforcer(self._table, params)
        self._slot_plans = SlotPlanEnforcer(params)
        self._owned: frozenset[str] | None = None
        self._owns_every_cell = True
        self._policy_budget_ms: float | None = None
        self._radio: RadioRecord | None = None
        self._radio_usable_until = -math.inf
        self._epoch = 0
        self._resumed: tuple[str, ...] = ()  # players whose phases an earlier run may just have moved
        self._saved_ratings, self._save_at = 0, -math.inf
        self._air_time_at = -math.inf
        self._remarks: list[Action] = []
        self._noticed: set[Notice] = set()

    def step(self, now: float) -> list[Action]:
        if self._directory.ready and self._radio is not None and now < self._radio_usable_until:
            self._radio_usable_until = -math.inf
            actions = self._run_epoch(now, self._radio)
        else:
            actions = self._choose_objects(now)
        remarks, self._remarks = self._remarks, []
        return remarks + actions

    def _choose_objects(self, now: float) -> list[Action]:
        video = self._directory.video
        if self._chooser is None or video is None or now < self._objects.due_at:
            return []
        # Estimate
        self._scenes.learn()
        players, rows = self._objects.take_due(now, self._scenes.scenes, self._owns_every_cell)
        if not players:
            return []
        views = self._scenes.views(players)
        # Plan
        try:
            plan = plan_objects(self._chooser, views, self._players, rows, video, self._frame_scale, self._params)
        except InvalidAnswer as error:
            self._reject(self._params.algorithm, error)
            return []
        # Enforce
        return [*self._objects.calls(plan, video)]

    def _run_epoch(self, now: float, record: RadioRecord) -> list[Action]:
        directory, params = self._directory, self._params
        # Estimate
        self._players.reread(filter(None, map(directory.players.get, self._phases.unconfirmed())))
        load = estimate_load(directory, self._players, record, self._owned, params)
        self._start_epoch(now, load)
        # Plan
        try:
            targets = plan_slots(self._scheduler, now, load, self._table, self._phases.take_turn(now), params)
            claims = targets.claims
        except InvalidAnswer as error:
            self._reject(params.scheduler, error)
            targets, claims = plan_slots(None, now, load, self._table, False, params), None
        self._table["shed_until"][load.rows[load.demand.leg_player[targets.shed]]] = now + params.shed_memory_ms / 1e3
        # Enforce
        actions = [*self._choose_objects(now), *self._phases.calls(now, load, targets.timetable.phase_ms)]
        if self._sends_plans:
            cells = directory.network.cells.ids
            actions += self._slot_plans.controls(now, cells, load.our_cells, claims, record.stamp_ms)
        return [*actions, *self._save_model(now), Publish(self._record(now, record.epoch, load, targets))]

    def handle(self, now: float, event: Event) -> None:
        match event:
            case PlatformUpdate():
                self._on_platform(event)
            case Indication() if event.cell in self._slot_plans.cells:
                self._remark(self._slot_plans.cells[event.cell].on_report(now, event.report, self._air_budget_ms))
            case ControlOutcome() if event.request.cell in self._slot_plans.cells:
                self._remark(self._slot_plans.cells[event.request.cell].on_outcome(now, event))
            case CallOutcome(request=SetObjects()):
                self._objects.on_outcome(event.refused)
            case CallOutcome(request=SetPhases()):
                self._phases.on_outcome()
            case RadioRecord():
                if self._radio is not None and event.stamp_ms != self._radio.stamp_ms:
                    self._radio_usable_until = now + self._params.record_life_periods * self._params.period_ms / 1e3
                self._radio = event
            case PlacementRecord():
                self._on_placement(event)
            case SceneRecord():
                self._epoch, self._resumed = max(self._epoch, event.epoch), event.players
            case AttentionRecord() if not self._scenes.model.learned:
                self._scenes.model.restore(event)
            case TransportUpdate(topology=topology) if topology is not None:
                self._directory.apply(event)
                self._players.on_topology(topology)
            case Policies():
                self._policy_budget_ms = policy.air_budget_ms(event.instances)
                self._objects.revise(self._scenes.scenes.keys())
            case CellsOwned():
                self._on_cells_owned(event.cells)
            case NodeUp():
                self._slot_plans.on_node_up(event)
                if self._scheduler is not None and SlotPlan.kind not in event.capabilities.controls:
                    self._remark([Notice("no slot-plan function: setting only objects and render phases", event.cell)])
            case NodeDown():
                self._slot_plans.cells.pop(event.cell, None)

    def scenes(self, player_ids: Sequence[str]) -> Scenes:
        """What these players have in view, for saving an epoch as a snapshot."""
        self._scenes.learn()
        views = self._scenes.views(player_ids)
        ids = tuple(str(item) for scene in views.scenes for item in scene.objects)
        return Scenes(views.start, ids, views.share, views.attention)

    @property
    def wake_at(self) -> float:
        return self._objects.due_at if self._chooser and self._directory.video else math.inf

    @property
    def _air_budget_ms(self) -> float:
        video = self._directory.video
        return self._policy_budget_ms or (video.air_budget_ms if video else math.inf)

    @property
    def _frame_scale(self) -> float:
        """Under a tighter air budget than the platform's, frames shrink in proportion."""
        video = self._directory.video
        return min(self._air_budget_ms / video.air_budget_ms, 1.0) if video else 1.0

    def _on_platform(self, update: PlatformUpdate) -> None:
        self._directory.apply(update)
        restreamed, gone = self._players.on_platform(update)
        self._scenes.forget(list(self._scenes.scenes) if update.full else gone)
        scenes = [scene for scene in update.scenes if scene.player in self._table]
        for scene in scenes:
            self._scenes.hear(scene)
        self._objects.forget(restreamed + gone)
        self._objects.revise(restreamed + [scene.player for scene in scenes])

    def _on_placement(self, record: PlacementRecord) -> None:
        """Objects that there is no longer time for are lowered at once. Others rise with the next scene."""
        self._players.on_placement(record)
        if (video := self._directory.video) is not None:
            rows = np.flatnonzero(self._table["largest"] > self._table["resolution"])
            late = self._table["largest"][rows] > highest_resolution(self._players, rows, video, self._params)
            self._objects.revise(self._table.names(rows[late]))

    def _on_cells_owned(self, cells: frozenset[str]) -> None:
        for cell in self._slot_plans.cells.keys() - cells:
            self._slot_plans.cells[cell].forget()  # its next owner will replace our plan
        if self._owned is None or self._owned - cells:  # until the next epoch says who is left
            self._table["ours"][:] = self._owns_every_cell = False
        self._owned = cells

    def _start_epoch(self, now: float, load: Load) -> None:
        """Another replica may overwrite the objects of a player who is no longer ours."""
        table = self._table
        self._owns_every_cell = bool(load.our_cells.all())
        table["ours"][:] = self._owns_every_cell
        table["ours"][load.rows[load.our_players]] = True
        lost = table.names(np.flatnonzero((table["top"] >= 0) & ~table["ours"]))
        self._objects.forget(lost)
        self._objects.revise(lost)
        self._objects.start_epoch()
        if self._resumed:
            self._phases.hold(now, self._resumed)
            self._resumed = ()

    def _record(self, now: float, built_on: int, load: Load, targets: SlotTargets) -> SceneRecord:
        ours, rows = load.our_players, load.rows[load.our_players]
        if now >= self._air_time_at:
            self._air_time_at = now + self._params.air_time_period_ms / 1e3
            self._table["air_ms"][load.rows] = queued_air_ms(load, targets)
        self._epoch += 1
        return SceneRecord(
            epoch=self._epoch,
            built_on=built_on,
            players=tuple(compress(load.players, ours.tolist())),
            phase_ms=targets.timetable.phase_ms[ours],
            air_ms=np.maximum(self._table["air_ms"][rows], least_air_ms(load, targets)[ours]),
            attention_qoe=self._table["qoe"][rows],
            uniform_qoe=self._table["uniform_qoe"][rows],
            cells=tuple(compress(self._directory.network.cells.ids, load.our_cells.tolist())),
            slot_use=load.demand.cell_load[load.our_cells],
            bit_rate_scale=1.0 if self._params.dry_run else self._frame_scale,
        )

    def _save_model(self, now: float) -> list[Action]:
        model = self._scenes.model
        if now < self._save_at or model.learned == self._saved_ratings:
            return []
        self._saved_ratings, self._save_at = model.learned, now + self._params.attention_save_ms / 1e3
        return [Save(model.saved())]

    def _reject(self, algorithm: str, error: InvalidAnswer) -> None:
        if not any(notice.subject == algorithm for notice in self._noticed):
            self._remark(
                [Notice(f"the algorithm's answer is invalid, so the last good plan stays: {error}", algorithm)]
            )

    def _remark(self, remarks: list[Action]) -> None:
        """Each notice is given once."""
        self._remarks += [remark for remark in remarks if remark not in self._noticed]
        self._noticed.update(remark for remark in remarks if isinstance(remark, Notice))
