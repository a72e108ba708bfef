"""What the nodes have measured at one moment, as tables from which each subscription's report is cut.

Most nodes measure afresh for each report. OCUDU's DU repeats one sample until its next metrics period ends, and looks
up a UE's PRBs in the wrong row once there is a gap among its UEs.
"""

from dataclasses import dataclass, field

import numpy as np

from e2sim.ran.channel import Channel
from e2sim.ran.counters import Counters, Window, summed
from e2sim.ran.ues import Ues
from e2sim.scenarios.network import Ran
from e2sim.tables import LEGS
from xapps.arrays import Floats, Ints, row_of_entry
from xapps.e2 import measurements as kpm
from xapps.e2.values import Dialect
from xapps.loop.transport import Cell

_DETECTED_DB = -10.0  # a weaker neighbour is not reported


@dataclass(frozen=True, eq=False)
class Table:
    columns: dict[str, Floats]
    scale: dict[str, float]
    _stacked: dict[tuple[str, ...], Floats] = field(default_factory=dict)

    def values(self, names: tuple[str, ...]) -> Floats:
        """(rows, names)"""
        if names not in self._stacked:
            stacked = np.column_stack([self.columns[name] for name in names])
            self._stacked[names] = stacked * [self.scale.get(name, 1) for name in names] if self.scale else stacked
        return self._stacked[names]


@dataclass(frozen=True, eq=False)
class UeSample:
    """The rows of a node's UEs are together."""

    table: Table
    legs: Ints
    numbers: Ints  # the UE's on each of those legs, when it was measured
    cell_start: list[int]  # the first row of each cell; on OCUDU, true only of a node's first cell


class Sampler:
    def __init__(self, settings: Ran, cells: tuple[Cell, ...], counters: Counters, channel: Channel, ues: Ues) -> None:
        self._dialect, self._scale = settings.profile, settings.kpm_scale
        self._counters, self._channel, self._ues = counters, channel, ues
        self._prbs = np.array([cell.prbs for cell in cells])
        self._gnb_ids = np.array([cell.gnb_id for cell in cells], np.float64)
        self._ncis = np.array([cell.nci for cell in cells], np.float64)
        self._first_cell = np.flatnonzero(np.diff(ues.gnb_of_cell, prepend=-1))  # of each gNB
        self._last_cell = np.append(self._first_cell[1:], len(cells)) - 1

    def cells(self, window: Window) -> Table:
        return Table(self._counters.measurements(window, window.by_cell, self._prbs), self._scale)

    def gnbs(self, window: Window) -> Table:
        counters, prbs = summed(window.by_cell, self._first_cell), np.add.reduceat(self._prbs, self._first_cell)
        columns = self._counters.measurements(window, counters, prbs)
        if self._dialect is Dialect.OCUDU:  # each cell's scheduler overwrites the figures of the one before
            by_cell = self.cells(window).columns
            columns |= {name: by_cell[name][self._last_cell] for name in kpm.PRB_FIGURES}
        return Table(columns, self._scale)

    def ues(self, window: Window, with_radio: bool) -> UeSample:
        start, legs = self._ues.members
        cell = row_of_entry(start)
        if self._dialect is Dialect.OCUDU:
            order = np.lexsort((self._ues.du_index[legs], self._ues.gnb_of_cell[cell]))
            legs, cell = legs[order], cell[order]
        columns = self._counters.measurements(window, window.by_leg[:, legs], self._prbs[cell])
        if self._dialect is Dialect.OCUDU:
            self._misplace_prbs(columns, legs, cell, start)
        if with_radio:
            columns |= self._radio(legs, cell)
        return UeSample(Table(columns, self._scale), legs, self._ues.numbers[legs], start.tolist())

    def _misplace_prbs(self, columns: dict[str, Floats], legs: Ints, cell: Ints, start: Ints) -> None:
        """OCUDU takes a UE's index in the DU for its position in the list of the last cell's UEs."""
        last = self._last_cell[self._ues.gnb_of_cell[cell]]
        index, by_cell = self._ues.du_index[legs], np.argsort(cell, kind="stable")
        found = index < start[last + 1] - start[last]
        source = by_cell[np.where(found, start[last] + index, 0)]
        for name in (kpm.PRBS_USED, kpm.PRB_PERCENT):
            columns[name] = np.where(found, columns[name][source], np.nan)

    def _radio(self, legs: Ints, cell: Ints) -> dict[str, Floats]:
        heard, sinr_db = self._channel.reported
        heard, sinr_db = heard[legs // LEGS], sinr_db[legs // LEGS]
        rows = np.arange(len(legs))
        own, secondary = heard == cell[:, None], legs % LEGS > 0
        serving_db = np.where(own.any(axis=1), sinr_db[rows, own.argmax(axis=1)], np.nan)
        columns = {kpm.SINR: kpm.sinr_index(serving_db), kpm.SECONDARY: secondary.astype(np.float64)}
        others_db = np.where(own | secondary[:, None] | (sinr_db < _DETECTED_DB), np.nan, sinr_db)
        ranking = np.argsort(-others_db, axis=1, kind="stable")[:, : kpm.NEIGHBOURS].T
        index, gnb, nci = neighbours = np.full((3, kpm.NEIGHBOURS, len(legs)), np.nan)
        index[: len(ranking)] = kpm.sinr_index(others_db[rows, ranking])
        neighbour = heard[rows, ranking]
        gnb[: len(ranking)], nci[: len(ranking)] = self._gnb_ids[neighbour], self._ncis[neighbour]
        neighbours[:, np.isnan(index)] = np.nan
        names = kpm.NEIGHBOUR_SINR + kpm.NEIGHBOUR_GNB + kpm.NEIGHBOUR_NCI
        return columns | dict(zip(names, [*index, *gnb, *nci], strict=True))
