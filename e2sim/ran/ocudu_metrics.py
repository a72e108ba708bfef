"""What OCUDU's DU reports between one refresh of its metrics and the next.

Two timers have the same period and different phases. The scheduler's gives the PRBs of all UEs at once. Each UE's RLC
timer starts when it joins, and gives its other figures; until that has first run out, the UE is in no report. So a
report pairs throughput and PRBs from different stretches of time.
"""

import numpy as np

from e2sim.ran.counters import PEAK_MS, Counters, Window
from e2sim.ran.samples import Sampler, Table, UeSample
from e2sim.ran.ues import Ues
from e2sim.scenarios.network import Ran
from e2sim.tables import SLOT_MS, Tables
from xapps.arrays import row_of_entry
from xapps.e2 import measurements as kpm

_RLC_PHASES = 4  # a UE's timer starts at the next of these
_SCHEDULER_PHASE = 5 / 8


class OcuduMetrics:
    def __init__(self, settings: Ran, tables: Tables, counters: Counters, sampler: Sampler, ues: Ues) -> None:
        self._tables, self._counters, self._sampler, self._ues = tables, counters, sampler, ues
        self._settings, period_ms, legs = settings, settings.du_report_period_ms, len(tables.legs)
        self._scheduler = counters.open(period_ms, 0, _SCHEDULER_PHASE)
        self._rlc = [counters.open(period_ms, 0, phase / _RLC_PHASES) for phase in range(_RLC_PHASES)]
        self._rlc_counters = np.zeros((PEAK_MS + 1, legs))
        self._rlc_numbers, self._rlc_phase = np.zeros((2, legs), np.int64)  # the UE that they are of, and its timer
        self._refresh_prbs()

    @property
    def due_slot(self) -> int:
        return min(window.end_slot for window in (self._scheduler, *self._rlc))

    def refresh(self, slot: int) -> None:
        if self._scheduler.end_slot == slot:
            self._refresh_prbs()
            self._scheduler.restart()
        for phase, window in enumerate(self._rlc):
            if window.end_slot == slot:
                if window.is_whole and self._settings.rlc_metrics:
                    self._refresh_rlc(phase, window)
                window.restart()

    def ues(self) -> UeSample:
        """In the order of their indexes in the DU."""
        ues, (start, legs) = self._ues, self._ues.members
        cell = row_of_entry(start)
        known = self._rlc_numbers[legs] == ues.numbers[legs]
        legs, cell = legs[known], cell[known]
        cell_start = np.searchsorted(cell, np.arange(len(start))).tolist()
        order = np.lexsort((ues.du_index[legs], ues.gnb_of_cell[cell]))
        legs, cell = legs[order], cell[order]
        columns = self._counters.measurements(
            self._rlc[0], self._rlc_counters[:, legs], self._tables.cells["prbs"][cell]
        )
        # It takes a UE's index in the DU for its position in the scheduler's list of the last cell's UEs.
        last = self._sampler.last_cell[ues.gnb_of_cell[cell]]
        position = self._list_start[last] + ues.du_index[legs]
        position[position >= self._list_start[last + 1]] = -1
        columns |= {name: figures[position] for name, figures in self._listed.items()}
        return UeSample(Table(columns, self._settings.kpm_scale), legs, cell_start)

    def _refresh_prbs(self) -> None:
        self._list_start, legs = self._ues.members
        cell = row_of_entry(self._list_start)
        legs = legs[np.lexsort((self._ues.du_index[legs], cell))]
        window = self._scheduler
        columns = self._counters.measurements(window, window.by_leg[:, legs], self._tables.cells["prbs"][cell])
        self._listed = {name: np.append(columns[name], np.nan) for name in (kpm.PRBS_USED, kpm.PRB_PERCENT)}
        self.gnbs = self._sampler.gnbs(window)

    def _refresh_rlc(self, phase: int, window: Window) -> None:
        numbers = self._ues.numbers
        starting = (self._rlc_numbers != numbers) & (self._tables.legs["since_ms"] <= window.first_slot * SLOT_MS)
        self._rlc_numbers[starting], self._rlc_phase[starting] = numbers[starting], phase
        due = self._rlc_phase == phase
        self._rlc_counters[:, due] = window.by_leg[:, due]
