"""Puts OCUDU's per-UE PRB figures back in the right rows.

Its DU gives each new UE the lowest free index, and reports UEs in the order of their indexes. But it reads a UE's PRBs
at that index in a list that has no gaps. So once a UE has left, each later one is given the PRBs of one further down,
and the last have none. By following who comes and goes we know the indexes, and so whose figure each row holds. Where
we do not know, the figure is missing.

The DU repeats one sample of PRBs until its metrics period ends. A UE that leaves is gone from the next report. One that
joins is in the next sample's list, but in no report for a whole period.
"""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from xapps.arrays import Floats
from xapps.e2 import measurements as kpm
from xapps.e2.values import KpmReport

_UNKNOWN = -1
_UNSEEN_MS = 1500  # the longest that a newcomer stays out of the reports, at the default period


class PrbRows:
    """For one subscription's reports."""

    def __init__(self) -> None:
        self._index: dict[int, int] = {}  # in the DU, by UE number, of the UEs in the last report
        self._reported: dict[int, bytes] = {}  # their PRB figures, as reported
        self._figures: dict[int, Floats] | None = None  # their true ones; None if the sample had them right
        self._left_ms = -math.inf  # when a UE last left

    def repair(self, report: KpmReport) -> KpmReport:
        columns = [at for at, name in enumerate(report.names) if name in (kpm.PRBS_USED, kpm.PRB_PERCENT)]
        if not columns:
            return report
        figures = report.values[:, columns]
        reported = {ue.number: row.tobytes() for ue, row in zip(report.ues, figures, strict=True)}
        if someone_left := not self._reported.keys() <= reported.keys():
            self._left_ms = report.stamp_ms
        if reported.keys() != self._reported.keys():
            self._follow(list(reported), settled=bool(self._index) and report.stamp_ms - self._left_ms > _UNSEEN_MS)
        if not reported.items() <= self._reported.items():
            self._on_new_sample(list(reported), figures, someone_left, report.stamp_ms)
        self._reported = reported
        if self._figures is None:
            return report
        values, missing = report.values.copy(), np.full(len(columns), math.nan)
        values[:, columns] = [self._figures.get(number, missing) for number in reported]
        return replace(report, values=values)

    def _on_new_sample(self, numbers: list[int], figures: Floats, someone_left: bool, stamp_ms: int) -> None:
        beyond = np.isnan(figures[:, 0]).tolist()  # the rows whose index is past the end of the list
        if not any(beyond):
            self._figures = None
            if stamp_ms - self._left_ms > _UNSEEN_MS:  # else a newcomer that is not yet reported may fill a gap
                self._index = {number: row for row, number in enumerate(numbers)}
            return
        self._figures = {}
        known = [(self._index[number], row) for row, number in enumerate(numbers) if self._index[number] != _UNKNOWN]
        # Unless the list had just these UEs, it is not known whose figure stands where in it.
        if not someone_left and all((index >= len(numbers)) == beyond[row] for index, row in known):
            self._figures = {numbers[index]: figures[row] for index, row in known if index < len(numbers)}

    def _follow(self, numbers: list[int], settled: bool) -> None:
        """Work out each UE's index from those before. `settled` if nobody has left since any newcomer joined."""
        indexes = [self._index.get(number, _UNKNOWN) for number in numbers]
        newcomers = [row for row, number in enumerate(numbers) if number not in self._index]
        if newcomers and settled:  # there is no gap below a newcomer, or it would have filled that
            indexes[: newcomers[-1] + 1] = range(newcomers[-1] + 1)
        known = [(-1, -1), *((row, index) for row, index in enumerate(indexes) if index != _UNKNOWN)]
        for (low_row, low), (high_row, high) in pairwise(known):
            if high - low < high_row - low_row:
                indexes = [_UNKNOWN] * len(numbers)
                break
            if high - low == high_row - low_row:  # those between have no choice
                indexes[low_row + 1 : high_row] = range(low + 1, high)
        self._index = dict(zip(numbers, indexes, strict=True))
