"""Keep one cell's slot plan in force.

A plan is sent when the acknowledged one lacks a claim, has one that is well off, or is about to expire, and never while
another is in flight. A claim whose UE has left costs the cell nothing, so it stays until the next plan.

After a few failures in a row the cell is left alone for a while. An acknowledgement proves nothing, so KPM is the
judge: if most of the UEs with a claim wait longer than the air budget on average, the plan had no effect, and it is
sent again a bounded number of times.
"""

import math

import numpy as np

from xapps.arrays import Floats
from xapps.e2.values import Burst, SlotPlan, UeId
from xapps.loop.actions import Action, NoEffect, Notice, SendControl
from xapps.loop.events import ControlOutcome

VALID_MS = 6000
_RENEW_S = 2.5  # before expiry: two tries at the longest control period
_TRIES = 3
_REST_S = 5.0
_START_TOLERANCE_US = 1500
_SIZE_TOLERANCE = 1.6


class CellPlan:
    def __init__(self, cell: str) -> None:
        self._cell = cell
        self._in_force: dict[int, Burst] = {}  # by UE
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
            self._in_force = {burst.ue_number: burst for burst in request.control.bursts}
            self._expires_at = self._sent_at + VALID_MS / 1e3
            self._failures = self._reports = 0
            return []
        self.forget()  # either plan may be in force now
        self._failures += 1
        if self._failures >= _TRIES:
            self._rest_until = now + _REST_S
        if self._failures != _TRIES:
            return []
        return [Notice(f"slot plans keep failing ({outcome.failure}); trying every {_REST_S:g} s", self._cell)]

    def on_delays(self, now: float, ues: tuple[UeId, ...], delay_over_budget: Floats) -> list[Action]:
        if now >= self._expires_at:
            return []
        self._reports += 1
        if self._reports < 2:  # the first covers some time before the plan
            return []
        claimed = delay_over_budget[[ue.number in self._in_force for ue in ues]]
        late, measured = np.count_nonzero(claimed > 1), np.count_nonzero(np.isfinite(claimed))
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
        if now < self._expires_at - _RENEW_S and all(_serves(self._in_force.get(new.ue_number), new) for new in wanted):
            return []
        self._in_flight, self._sent_at = SendControl(self._cell, SlotPlan(VALID_MS, wanted), stamp_ms), now
        return [self._in_flight]


def _serves(old: Burst | None, new: Burst) -> bool:
    return (
        old is not None
        and new.per_second == old.per_second
        and abs(math.remainder(new.start_us - old.start_us, 1e6 / new.per_second)) <= _START_TOLERANCE_US
        and old.prbs / 2 <= new.prbs <= old.prbs * _SIZE_TOLERANCE
        and old.width / 2 <= new.width <= old.width * _SIZE_TOLERANCE
    )
