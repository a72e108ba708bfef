"""The levels of quality by which a stream is lowered when it does not fit.

In a snapshot, a level is a step of the player's ladder. A stream with a bit rate of its own has `rate_levels` to each
step, spaced by equal ratios up to that format's nominal rate. Those of the lowest start at `min_rate_share` of it.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from xapps.arrays import Floats, Ints
from xapps.gepar.algorithms.problem import Options, Problem
from xapps.model.hosting import NET
from xapps.model.ladder import Ladders, ladders
from xapps.model.lowering import lowered
from xapps.model.plan import Association
from xapps.model.snapshot import Snapshot


class Levels:
    """Level -1 is a refusal. `top` is what each player asked for."""

    def __init__(self, snapshot: Snapshot, asked: Association, options: Options) -> None:
        self._snapshot, self._asked, self._options = snapshot, asked, options
        self._per_step = 1 if options.any_bit_rate is None else options.params.rate_levels
        self.top: Ints = np.where(asked.admitted, (asked.step + 1) * self._per_step - 1, -1)

    def problem(self, asked: Problem, level: Ints) -> Problem:
        """The same legs, with players lowered to these levels. One that is refused is left as it is."""
        rows, video = np.flatnonzero((level >= 0) & (level < self.top)), self._snapshot.video
        if not len(rows):
            return asked
        step, pixels, needs = self._steps(level)[rows], asked.pixels.copy(), asked.demand.copy()
        needs[rows, NET] = self._load_bps(rows, level[rows]) / 1e6
        rows, step = rows[step < self._asked.step[rows]], step[step < self._asked.step[rows]]
        pixels[rows] = video.pixels[self._ladders.resolution[rows, step]]
        needs[rows, 0] = pixels[rows] * self._ladders.fps[rows, step]
        return asked._replace(demand=needs, pixels=pixels)

    def short(self, level: Ints) -> Ints:
        """The players who have less at these levels than they asked for."""
        rows, asked = np.flatnonzero(level < self.top), self._asked
        if not len(rows):
            return rows
        slower = self._load_bps(rows, level[rows]) < asked.load_bps(self._snapshot.video)[rows]
        return rows[slower | (self._steps(level) < asked.step)[rows]]

    def association(self, level: Ints, reasons: dict[int, str]) -> Association:
        """`reasons` has one for each player who is short."""
        if not reasons:
            return self._asked
        association = lowered(self._snapshot, self._asked, self._steps(level), reasons)
        if self._asked.bit_rate_bps is None:
            return association
        rows, bit_rate_bps = np.array(list(reasons)), self._asked.bit_rate_bps.copy()
        bit_rate_bps[rows] = self._load_bps(rows, level[rows])
        return replace(association, bit_rate_bps=bit_rate_bps)

    @cached_property
    def _ladders(self) -> Ladders:
        return ladders(self._snapshot.video, self._snapshot.players)

    def _steps(self, level: Ints) -> Ints:
        step, fixed = level // self._per_step, self._options.fixed_format
        return step if fixed is None else np.where(fixed & (level >= 0), self._asked.step, step)

    def _load_bps(self, rows: Ints, level: Ints) -> Floats:
        options, count, nominal_bps = self._options, self._per_step, self._ladders.load_bps
        asked_bps, step = self._asked.load_bps(self._snapshot.video)[rows], (level // count).clip(min=0)
        load_bps = nominal_bps[rows, step]
        if options.fixed_format is not None:
            load_bps = np.where(options.fixed_format[rows], asked_bps, load_bps)
        if options.any_bit_rate is not None:
            lowest_ratio = options.params.min_rate_share ** (count / max(count - 1, 1))
            ratio = np.where(step > 0, nominal_bps[rows, step - 1] / nominal_bps[rows, step], lowest_ratio)
            between_bps = nominal_bps[rows, step] * ratio ** (1 - (level % count + 1) / count)
            load_bps = np.where(options.any_bit_rate[rows], between_bps, load_bps)
        return np.where(level >= 0, np.minimum(load_bps, asked_bps), 0.0)
