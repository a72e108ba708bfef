"""What the nodes have measured at one moment, as tables from which each subscription's report is cut."""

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
    cell_start: list[int]  # the first row of each cell; on OCUDU, true only of a node's first cell


class Sampler:
    def __init__(self, settings: Ran, cells: tuple[Cell, ...], counters: Counters, channel: Channel, ues: Ues) -> None:
        self._dialect, self._scale = settings.profile, settings.kpm_scale
        self._counters, self._channel, self._ues = counters, channel, ues
        self._prbs = np.array([cell.prbs for cell in cells])
        self._gnb_ids = np.array([cell.gnb_id for cell in cells], np.float64)
        self._ncis = np.array([cell.nci for cell in cells], np.float64)
        self._first_cell = np.flatnonzero(np.diff(ues.gnb_of_cell, prepend=-1))  # of each gNB
        self.last_cell = np.append(self._first_cell[1:], len(cells)) - 1

    def cells(self, window: Window) -> Table:
        return Table(self._counters.measurements(window, window.by_cell, self._prbs), self._scale)

    def gnbs(self, window: Window) -> Table:
        counters, prbs = summed(window.by_cell, self._first_cell), np.add.reduceat(self._prbs, self._first_cell)
        columns = self._counters.measurements(window, counters, prbs)
        if self._dialect is Dialect.OCUDU:  # each cell's scheduler overwrites the figures of the one before
            by_cell = self.cells(window).columns
            columns |= {name: by_cell[name][self.last_cell] for name in kpm.PRB_FIGURES}
        return Table(columns, self._scale)

    def ues(self, window: Window, with_radio: bool) -> UeSample:
        start, legs = self._ues.members
        cell = row_of_entry(start)
        columns = self._counters.measurements(window, window.by_leg[:, legs], self._prbs[cell])
        if with_radio:
            columns |= self._radio(legs, cell)
        return UeSample(Table(columns, self._scale), legs, start.tolist())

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
