"""Puts OCUDU's per-UE PRB figures back in the right rows.

Its DU gives each new UE the lowest free index, and reports UEs in the order of their indexes. But it reads a UE's PRBs
at that index in a list that has no gaps. So once a UE has left, each later one is given the PRBs of one further down,
and the last have none. By following who comes and goes we know the indexes, and so whose figure each row holds. Where
we do not know, the figure is missing.

The DU repeats one sample until its metrics period ends. A UE that leaves is gone from the next report, but one that
joins is in no report before the next sample.
"""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from xapps.arrays import Floats
from xapps.e2 import measurements as kpm
from xapps.e2.values import KpmReport

_UNKNOWN = -1


class PrbRows:
    """For one subscription's reports."""

    def __init__(self) -> None:
        self._index: dict[int, int] = {}  # in the DU, by UE number, of the UEs in the last sample
        self._sample: dict[int, bytes] = {}  # their rows, as reported
        self._figures: dict[int, Floats] | None = None  # their true PRB figures; None if the sample had them right

    def repair(self, report: KpmReport) -> KpmReport:
        columns = [at for at, name in enumerate(report.names) if name in (kpm.PRBS_USED, kpm.PRB_PERCENT)]
        if not columns:
            return report
        rows = {ue.number: row.tobytes() for ue, row in zip(report.ues, report.values, strict=True)}
        if not rows.items() <= self._sample.items():
            self._on_new_sample([ue.number for ue in report.ues], report.values[:, columns], set(self._sample))
        self._sample = rows
        if self._figures is None:
            return report
        values, missing = report.values.copy(), np.full(len(columns), math.nan)
        values[:, columns] = [self._figures.get(ue.number, missing) for ue in report.ues]
        return replace(report, values=values)

    def _on_new_sample(self, numbers: list[int], figures: Floats, last_reported: set[int]) -> None:
        beyond = np.isnan(figures[:, 0]).tolist()  # the rows whose index is past the end of the list
        if not any(beyond):
            self._index, self._figures = {number: row for row, number in enumerate(numbers)}, None
            return
        indexes = self._follow(numbers)
        if any(
            index != _UNKNOWN and (index >= len(numbers)) != past for index, past in zip(indexes, beyond, strict=True)
        ):
            indexes = [_UNKNOWN] * len(numbers)
        self._index, self._figures = dict(zip(numbers, indexes, strict=True)), {}
        if last_reported.issubset(numbers):  # else one may have left after the sample, and the rows have moved since
            for index, row in zip(indexes, figures, strict=True):
                if 0 <= index < len(numbers):
                    self._figures[numbers[index]] = row

    def _follow(self, numbers: list[int]) -> list[int]:
        """Each UE's index, from those of the sample before."""
        indexes = [self._index.get(number, _UNKNOWN) for number in numbers]
        newcomers = [row for row, number in enumerate(numbers) if number not in self._index]
        if newcomers and self._index and self._index.keys() <= set(numbers):
            # With nobody leaving meanwhile, there is no gap below a newcomer, or it would have filled that.
            indexes[: newcomers[-1] + 1] = range(newcomers[-1] + 1)
        known = [(-1, -1), *((row, index) for row, index in enumerate(indexes) if index != _UNKNOWN)]
        for (low_row, low), (high_row, high) in pairwise(known):
            if high - low < high_row - low_row:
                return [_UNKNOWN] * len(numbers)
            if high - low == high_row - low_row:  # those between have no choice
                indexes[low_row + 1 : high_row] = range(low + 1, high)
        return indexes
