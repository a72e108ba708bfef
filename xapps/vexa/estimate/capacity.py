"""How much of each cell the players may be given: what other traffic leaves, up to a limit that delays set.

The limit is a share of the free PRBs, and is learned as a congestion window is. Each second, its logarithm moves by

    min(delay gain × (1 − mean wait / target), probe) − late gain × share of late frames

where a frame's wait is its air time less the time that a short frame would take with the cell to itself, and the probe
grows with the time since the last late frame. So the limit settles wherever the cell's own scheduler, the phases and
the errors in the link rates allow, and a cell that stays late is unloaded until it is not.

That limit gives way before anyone is refused, up to a second one for admission. The second falls only while players who
have their lowest rates are late.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from xapps.arrays import Flags, Floats, Ints
from xapps.vexa.params import VexaParams

_BINDING = 0.9  # of the limit: a cell with less load than this says nothing for a higher one
_ROUNDING = 1.02
_STEEPEST_FALL = -3.0  # in gains


class Delays(NamedTuple):
    """One entry for each player with a delay to tell."""

    cell: Ints
    wait: Floats  # mean, over the air budget
    late_share: Floats  # of its frames
    slow: Flags  # its mean air time is so long that many frames must be late
    prompt: Flags  # false for a figure from KPM, which may be seconds old


class Capacity:
    """Arrays are (C,) shares of a cell's downlink PRBs."""

    def __init__(self, cells: tuple[str, ...], params: VexaParams, reserved: Mapping[str, float]) -> None:
        """`reserved` is what an earlier run, or an earlier topology, had learned."""
        self._params = params
        self._earlier_budget = params.max_load - np.array([reserved.get(cell, np.nan) for cell in cells])
        self._background = np.full(len(cells), np.nan)
        self.limit = np.nan_to_num(self._earlier_budget, nan=params.first_load).clip(params.least_load, 1)
        self._admission_limit = np.full(len(cells), params.admission_load)
        self.protected = np.zeros(len(cells))  # by a slice ratio, from other traffic
        self._on_time_s = np.full(len(cells), np.inf)  # since the last late frame
        self.pressure = np.full(len(cells), np.nan)  # mean wait over its target

    @property
    def background(self) -> Floats:
        background: Floats = np.nan_to_num(self._background)
        return background

    @property
    def free(self) -> Floats:
        free: Floats = np.maximum(1 - self.background, self.protected)
        return free

    def budget(self, max_load: float, lowest_load: Floats) -> Floats:
        """`lowest_load` is what it would take to admit everyone."""
        limit = np.maximum(self.limit * self.free, np.minimum(lowest_load, self._admission_limit * self.free))
        budget: Floats = np.minimum(limit, max_load - (1 - self.free)).clip(0, max_load)
        return budget

    def learn_background(self, used: Floats, ours: Floats) -> None:
        """`used` by everyone is NaN where the cell does not say.

        Downloads fill whatever the players leave. So in a full cell whose players are in good time, other traffic is
        taken to give way, until their delays say that it does not.
        """
        share = (used - ours).clip(0, self._params.max_load - self._params.least_load)
        first = np.isnan(self._background) & ~np.isnan(share)
        resumed = first & ~np.isnan(self._earlier_budget)
        self.limit[resumed] = (self._earlier_budget / (1 - share))[resumed].clip(self._params.least_load, 1)
        self._background[first] = share[first]
        gives_way = (used > self._params.max_load) & (self.pressure < 1)
        share = np.where(gives_way, self._background * self.pressure, share)
        self._background += self._params.background_gain * np.nan_to_num(share - self._background)

    def learn_delays(self, elapsed_s: float, load: Floats, delays: Delays) -> None:
        """`load` is what the last plan gave out."""
        params, count = self._params, np.bincount(delays.cell, minlength=len(load))

        def mean(values: Floats | Flags, extra: float = 0.0) -> Floats:
            return np.bincount(delays.cell, values, len(load)) / np.where(count, count + extra, np.nan)

        self.pressure = mean(delays.wait.clip(0, 1), params.wait_dilution) / params.wait_target
        late_share = mean(np.nan_to_num(delays.late_share).clip(max=params.most_late), params.late_dilution)
        self._on_time_s = np.where(late_share > 0, 0, self._on_time_s + elapsed_s)
        probe = params.probe_per_s * (1 + (1e3 * self._on_time_s / params.probe_doubling_ms) ** 2)
        rise = np.minimum(params.delay_gain_per_s * (1 - self.pressure).clip(min=_STEEPEST_FALL), probe)
        rise -= params.late_gain_per_s * late_share
        rise = np.where(mean(delays.prompt) == 1, rise.clip(min=-params.steepest_fall_per_s), rise)
        rise = np.nan_to_num(rise * mean(np.where(delays.prompt, 1.0, params.kpm_only_gain)))

        in_use = load / self.free
        rise[(rise > 0) & (in_use < _BINDING * self.limit)] = 0
        rise[(rise < 0) & (_BINDING * in_use > self.limit)] = 0  # the plan cannot follow, or has yet to
        trouble = np.fmax(late_share / params.tolerated_late, (1 - _STEEPEST_FALL) * mean(delays.slow))
        self._learn_admission_limit(elapsed_s, in_use, np.nan_to_num(trouble) * (in_use > _ROUNDING * self.limit))
        overloaded = (self.pressure > params.overload_pressure) & (in_use > 0)
        start = np.where(overloaded, np.minimum(self.limit, in_use / _BINDING), self.limit)
        self.limit = (start * np.exp(rise * elapsed_s)).clip(params.least_load, 1)

    def _learn_admission_limit(self, elapsed_s: float, in_use: Floats, trouble: Floats) -> None:
        """`trouble` is over 1 where too many frames are late, although their players have their lowest rates."""
        params = self._params
        start = np.where(trouble > 1, np.minimum(self._admission_limit, in_use), self._admission_limit)
        rise = params.probe_per_s * (1 - trouble).clip(min=_STEEPEST_FALL)
        self._admission_limit = (start * np.exp(rise * elapsed_s)).clip(params.least_load, params.admission_load)

    def forget_delays(self, cells: Flags) -> None:
        self.limit[cells], self._admission_limit[cells] = self._params.first_load, self._params.admission_load
