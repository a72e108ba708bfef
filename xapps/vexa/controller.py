"""VEXA's controller: turns KPM reports into each player's cells, quota and quality, and into the controls for them.

Each epoch reads the fresh reports, learns link rates and cell margins from them, plans the players it could see,
publishes the plan, and hands it to the enforcer. Between epochs it only follows acknowledgements and GEPAR's answers.
"""

import math
from collections.abc import Callable

import numpy as np

from xapps.arrays import Floats, Ints
from xapps.e2 import measurements as kpm
from xapps.e2.values import AddSecondary, Capabilities, Handover, PrbQuota
from xapps.loop.actions import Action, Notice, Publish
from xapps.loop.directory import Directory
from xapps.loop.events import CallOutcome, ControlOutcome, Event, Indication, NodeDown, NodeUp, Policies
from xapps.loop.platform import PlatformUpdate
from xapps.loop.records import PlacementRecord, RadioRecord
from xapps.loop.transport import TransportUpdate
from xapps.model.snapshot import Snapshot
from xapps.vexa.algorithms import ALGORITHMS
from xapps.vexa.live import epoch, observer
from xapps.vexa.live.circumstances import Circumstances
from xapps.vexa.live.enforcer import Enforcer
from xapps.vexa.live.feedback import PlacementFeedback
from xapps.vexa.live.record import radio_record
from xapps.vexa.live.reports import Readings, Reports
from xapps.vexa.live.roster import Roster, attachments
from xapps.vexa.live.sensing import Sensing
from xapps.vexa.live.session import Session
from xapps.vexa.live.spares import note_movers
from xapps.vexa.live.targets import targets
from xapps.vexa.params import VexaParams
from xapps.vexa.policy import VexaPolicy, merged

_WITHOUT_CONTROL = {
    Handover.kind: "takes no handover control, so its players stay where the RAN puts them",
    PrbQuota.kind: "takes no PRB quota, so its own scheduler shares out its PRBs",
    AddSecondary.kind: "cannot add a secondary node, so players get one cell each",
}
_WITHOUT_MEASUREMENT = {
    kpm.NEIGHBOUR_SINR[0]: "reports no neighbour cells, so VEXA hands none of its players over",
    kpm.SINR: "reports no SINR, so link rates come from throughput and PRB use alone",
    kpm.THROUGHPUT: "reports no throughput for each UE, so link rates cannot be learned",
}


class VexaController:
    def __init__(self, controls: VexaParams) -> None:
        self._controls = controls
        self._period_s = controls.period_ms / 1e3
        self._associate = observer.describe if controls.algorithm == "off" else ALGORITHMS[controls.algorithm]
        self._enforces = controls.algorithm != "off" and not controls.dry_run
        self._policy = VexaPolicy()
        self._directory = Directory()
        self._nodes: dict[str, Capabilities] = {}
        self._roster = Roster()
        self._reports = Reports(self._period_s)
        self._placement = PlacementFeedback()
        self._enforcer = Enforcer(self._directory, self._nodes, self._placement, self._period_s)
        self._sensing: Sensing | None = None
        self.snapshot: Snapshot | None = None  # the last epoch's network, with every link that its players hear
        self.delay_reports = self.late_reports = 0  # one for each leg and period
        self._epoch = 0
        self._last: RadioRecord | None = None
        self._news = False  # something has happened that may let the enforcer go on
        self._said: set[str] = set()
        self._notices: list[Action] = []

    @property
    def wake_at(self) -> float:
        return self._reports.due_at if self._directory.ready else math.inf

    def handle(self, now: float, event: Event) -> None:
        match event:
            case Indication():
                self._reports.add(now, event.cell, event.report)
            case ControlOutcome():
                self._enforcer.on_control_outcome(now, event)
                self._news = True
            case CallOutcome():
                self._enforcer.on_call_outcome(now, event)
                self._news = True
            case PlacementRecord():
                self._placement.hear(now, event)
                self._news = True
            case PlatformUpdate():
                self._directory.apply(event)
                for session in self._roster.apply(now, event, self._directory):
                    self._enforcer.release(session)
            case TransportUpdate():
                self._directory.apply(event)
            case NodeUp():
                self._nodes[event.cell] = event.capabilities
                self._enforcer.quotas.forget(event.cell)
                self._say_what_is_missing(event)
            case NodeDown():
                self._nodes.pop(event.cell, None)
                self._reports.forget(event.cell)
            case Policies():
                self._policy = merged(event.instances)
            case RadioRecord():
                self._last, self._epoch = event, max(self._epoch, event.epoch)

    def step(self, now: float) -> list[Action]:
        actions, self._notices = self._notices, []
        if now >= self.wake_at:
            actions += self._run_epoch(now)
        if self._news and self._enforces:
            actions += self._enforcer.actions(now)
        self._news = False
        return actions

    def _run_epoch(self, now: float) -> list[Action]:
        network = self._directory.network
        readings = self._reports.read(now, network, self._nodes)
        if not readings.cell_alive.any():
            self._enforcer.pursue([], readings.stamp_ms)
            return []
        if self._sensing is None or self._sensing.cells != network.cell_details:
            self._sensing = Sensing(network, self._by_cell(lambda record: record.cell_reserved))
        if self._last is None or not self._last.players:
            self._placement.expect(now)
        self._epoch = max(self._epoch, self._placement.built_on) + 1

        seen, serial = self._observe(now, readings, self._sensing)
        prices = self._by_cell(lambda record: record.cell_price)
        given = Circumstances(
            now=now,
            directory=self._directory,
            controls=self._controls,
            policy=self._policy,
            nodes=self._nodes,
            limits=self._placement.limits(now),
            margin=self._sensing.margins.margin,
            unused=self._sensing.margins.unused * (self._policy.max_load is None),
            background=self._sensing.margins.background,
            cell_price=np.array([prices.get(cell, 0.0) for cell in network.cells.ids]) if prices else None,
        )
        rates = self._sensing.link_rates(readings, serial)
        note_movers(now, seen, rates)
        problem = epoch.pose(given, seen, rates)
        self.snapshot = problem.heard
        association = self._associate(problem.snapshot, problem.options)
        for session, target in zip(seen, targets(given, problem, association), strict=True):
            session.aim(target, self._epoch)
        self._enforcer.pursue(seen, readings.stamp_ms)
        self._news = True
        self._last = radio_record(
            self._roster.sessions.values(),
            network,
            epoch=self._epoch,
            built_on=self._placement.epoch,
            stamp_ms=readings.stamp_ms,
            cell_price=association.cell_price,
            cell_reserved=problem.heard.cells.reserved,
        )
        return [Publish(self._last)]

    def _observe(self, now: float, readings: Readings, sensing: Sensing) -> tuple[list[Session], Ints]:
        """Learn from the readings. Returns the players they show, and for each row its player's serial or -1."""
        assert self._directory.video is not None
        cells, budget_ms = self._directory.network.cells.ids, self._directory.video.air_budget_ms
        owners = self._roster.owners(readings, cells)
        attached = attachments(readings, owners, cells)
        for session, ues in attached.items():
            self._enforcer.confirm_cells(now, session, ues)
        # One whose change of cells has yet to show is left as it is: the report describes where it no longer is.
        seen = [
            session for session in self._roster.sessions.values() if session in attached and not session.unconfirmed
        ]
        serials = {session: session.serial for session in seen}
        serial = np.array([serials.get(owner, -1) if owner else -1 for owner in owners], np.int64)
        calm = {s for s in seen if s.moving_until < now and s.cells_changed_at < now - 3 * self._period_s}
        steady = np.array([owner in calm for owner in owners], np.bool_)
        planned = self._by_cell(lambda record: record.cell_load)
        sensing.learn_use(readings, serial, np.array([planned.get(cell, 0.0) for cell in cells]))
        sensing.learn_delays(readings, steady, budget_ms, self._period_s)
        timed = (serial >= 0) & readings.new & ~np.isnan(readings.peak_delay_ms)
        overdue = timed & (readings.peak_delay_ms > budget_ms)
        self.delay_reports += int(timed.sum())
        self.late_reports += int(overdue.sum())
        late = np.flatnonzero(steady & overdue)
        late_players = {owners[row] for row in late.tolist()}
        for session in seen:
            session.note_delay(now, late=session in late_players)
        used = sensing.used_percent(readings)
        self._enforcer.confirm_quotas(
            now, [(owner, cells[readings.cell[row]], used[row]) for row in late.tolist() if (owner := owners[row])]
        )
        return seen, serial

    def _by_cell(self, column: Callable[[RadioRecord], Floats]) -> dict[str, float]:
        """A column of the last record, which outlives a restart and a change of topology."""
        if self._last is None:
            return {}
        return dict(zip(self._last.cells, column(self._last).tolist(), strict=True))

    def _say_what_is_missing(self, node: NodeUp) -> None:
        offered = node.capabilities.controls | node.capabilities.ue_measurements
        for name, consequence in (_WITHOUT_CONTROL | _WITHOUT_MEASUREMENT).items():
            if name not in offered and name not in self._said:
                self._said.add(name)
                self._notices.append(Notice(f"an E2 node {consequence}", node.cell))
