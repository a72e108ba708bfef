"""The newest KPM reports of each cell, when they make an epoch, and what they say in physical units.

An epoch is due once every cell that was reporting has reported again and the line has gone quiet, since a large report
comes in several indications. Nodes that report in step are so planned together at once; a silent one delays the epoch
by half a period, and then drops out until it speaks.
"""

import functools
import math
from dataclasses import dataclass, field

import numpy as np

from xapps.arrays import Flags, Floats, Ints
from xapps.e2 import measurements as kpm
from xapps.e2.values import Capabilities, KpmReport, UeId
from xapps.loop.directory import Network

UE_MEASUREMENTS = (
    kpm.THROUGHPUT,
    kpm.PRBS_USED,
    kpm.PRB_PERCENT,  # all that OAI says of a UE's PRBs
    kpm.DELAY,
    kpm.PEAK_DELAY,
    kpm.SINR,
    kpm.SECONDARY,
    *kpm.NEIGHBOUR_SINR,
    *kpm.NEIGHBOUR_GNB,
)
CELL_MEASUREMENTS = (kpm.PRBS_USED,)
_MAX_PRBS = 275
_HIGHEST = np.array([2e7, _MAX_PRBS, 100, 1e8, 1e8, 127, 1] + [127] * kpm.NEIGHBOURS + [2**32] * kpm.NEIGHBOURS)

_FRESH_PERIODS = 2.4
_QUIET_S = 0.003
_MAX_ROWS = 4096  # of one cell's report
_PEAK_OVER_MEAN = 2.8  # stands in for the peak delay on nodes that report only the mean


@dataclass(frozen=True, eq=False)
class Readings:
    """One row for each UE in each fresh report, oldest report first. NaN is missing, or out of range."""

    stamp_ms: int
    cell: Ints
    ues: list[UeId]
    new: Flags  # no earlier epoch has seen it
    throughput_bps: Floats
    prbs: Floats  # mean per downlink slot
    peak_delay_ms: Floats
    sinr_db: Floats
    secondary: Flags
    neighbour_sinr_db: Floats  # (rows, NEIGHBOURS)
    neighbour_gnb: Floats  # (rows, NEIGHBOURS)
    cell_alive: Flags  # (C,)
    cell_prbs: Floats  # (C,) used by everyone, mean per downlink slot


@dataclass(slots=True)
class _CellReports:
    heard_at: float = -math.inf
    prbs: float = math.nan
    parts: list[KpmReport] = field(default_factory=list)
    parts_at: float = -math.inf
    parts_read: int = 0


class Reports:
    def __init__(self, period_s: float) -> None:
        self._period_s = period_s
        self._cells: dict[str, _CellReports] = {}
        self._awaited: set[str] = set()
        self._read_at = -math.inf
        self._complete_at = math.inf
        self._last_at = -math.inf
        self._stamp_ms = 0

    def add(self, now: float, cell: str, report: KpmReport) -> None:
        held = self._cells.setdefault(cell, _CellReports())
        if not report.ues:
            if kpm.PRBS_USED in report.names and len(report.values):
                held.prbs = float(report.values[0, report.names.index(kpm.PRBS_USED)])
        # KPM v2 stamps whole seconds, so the stamp alone cannot tell a further part from the next report.
        elif held.parts and report.stamp_ms == held.parts[0].stamp_ms and now - held.parts_at < 0.7 * self._period_s:
            if sum(len(part.ues) for part in held.parts) < _MAX_ROWS:
                held.parts.append(report)
        else:
            held.parts, held.parts_at, held.parts_read = [report], now, 0
        held.heard_at = self._last_at = now
        self._stamp_ms = report.stamp_ms
        self._awaited.discard(cell)
        if not self._awaited:
            self._complete_at = min(self._complete_at, now)

    def forget(self, cell: str) -> None:
        self._cells.pop(cell, None)
        self._awaited.discard(cell)

    @property
    def due_at(self) -> float:
        settled = min(max(self._last_at, self._complete_at) + _QUIET_S, self._complete_at + self._period_s / 4)
        return min(max(settled, self._read_at + self._period_s / 2), self._read_at + 1.5 * self._period_s)

    def read(self, now: float, network: Network, nodes: dict[str, Capabilities]) -> Readings:
        """Start an epoch."""
        oldest, cell_index = now - _FRESH_PERIODS * self._period_s, network.cell_index
        alive = {
            cell: held
            for cell, held in self._cells.items()
            if held.heard_at >= oldest and cell in cell_index and cell in nodes
        }
        self._awaited = {cell for cell, held in alive.items() if held.heard_at > self._read_at}
        self._read_at, self._complete_at = now, math.inf

        cell_alive, cell_prbs = np.zeros(len(cell_index), np.bool_), np.full(len(cell_index), np.nan)
        blocks, facts, ues = [np.zeros((0, len(UE_MEASUREMENTS)))], [], list[UeId]()
        for cell, held in sorted(alive.items(), key=lambda item: item[1].parts_at):
            index, unit_ms = cell_index[cell], kpm.delay_unit_ms(nodes[cell].dialect)
            cell_alive[index], width = True, network.cell_details[index].prbs
            cell_prbs[index] = held.prbs if 0 <= held.prbs <= _MAX_PRBS else math.nan
            for number, part in enumerate(held.parts if held.parts_at >= oldest else ()):
                blocks.append(_in_our_order(part))
                facts.append((len(part.ues), index, number >= held.parts_read, unit_ms, width))
                ues += part.ues
            held.parts_read = len(held.parts)

        values = np.concatenate(blocks)
        values[(values < 0) | (values > _HIGHEST)] = np.nan
        table = np.array(facts, np.float64).reshape(-1, 5)
        cell_of_row, new, delay_unit_ms, widths = table[:, 1:].repeat(table[:, 0].astype(np.int64), axis=0).T
        kbps, prbs, percent, delay, peak_delay, sinr, secondary = values[:, : -2 * kpm.NEIGHBOURS].T
        return Readings(
            stamp_ms=self._stamp_ms,
            cell=cell_of_row.astype(np.int64),
            ues=ues,
            new=new > 0,
            throughput_bps=kbps * 1e3,
            prbs=np.where(np.isnan(prbs), percent * widths / 100, prbs),
            peak_delay_ms=np.where(np.isnan(peak_delay), _PEAK_OVER_MEAN * delay * delay_unit_ms, peak_delay * 0.1),
            sinr_db=kpm.sinr_db(sinr),
            secondary=secondary == 1,
            neighbour_sinr_db=kpm.sinr_db(values[:, -2 * kpm.NEIGHBOURS : -kpm.NEIGHBOURS]),
            neighbour_gnb=values[:, -kpm.NEIGHBOURS :],
            cell_alive=cell_alive,
            cell_prbs=cell_prbs,
        )


def _in_our_order(report: KpmReport) -> Floats:
    ours, theirs = _columns(report.names)
    values = np.full((len(report.ues), len(UE_MEASUREMENTS)), np.nan)
    values[:, ours] = report.values[:, theirs]
    return values


@functools.lru_cache(maxsize=16)
def _columns(names: tuple[str, ...]) -> Ints:
    """(2, shared) where each measurement that we know stands in our table, and in the report."""
    pairs = [(UE_MEASUREMENTS.index(name), column) for column, name in enumerate(names) if name in UE_MEASUREMENTS]
    return np.array(pairs, np.int64).reshape(-1, 2).T
