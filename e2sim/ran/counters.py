"""The MAC's traffic counters, summed over windows of time, and the KPM measurements that each RAN makes of them."""

from dataclasses import dataclass

import numpy as np

from e2sim.ran.mac import Mac
from e2sim.ran.ues import Ues
from e2sim.tables import SLOT_MS, Records, Tables
from xapps.arrays import Floats, Ints, kernel
from xapps.e2 import measurements as kpm
from xapps.e2.values import Dialect

BITS, PRBS, BIT_MS, DROPPED_BITS, PEAK_MS = range(5)


@dataclass(eq=False)
class Window:
    """Ends `phase_slots` after a multiple of its period, so the first may be short."""

    period_slots: int
    first_slot: int
    by_leg: Floats  # (counters, legs)
    by_cell: Floats  # (counters, cells)
    phase_slots: int = 0

    @property
    def end_slot(self) -> int:
        return self.first_slot + self.period_slots - (self.first_slot - self.phase_slots) % self.period_slots

    @property
    def is_whole(self) -> bool:
        return self.first_slot % self.period_slots == self.phase_slots

    def restart(self) -> None:
        self.first_slot, self.by_leg[:], self.by_cell[:] = self.end_slot, 0, 0


class Counters:
    def __init__(self, dialect: Dialect, tables: Tables, ues: Ues, mac: Mac) -> None:
        self._dialect, self._tables, self._ues, self._mac = dialect, tables, ues, mac
        self._windows: list[Window] = []
        self._gathered_ms, self._gathered_prbs = 0.0, np.zeros(len(tables.cells))

    def open(self, period_ms: int, slot: int, phase: float = 0) -> Window:
        """`phase` is a share of the period."""
        self.gather(slot)
        by_leg, by_cell = (np.zeros((PEAK_MS + 1, len(rows))) for rows in (self._tables.legs, self._tables.cells))
        period_slots = round(period_ms / SLOT_MS)
        self._windows.append(Window(period_slots, slot, by_leg, by_cell, round(phase * period_slots)))
        return self._windows[-1]

    def close(self, window: Window) -> None:
        self._windows.remove(window)

    def gather(self, slot: int) -> None:
        """Move the MAC's counters into every window."""
        legs, used = self._tables.legs, self._tables.cells["used"].astype(np.float64)
        for window in self._windows:
            _add(legs, self._ues.members[1], self._gathered_ms, window.by_leg, window.by_cell)
            window.by_cell[PRBS] += used - self._gathered_prbs  # background traffic included
        for name in ("bits", "prbs", "bit_ms", "dropped_bits", "peak_ms"):
            legs[name] = 0
        self._gathered_ms, self._gathered_prbs = slot * SLOT_MS, used

    def measurements(self, window: Window, counters: Floats, cell_prbs: Ints) -> dict[str, Floats]:
        """`counters` are columns of the window. Values are in the RAN's own units, and rounded as it rounds them."""
        bits, prbs, bit_ms, dropped_bits, peak_ms = counters
        used = prbs / max(self._mac.downlink_slots(window.first_slot, window.end_slot), 1)
        delay_ms, offered_bits = bit_ms / np.where(bits > 0, bits, np.nan), bits + dropped_bits
        whole = np.round if self._dialect is Dialect.STANDARD else np.floor
        if self._dialect is Dialect.OCUDU:  # its percentage is of whole PRBs, and its clock stops before the slot
            used, delay = np.floor(used), np.round(10 * (delay_ms - SLOT_MS), 1)
        elif self._dialect is Dialect.OAI:
            delay = np.round(1000 * np.nan_to_num(delay_ms))
        else:
            delay = np.round(10 * delay_ms)
        return {
            kpm.THROUGHPUT: whole(bits / (window.period_slots * SLOT_MS)),
            kpm.PRBS_USED: whole(used),
            kpm.PRBS_FREE: cell_prbs - whole(used),
            kpm.PRB_PERCENT: whole(100 * used / cell_prbs),
            kpm.DELAY: delay,
            kpm.PEAK_DELAY: np.round(10 * np.where(peak_ms > 0, peak_ms, np.nan)),
            kpm.VOLUME: whole(offered_bits / 1000),
            kpm.PDCP_VOLUME: whole(offered_bits / 1000),
            kpm.DROP_PERCENT: whole(100 * dropped_bits / np.maximum(offered_bits, 1)),
        }


def summed(counters: Floats, first_columns: Ints) -> Floats:
    """Each run of columns as one."""
    total: Floats = np.add.reduceat(counters, first_columns, axis=1)
    total[PEAK_MS] = np.maximum.reduceat(counters[PEAK_MS], first_columns)
    return total


@kernel
def _add(legs: Records, members: Ints, gathered_ms: float, by_leg: Floats, by_cell: Floats) -> None:
    for index in members:
        leg = legs[index]
        if leg.since_ms >= gathered_ms:  # what the window holds is from another cell, or of another UE
            by_leg[:, index] = 0
        by_leg[PRBS, index] += leg.prbs
        for total, column in ((by_leg, index), (by_cell, leg.cell)):
            total[BITS, column] += leg.bits
            total[BIT_MS, column] += leg.bit_ms
            total[DROPPED_BITS, column] += leg.dropped_bits
            total[PEAK_MS, column] = max(total[PEAK_MS, column], leg.peak_ms)
