"""The newest KPM reports of each cell, when they make an epoch, and what they say in physical units.

An epoch is due once every cell that was reporting has reported again and the line has gone quiet, since a large report
comes in several indications. Nodes that report in step are so planned together at once; a silent one delays the epoch
by half a period, and then drops out until it speaks.
"""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from xapps.arrays import Flags, Floats, Ints
from xapps.e2 import measurements as kpm
from xapps.e2.values import Capabilities, Dialect, KpmReport, SlotPlan, UeId, UeKind
from xapps.loop.directory import Network
from xapps.loop.platform import UeRef
from xapps.vexa.params import VexaParams
from xapps.vexa.players import LEGS, NEVER, Objects, Players

_MAX_PRBS = 275
_HIGHEST = {
    kpm.THROUGHPUT: 2e7,
    kpm.PRBS_USED: _MAX_PRBS,
    kpm.PRB_PERCENT: 100,  # all that OAI says of a UE's PRBs
    kpm.DELAY: 1e8,
    kpm.PEAK_DELAY: 1e8,
    kpm.SINR: 127,
    kpm.SECONDARY: 1,
    **dict.fromkeys(kpm.NEIGHBOUR_SINR, 127),
    **dict.fromkeys(kpm.NEIGHBOUR_NCI, 2**36),
}
UE_MEASUREMENTS = tuple(_HIGHEST)
CELL_MEASUREMENTS = (kpm.PRBS_USED, kpm.PRBS_FREE, kpm.PRB_PERCENT)

_QUIET_S = 0.003
_MAX_ROWS = 4096  # of one cell's report


@dataclass(frozen=True, eq=False)
class Readings:
    """One row for each UE in each fresh report, oldest report first. NaN is missing, or out of range."""

    stamp_ms: int
    cell: Ints
    player: Ints  # its row among the players; -1 for someone else's UE
    ue: Objects
    ue_number: Ints
    new: Flags  # no earlier epoch has seen it
    out_of_range: Flags  # (rows, UE_MEASUREMENTS)
    throughput_bps: Floats
    prbs: Floats  # mean per downlink slot: the middle of the range that rounds to the figure
    prb_step: Floats  # the width of that range
    delay_ms: Floats  # mean
    air_ms: Floats  # the mean air time of frames that this suggests
    peak_delay_ms: Floats
    sinr_db: Floats
    secondary: Flags
    neighbour_sinr_db: Floats  # (rows, NEIGHBOURS)
    neighbour_nci: Floats  # (rows, NEIGHBOURS)
    cell_alive: Flags  # (C,)
    cell_is_ocudu: Flags  # (C,)
    cell_takes_plans: Flags  # (C,)
    cell_prbs: Floats  # (CELL_MEASUREMENTS, C) PRBs used by everyone, according to each

    def by_cell(self, values: Floats | Flags) -> Floats:
        """(C,) the sum over each cell's rows, leaving out NaN."""
        return np.bincount(self.cell, np.where(values == values, values, 0), len(self.cell_alive)).astype(np.float64)


@dataclass(slots=True)
class _CellReports:
    heard_at: float = NEVER
    whole: KpmReport | None = None
    parts: list[KpmReport] = field(default_factory=list)
    parts_at: float = NEVER
    parts_read: int = 0
    ues: tuple[UeId, ...] = ()  # of the parts that were read last, and the two ways to refer to each
    core_refs: list[tuple[str, UeKind, int]] = field(default_factory=list)
    local_refs: list[tuple[str, UeKind, int]] = field(default_factory=list)


class Reports:
    def __init__(self, params: VexaParams) -> None:
        self._period_s = params.period_ms / 1e3
        self._fresh_s = params.report_periods * self._period_s
        self._units = {  # of delay, air time over delay, and whether PRBs are rounded down
            dialect: (
                kpm.delay_unit_ms(dialect),
                params.ocudu_air_over_delay if dialect is Dialect.OCUDU else params.air_over_delay,
                dialect is not Dialect.STANDARD,
            )
            for dialect in Dialect
        }
        self._cells: dict[str, _CellReports] = {}
        self._awaited: set[str] = set()
        self._read_at = self._last_at = NEVER
        self._complete_at = math.inf
        self._stamp_ms = 0

    def add(self, now: float, cell: str, report: KpmReport) -> None:
        held = self._cells.get(cell) or self._cells.setdefault(cell, _CellReports())
        if not report.ues:
            held.whole = report if len(report.values) else held.whole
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

    def read(self, now: float, network: Network, nodes: Mapping[str, Capabilities], players: Players) -> Readings:
        """Start an epoch."""
        oldest, index = now - self._fresh_s, network.cell_index
        alive = {
            cell: held
            for cell, held in self._cells.items()
            if held.heard_at >= oldest and cell in index and cell in nodes
        }
        self._awaited = {cell for cell, held in alive.items() if held.heard_at > self._read_at}
        self._read_at, self._complete_at = now, math.inf

        parts, facts, owners = list[KpmReport](), [], list[str | None]()
        for cell, held in sorted(alive.items(), key=lambda item: item[1].parts_at):
            if held.parts_at >= oldest:
                units = self._units[nodes[cell].dialect]
                facts += [
                    (len(part.ues), index[cell], n >= held.parts_read, *units) for n, part in enumerate(held.parts)
                ]
                parts += held.parts
                owners += _owners(cell, held, players.by_ue)
                held.parts_read = len(held.parts)

        values = _table(parts, UE_MEASUREMENTS)
        out_of_range = (values < 0) | (values > np.array([*_HIGHEST.values()]))
        values[out_of_range] = np.nan
        table = np.array(facts, np.float64).reshape(-1, 6)
        cell_of_row, new, delay_unit_ms, air_over_delay, rounds_down = (
            table[:, 1:].repeat(table[:, 0].astype(np.int64), axis=0).T
        )
        cell, width = cell_of_row.astype(np.int64), np.array([each.prbs for each in network.cell_details])
        kbps, prbs, percent, delay, peak_delay, sinr, secondary = values[:, : -2 * kpm.NEIGHBOURS].T
        in_percent = np.isnan(prbs) & ~out_of_range[:, 1] & (~np.isnan(percent) | out_of_range[:, 2])
        prb_step = np.where(in_percent, width[cell] / 100, 1.0)
        ocudu = {name for name in alive if nodes[name].dialect is Dialect.OCUDU}
        takes_plans = {name for name in alive if SlotPlan.kind in nodes[name].controls}
        return Readings(
            stamp_ms=self._stamp_ms,
            cell=cell,
            player=players.rows_of(owners),
            ue=np.fromiter(itertools.chain.from_iterable(part.ues for part in parts), object, len(cell)),
            ue_number=np.concatenate([np.zeros(0, np.int64), *(part.ue_numbers for part in parts)]),
            new=new > 0,
            out_of_range=out_of_range,
            throughput_bps=kbps * 1e3,
            prbs=(np.where(in_percent, percent, prbs) + 0.5 * rounds_down * (kbps > 0)) * prb_step,
            prb_step=prb_step,
            delay_ms=delay * delay_unit_ms,
            air_ms=delay * delay_unit_ms * air_over_delay,
            peak_delay_ms=peak_delay * 0.1,
            sinr_db=kpm.sinr_db(sinr),
            secondary=secondary == 1,
            neighbour_sinr_db=kpm.sinr_db(values[:, -2 * kpm.NEIGHBOURS : -kpm.NEIGHBOURS]),
            neighbour_nci=values[:, -kpm.NEIGHBOURS :],
            cell_alive=np.array([name in alive for name in network.cells.ids], np.bool_),
            cell_is_ocudu=np.array([name in ocudu for name in network.cells.ids], np.bool_),
            cell_takes_plans=np.array([name in takes_plans for name in network.cells.ids], np.bool_),
            cell_prbs=_cell_prbs({index[name]: held.whole for name, held in alive.items() if held.whole}, width),
        )


def _owners(cell: str, held: _CellReports, by_ue: Mapping[UeRef, str]) -> list[str | None]:
    """The player of each UE in a cell's report."""
    ues = held.parts[0].ues if len(held.parts) == 1 else tuple(ue for part in held.parts for ue in part.ues)
    if ues is not held.ues and ues != held.ues:
        held.ues = ues
        held.core_refs, held.local_refs = ([(name, ue.kind, ue.number) for ue in ues] for name in ("", cell))
    find = by_ue.get
    return list(map(find, held.core_refs, map(find, held.local_refs)))  # type: ignore[arg-type]


def _cell_prbs(reports: dict[int, KpmReport], width: Ints) -> Floats:
    figures = np.full((len(width), len(CELL_MEASUREMENTS)), np.nan)
    wholes = [report for report in reports.values() if len(report.values) == 1]
    figures[[cell for cell, report in reports.items() if len(report.values) == 1]] = _table(wholes, CELL_MEASUREMENTS)
    figures[(figures[:, 0] == 0) & (figures[:, 1] == 0)] = np.nan  # OCUDU, until it has a UE and a sample
    used, free, percent = figures.clip(-1e9, 1e9).T
    return np.array([used, width - free, percent * width / 100])


def _table(reports: Sequence[KpmReport], names: tuple[str, ...]) -> Floats:
    """(rows, names) with NaN for a measurement that a report lacks. Neighbouring reports mostly have the same names."""
    blocks = [np.zeros((0, len(names)))]
    for theirs, alike in itertools.groupby(reports, lambda report: report.names):
        values = np.concatenate([report.values for report in alike])
        padded = np.column_stack([values, np.full(len(values), np.nan)])
        blocks.append(padded[:, [theirs.index(name) if name in theirs else -1 for name in names]])
    return np.concatenate(blocks)


def reported_legs(readings: Readings, players: Players) -> Ints:
    """(P, LEGS) the rows of the readings that show each player's legs, the primary first; -1 where there is none.

    Just after a handover both cells may claim to be primary: the one we expect wins, or else the newer report. A player
    whose primary cell has not reported it has no legs.
    """
    legs, cell, player = np.full(players.cell.shape, -1), readings.cell, readings.player
    primaries = np.flatnonzero((player >= 0) & ~readings.secondary)
    expected = primaries[cell[primaries] == players.cell[player[primaries], 0]]
    legs[player[primaries], 0] = primaries
    legs[player[expected], 0] = expected
    others = np.flatnonzero((player >= 0) & readings.secondary)
    for place in range(1, LEGS):
        last = legs[player[others], place - 1]
        others = others[(last >= 0) & (cell[last] != cell[others])]
        legs[player[others], place] = others
    return legs
