"""How much of each cell to leave unplanned: other people's traffic, and a margin for bursts and errors.

The margin is learned from KPM as a congestion window is: it grows quickly while a cell's players wait nearly as long as
the air budget allows, and shrinks slowly while they do not.
"""

import numpy as np

from xapps.arrays import Floats, Ints

_FIRST_MARGIN = 0.17
_WIDEST_MARGIN = 0.4
_GROWTH_PER_S = 0.3  # when every player of the cell is at risk
_DECAY_PER_S = 0.007
_AT_RISK = 0.85  # of the air budget
_BACKGROUND_GAIN = 0.2
_USE_GAIN = 0.15
_MOST_UNUSED = 0.25


class Margins:
    def __init__(self, cells: tuple[str, ...], reserved: dict[str, float]) -> None:
        """`reserved` is what an earlier run, or an earlier topology, had learned."""
        self.cells = cells
        self._earlier = np.array([reserved.get(cell, np.nan) for cell in cells])
        self.margin = np.full(len(cells), _FIRST_MARGIN)
        self._background = np.full(len(cells), np.nan)
        self.unused = np.zeros(len(cells))

    @property
    def background(self) -> Floats:
        """(C,) share of downlink PRBs, as is `margin`."""
        known: Floats = np.nan_to_num(self._background)
        return known

    def learn_background(self, share: Floats) -> None:
        """`share` (C,) of PRBs went to UEs that we do not plan; NaN where the cell does not say."""
        first = np.isnan(self._background) & ~np.isnan(share)
        resumed = first & ~np.isnan(self._earlier)
        self.margin[resumed] = (self._earlier - share)[resumed].clip(0, _WIDEST_MARGIN)
        self._background[first] = share[first]
        self._background += _BACKGROUND_GAIN * np.nan_to_num(share - self._background)

    def learn_unused(self, share: Floats) -> None:
        """`share` (C,) of PRBs was planned, but not used."""
        self.unused += _USE_GAIN * np.nan_to_num(share.clip(0, _MOST_UNUSED) - self.unused)

    def learn_delays(self, period_s: float, cell: Ints, peak_over_budget: Floats) -> None:
        """One entry for each leg with a delay to tell."""
        legs = np.bincount(cell, minlength=len(self.cells))
        at_risk = np.bincount(cell, peak_over_budget > _AT_RISK, len(self.cells)) / np.maximum(legs, 1)
        self.margin += period_s * (_GROWTH_PER_S * at_risk - _DECAY_PER_S) * (legs > 0)
        self.margin.clip(0, _WIDEST_MARGIN, out=self.margin)
