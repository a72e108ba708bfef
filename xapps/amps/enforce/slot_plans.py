"""Keep each cell's slot plan in force.

A plan is sent when the last one lacks a claim, has one that is well off, or is about to expire, and never while
another is in flight. A claim whose UE has left costs the cell nothing, so it stays until the next plan.

After a few failures in a row the cell is left alone for a while. An acknowledgement proves nothing, so KPM is the
judge: if most of the UEs with a claim wait longer than the air budget on average, the plan had no effect, and it is
sent again a bounded number of times.
"""

import math
from itertools import pairwise

import numpy as np

from xapps.amps.params import AmpsParams
from xapps.amps.plan.slots import Claims
from xapps.arrays import Flags, Floats, Ints
from xapps.e2 import measurements
from xapps.e2.slot_plan import MAX_BURSTS
from xapps.e2.values import Burst, KpmReport, SlotPlan
from xapps.loop.actions import Action, NoEffect, Notice, SendControl
from xapps.loop.events import ControlOutcome, NodeUp

_NO_CLAIMS = Claims(*np.zeros((len(Claims._fields), 0), np.int64))


class SlotPlanEnforcer:
    def __init__(self, params: AmpsParams) -> None:
        self._params = params
        self.cells: dict[str, CellPlan] = {}  # the connected nodes that take slot plans
        self._cell_ids: tuple[str, ...] = ()
        self._sent = _NO_CLAIMS  # in each cell's last plan, by rising key

    def on_node_up(self, node: NodeUp) -> None:
        self.cells.pop(node.cell, None)
        if SlotPlan.kind in node.capabilities.controls:
            delay_unit_ms = measurements.delay_unit_ms(node.capabilities.dialect)
            self.cells[node.cell] = CellPlan(node.cell, delay_unit_ms, self._params)

    def controls(
        self, now: float, cell_ids: tuple[str, ...], ours: Flags, wanted: Claims | None, stamp_ms: int
    ) -> list[SendControl]:
        """With no claims to go by, the last ones are renewed."""
        if cell_ids != self._cell_ids:
            self._cell_ids, self._sent = cell_ids, _NO_CLAIMS
        wanted = self._sent if wanted is None else wanted.where(np.argsort(_keys(wanted)))
        start = np.searchsorted(wanted.cell, np.arange(len(cell_ids) + 1))
        drifted = np.bincount(wanted.cell[~self._is_served(wanted)], minlength=len(cell_ids)) > 0
        due = np.zeros(len(cell_ids), np.bool_)
        for cell in np.flatnonzero(ours & (np.diff(start) > 0)).tolist():
            plan = self.cells.get(cell_ids[cell])
            due[cell] = plan is not None and plan.is_due(now, drifted[cell])
        if not due.any():
            return []

        new = wanted.where(due[wanted.cell])
        sent = Claims(*map(np.append, self._sent.where(~due[self._sent.cell]), new))
        self._sent = sent.where(np.argsort(_keys(sent)))
        bursts = tuple(map(Burst, *(column.tolist() for column in new[2:])))
        spans = pairwise([0, *np.diff(start)[due].cumsum().tolist()])
        return [
            self.cells[cell_ids[cell]].send(now, bursts[first:end], stamp_ms)
            for cell, (first, end) in zip(np.flatnonzero(due).tolist(), spans, strict=True)
        ]

    def _is_served(self, wanted: Claims) -> Flags:
        """Whether the claim that was last sent for each of these legs is near enough."""
        if not len(self._sent.cell):
            return np.zeros(len(wanted.cell), np.bool_)
        old = self._sent.where(np.searchsorted(_keys(self._sent), _keys(wanted)).clip(max=len(self._sent.cell) - 1))
        period_us, ratio = 1e6 / wanted.per_second, self._params.claim_drift_ratio
        drift_us = np.abs((wanted.start_us - old.start_us + period_us / 2) % period_us - period_us / 2)
        served: Flags = (
            (_keys(old) == _keys(wanted))
            & (old.ue_number == wanted.ue_number)
            & (old.per_second == wanted.per_second)
            & (drift_us <= 1e3 * self._params.claim_drift_ms)
            & (np.maximum(old.prbs, wanted.prbs) <= ratio * np.minimum(old.prbs, wanted.prbs))
            & (np.maximum(old.width, wanted.width) <= ratio * np.minimum(old.width, wanted.width))
        )
        return served


def _keys(claims: Claims) -> Ints:
    return claims.cell << 32 | claims.player


class CellPlan:
    """The life of one cell's plans."""

    def __init__(self, cell: str, delay_unit_ms: float, params: AmpsParams) -> None:
        self._cell, self._delay_unit_ms, self._params = cell, delay_unit_ms, params
        self._claimed: set[int] = set()  # UE numbers
        self._in_force_since = -math.inf
        self._in_flight: SendControl | None = None
        self._sent_at = -math.inf
        self._failures = 0
        self._retry_at = -math.inf
        self._reports = 0  # since the cell was last without a plan
        self._without_effect = 0  # plans in a row

    def forget(self) -> None:
        """Assume that no plan of ours is in force."""
        self._in_force_since = -math.inf

    def is_due(self, now: float, drifted: bool) -> bool:
        if self._in_flight or now < self._retry_at:
            return False
        return drifted or self._age(now) >= self._params.plan_renew_share

    def send(self, now: float, bursts: tuple[Burst, ...], stamp_ms: int) -> SendControl:
        by_ue = {burst.ue_number: burst for burst in bursts}  # two players may name one UE
        plan = SlotPlan(self._params.plan_valid_ms, tuple(by_ue.values())[:MAX_BURSTS])
        self._in_flight, self._sent_at, self._claimed = SendControl(self._cell, plan, stamp_ms), now, set(by_ue)
        return self._in_flight

    def on_outcome(self, now: float, outcome: ControlOutcome) -> list[Action]:
        if self._in_flight is not outcome.request:
            return []  # sent before the node last connected
        self._in_flight, params = None, self._params
        if not outcome.failure:
            self._reports *= self._age(now) < 1
            self._in_force_since, self._failures = self._sent_at, 0
            return []
        self.forget()  # either plan may be in force now
        self._failures += 1
        if self._failures < params.plan_tries:
            return []
        self._retry_at = now + params.plan_retry_ms / 1e3
        if self._failures > params.plan_tries:
            return []
        message = f"slot plans keep failing ({outcome.failure}); trying every {params.plan_retry_ms / 1e3:g} s"
        return [Notice(message, self._cell)]

    def on_report(self, now: float, report: KpmReport, air_budget_ms: float) -> list[Action]:
        if self._age(now) >= 1 or not report.ues or measurements.DELAY not in report.names:
            return []
        self._reports += 1
        if self._reports < 2:  # the first covers some time before the plan
            return []
        delays: Floats = report.values[:, report.names.index(measurements.DELAY)] * self._delay_unit_ms
        claimed = delays[[ue.number in self._claimed for ue in report.ues]]
        late, measured = np.count_nonzero(claimed > air_budget_ms), np.count_nonzero(np.isfinite(claimed))
        if 2 * late <= measured:
            self._without_effect *= not measured
            return []
        if self._without_effect >= self._params.plan_tries:
            return []
        self._without_effect += 1
        if self._without_effect < self._params.plan_tries:
            self.forget()
            return [NoEffect(SlotPlan.kind)]
        return [NoEffect(SlotPlan.kind), Notice("frames are late despite the slot plan", self._cell)]

    def _age(self, now: float) -> float:
        """Of the plan in force, as a share of its life."""
        return 1e3 * (now - self._in_force_since) / self._params.plan_valid_ms
