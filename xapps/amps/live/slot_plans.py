"""Keep one cell's slot plan in force.

A plan is sent when it differs enough from the acknowledged one, or that is about to expire, and never while another
is in flight. After a few failures in a row the cell is left alone for a while. An acknowledgement proves nothing, so
KPM is the judge: if most of the UEs with a claim wait longer than the air budget on average, the plan had no effect,
and it is sent again a bounded number of times.
"""

import math

import numpy as np

from xapps.e2 import measurements
from xapps.e2.values import Burst, Dialect, KpmReport, SlotPlan
from xapps.loop.actions import Action, NoEffect, Notice, SendControl
from xapps.loop.events import ControlOutcome

VALID_MS = 6000
_RENEW_S = 2.5  # before expiry: two tries at the longest control period
_TRIES = 3
_REST_S = 5.0
_START_TOLERANCE_US = 500
_SIZE_TOLERANCE = 0.2


class CellPlan:
    def __init__(self, cell: str, dialect: Dialect) -> None:
        self._cell = cell
        self._delay_unit_ms = measurements.delay_unit_ms(dialect)
        self._in_force: tuple[Burst, ...] = ()
        self._expires_at = -math.inf
        self._in_flight: SendControl | None = None
        self._sent_at = -math.inf
        self._failures = 0
        self._rest_until = -math.inf
        self._reports = 0  # since the acknowledgement
        self._without_effect = 0  # plans in a row

    def forget(self) -> None:
        """Assume that no plan of ours is in force."""
        self._expires_at = -math.inf

    def on_outcome(self, now: float, outcome: ControlOutcome) -> list[Action]:
        request = self._in_flight
        if request is not outcome.request or not isinstance(request.control, SlotPlan):
            return []  # sent before the node last connected
        self._in_flight = None
        if not outcome.failure:
            self._in_force, self._expires_at = request.control.bursts, self._sent_at + VALID_MS / 1e3
            self._failures = self._reports = 0
            return []
        self.forget()  # either plan may be in force now
        self._failures += 1
        if self._failures >= _TRIES:
            self._rest_until = now + _REST_S
        if self._failures != _TRIES:
            return []
        return [Notice(f"slot plans keep failing ({outcome.failure}); trying every {_REST_S:g} s", self._cell)]

    def on_report(self, now: float, report: KpmReport, air_budget_ms: float) -> list[Action]:
        if now >= self._expires_at or not report.ues or measurements.DELAY not in report.names:
            return []
        self._reports += 1
        if self._reports < 2:  # the first covers some time before the plan
            return []
        claimed = {burst.ue_number for burst in self._in_force}
        rows = [ue.number in claimed for ue in report.ues]
        delay_ms = report.values[rows, report.names.index(measurements.DELAY)] * self._delay_unit_ms
        late, measured = np.count_nonzero(delay_ms > air_budget_ms), np.count_nonzero(np.isfinite(delay_ms))
        if 2 * late <= measured:
            self._without_effect *= not measured
            return []
        if self._without_effect >= _TRIES:
            return []
        self._without_effect += 1
        if self._without_effect < _TRIES:
            self.forget()
            return [NoEffect(SlotPlan.kind)]
        return [NoEffect(SlotPlan.kind), Notice("frames are late despite the slot plan", self._cell)]

    def step(self, now: float, wanted: tuple[Burst, ...], stamp_ms: int) -> list[Action]:
        if self._in_flight or now < self._rest_until:
            return []
        expiring = bool(wanted) and now >= self._expires_at - _RENEW_S
        if not expiring and _alike(wanted, self._in_force if now < self._expires_at else ()):
            return []
        self._in_flight, self._sent_at = SendControl(self._cell, SlotPlan(VALID_MS, wanted), stamp_ms), now
        return [self._in_flight]


def _alike(wanted: tuple[Burst, ...], in_force: tuple[Burst, ...]) -> bool:
    """Both are in order of UE."""
    return len(wanted) == len(in_force) and all(
        new.ue_number == old.ue_number
        and new.per_second == old.per_second
        and abs(math.remainder(new.start_us - old.start_us, 1e6 / new.per_second)) <= _START_TOLERANCE_US
        and abs(new.prbs - old.prbs) <= _SIZE_TOLERANCE * old.prbs
        and abs(new.width - old.width) <= _SIZE_TOLERANCE * old.width
        for new, old in zip(wanted, in_force, strict=True)
    )
