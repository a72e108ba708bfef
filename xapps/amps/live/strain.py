"""How much dearer pixels become while the network keeps missing its frames.

Prices come from VEXA's plan, and assume that a fade is answered in time. Where it is not, because the loop is slow or
the RAN takes no handovers, cells need more room than the plan shows. KPM tells: slow legs fill a leaky bucket, which
every leg drains a little. It counts legs and not shares, so a small network does not take one bad corner for a trend.
"""

import math

import numpy as np

from xapps.arrays import Floats

_SLOW = 0.5  # of the air budget, as a leg's mean delay
_USUAL_SHARE = 0.002  # of legs; a calm network has fewer slow ones
_FORGIVEN, _FULL = 6.0, 30.0  # slow legs in the bucket
_HALF_LIFE_S = 15.0
_MOST = 4.0


class Strain:
    def __init__(self) -> None:
        self._slow_legs = 0.0
        self._learned_at = -math.inf

    @property
    def price_factor(self) -> float:
        return float(np.interp(self._slow_legs, (_FORGIVEN, _FULL), (1.0, _MOST)))

    def learn(self, now: float, delay_over_budget: Floats) -> None:
        """One entry for each leg in a report; NaN for one that had no traffic."""
        slow, measured = np.count_nonzero(delay_over_budget > _SLOW), np.count_nonzero(delay_over_budget >= 0)
        left = self._slow_legs * 0.5 ** ((now - self._learned_at) / _HALF_LIFE_S)
        self._slow_legs, self._learned_at = min(max(left + slow - _USUAL_SHARE * measured, 0.0), _FULL), now
