"""KPM subscriptions, and the reports that they bring.

Every node reports on the same multiples of a period, and only on whole periods. Subscriptions with the same period
share one window of counters. Values are whole numbers in the profile's own units, and NaN where nothing was measured.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from e2sim.ran.channel import Channel
from e2sim.ran.mac import Mac
from e2sim.ran.replies import Refusal, Report
from e2sim.ran.ues import Ues
from e2sim.tables import LEGS, SLOT_MS, Tables
from xapps.arrays import Flags, Floats, Ints, row_of_entry
from xapps.e2 import measurements as kpm
from xapps.e2.causes import ACTION_UNSUPPORTED, RESOURCE_LIMIT
from xapps.e2.values import Capabilities, Dialect, KpmReport
from xapps.loop.transport import Cell

_PERIODS_MS = range(10, 60_001)
_MOST_SUBSCRIPTIONS = 32  # on one node
_MOST_NAMES = 64
_COUNTERS = ("bits", "prbs", "bit_ms", "peak_ms")
_DETECTED_DB = -10.0  # a weaker neighbour is not reported


@dataclass(frozen=True)
class _Subscription:
    cell: int
    per_ue: bool
    names: tuple[str, ...]


@dataclass(eq=False)
class _Window:
    period_slots: int
    first_slot: int
    by_leg: Floats  # (counters, legs)
    by_cell: Floats  # (counters, cells)
    subscriptions: dict[int, _Subscription] = field(default_factory=dict)

    @property
    def due_slot(self) -> int:
        return (self.first_slot // self.period_slots + 1) * self.period_slots


class Kpm:
    def __init__(
        self,
        cells: tuple[Cell, ...],
        capabilities: Capabilities,
        tables: Tables,
        channel: Channel,
        ues: Ues,
        mac: Mac,
        start_ms: int,
    ) -> None:
        self._cells, self._capabilities, self._start_ms = cells, capabilities, start_ms
        self._tables, self._channel, self._ues, self._mac = tables, channel, ues, mac
        self._gnb_ids = np.array([cell.gnb_id for cell in cells], np.float64)
        self._windows: dict[int, _Window] = {}
        self._ids = itertools.count(1)
        self._held: list[dict[int, int]] = [{} for _ in cells]  # each cell's subscriptions, with their periods
        self._gathered_ms, self._gathered_prbs = 0.0, np.zeros(len(cells))

    @property
    def due_slot(self) -> float:
        return min((window.due_slot for window in self._windows.values()), default=math.inf)

    def subscribe(self, cell: int, per_ue: bool, names: Sequence[str], period_ms: int, slot: int) -> int:
        offered = self._capabilities.ue_measurements if per_ue else self._capabilities.cell_measurements
        if not 0 < len(names) <= _MOST_NAMES or not offered.issuperset(names):
            raise Refusal(ACTION_UNSUPPORTED, "the node does not offer these measurements")
        if period_ms not in _PERIODS_MS:
            raise Refusal(ACTION_UNSUPPORTED, f"the period must be from {_PERIODS_MS[0]} to {_PERIODS_MS[-1]} ms")
        if len(self._held[cell]) >= _MOST_SUBSCRIPTIONS:
            raise Refusal(RESOURCE_LIMIT, "the node has too many subscriptions")
        if period_ms not in self._windows:
            self._gather(slot)
            by_leg, by_cell = (np.zeros((len(_COUNTERS), len(rows))) for rows in (self._tables.legs, self._cells))
            self._windows[period_ms] = _Window(round(period_ms / SLOT_MS), slot, by_leg, by_cell)
        number = next(self._ids)
        self._windows[period_ms].subscriptions[number] = _Subscription(cell, per_ue, tuple(names))
        self._held[cell][number] = period_ms
        return number

    def unsubscribe(self, number: int) -> None:
        for period_ms, window in list(self._windows.items()):
            if subscription := window.subscriptions.pop(number, None):
                del self._held[subscription.cell][number]
            if not window.subscriptions:
                del self._windows[period_ms]

    def forget(self, cell: int) -> None:
        for number in list(self._held[cell]):
            self.unsubscribe(number)

    def collect(self, slot: int, speaking: Flags) -> list[Report]:
        """The reports that fall due at this slot, from the cells that are speaking."""
        self._gather(slot)
        reports = []
        for window in self._windows.values():
            if window.due_slot == slot:
                if slot - window.first_slot == window.period_slots:
                    reports += self._report(window, speaking)
                window.first_slot, window.by_leg[:], window.by_cell[:] = slot, 0, 0
        return reports

    def _gather(self, slot: int) -> None:
        """Move the MAC's counters into every window."""
        legs, (start, members) = self._tables.legs, self._ues.members
        counted = np.array([legs[name] for name in _COUNTERS])
        for name in _COUNTERS:
            legs[name] = 0
        cell, by_cell = row_of_entry(start), np.zeros((len(_COUNTERS), len(self._cells)))
        by_cell[0], by_cell[2] = (np.bincount(cell, counted[row, members], len(self._cells)) for row in (0, 2))
        by_cell[1] = self._tables.cells["used"] - self._gathered_prbs
        np.maximum.at(by_cell[3], cell, counted[3, members])
        newcomers = legs["since_ms"] >= self._gathered_ms
        for window in self._windows.values():
            window.by_leg[:, newcomers] = 0
            for total, more in ((window.by_leg, counted), (window.by_cell, by_cell)):
                total[:3] += more[:3]
                np.maximum(total[3], more[3], out=total[3])
        self._gathered_ms, self._gathered_prbs = slot * SLOT_MS, self._tables.cells["used"].astype(np.float64)

    def _report(self, window: _Window, speaking: Flags) -> list[Report]:
        start, members = self._ues.members
        cell, prbs = row_of_entry(start), self._tables.cells["prbs"]
        columns = {False: self._traffic(window, window.by_cell, prbs)}
        columns[True] = self._traffic(window, window.by_leg[:, members], prbs[cell]) | self._radio(members, cell)
        ids, offsets = [self._ues.ids[leg] for leg in members.tolist()], start.tolist()
        stamp_ms = self._start_ms + round(window.first_slot * SLOT_MS)
        tables: dict[tuple[bool, tuple[str, ...]], Floats] = {}
        reports = []
        for number, wish in window.subscriptions.items():
            if not speaking[wish.cell]:
                continue
            if (wish.per_ue, wish.names) not in tables:
                tables[wish.per_ue, wish.names] = np.column_stack([columns[wish.per_ue][name] for name in wish.names])
            first, end = offsets[wish.cell : wish.cell + 2] if wish.per_ue else (wish.cell, wish.cell + 1)
            ues = tuple(ids[first:end]) if wish.per_ue else ()
            report = KpmReport(stamp_ms, wish.names, ues, tables[wish.per_ue, wish.names][first:end])
            reports.append(Report(self._cells[wish.cell].id, number, report))
        return reports

    def _traffic(self, window: _Window, counters: Floats, cell_prbs: Ints) -> dict[str, Floats]:
        bits, prbs, bit_ms, peak_ms = counters
        dialect = self._capabilities.dialect
        used = prbs / self._mac.downlink_slots(window.first_slot, window.due_slot)
        whole = np.floor if dialect == Dialect.OCUDU else np.round
        per_ms = 1000 if dialect == Dialect.OAI else 10
        return {
            kpm.THROUGHPUT: np.round(bits / (window.period_slots * SLOT_MS)),
            kpm.PRBS_USED: whole(used),
            kpm.PRBS_FREE: cell_prbs - whole(used),
            kpm.PRB_PERCENT: whole(100 * used / cell_prbs),
            kpm.DELAY: np.round(per_ms * bit_ms / np.where(bits > 0, bits, np.nan)),
            kpm.PEAK_DELAY: np.round(10 * np.where(peak_ms > 0, peak_ms, np.nan)),
        }

    def _radio(self, legs: Ints, cell: Ints) -> dict[str, Floats]:
        heard, sinr_db = self._channel.reported
        heard, sinr_db = heard[legs // LEGS], sinr_db[legs // LEGS]
        own, secondary = heard == cell[:, None], legs % LEGS > 0
        serving_db = np.where(own.any(axis=1), sinr_db[np.arange(len(legs)), own.argmax(axis=1)], np.nan)
        columns = {kpm.SINR: kpm.sinr_index(serving_db), kpm.SECONDARY: secondary.astype(np.float64)}
        others_db = np.where(own | secondary[:, None] | (sinr_db < _DETECTED_DB), np.nan, sinr_db)
        ranking = np.argsort(-others_db, axis=1, kind="stable")[:, : kpm.NEIGHBOURS]
        index, gnb = np.full((2, kpm.NEIGHBOURS, len(legs)), np.nan)
        index[: ranking.shape[1]] = kpm.sinr_index(np.take_along_axis(others_db, ranking, axis=1)).T
        gnb[: ranking.shape[1]] = self._gnb_ids[np.take_along_axis(heard, ranking, axis=1)].T
        gnb[np.isnan(index)] = np.nan
        return columns | dict(zip(kpm.NEIGHBOUR_GNB + kpm.NEIGHBOUR_SINR, [*gnb, *index], strict=True))
