"""Whether each cell's measurements can be believed.

Real nodes send zeros, other units, and one UE's figure for another's. So each measurement is checked against
something that does not depend on it: throughput against what the platform sends, the UEs' PRBs against the cell's and
against what a PRB can carry, delay against the headsets', and SINR against what PRBs do carry. One that keeps failing
is set aside, with one warning, until it has passed for a while.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from xapps.arrays import Flags, Floats
from xapps.e2 import measurements as kpm
from xapps.loop.actions import Notice
from xapps.vexa.estimate.capacity import Capacity
from xapps.vexa.estimate.delivery import Delivery
from xapps.vexa.estimate.links import MOST_BITS_PER_PRB, prior_log_bits
from xapps.vexa.estimate.reports import UE_MEASUREMENTS, Readings
from xapps.vexa.params import VexaParams
from xapps.vexa.players import Players

_LEFT = "its players are left to the platform"
_IGNORED = "it is ignored"
_CHECKS = {  # the measurement, what is wrong with it, and what follows
    "throughput": (kpm.THROUGHPUT, "does not match what the platform sends", _LEFT),
    "prbs": (kpm.PRBS_USED, "does not match the traffic, the cell's other PRB figures or its configured PRBs", _LEFT),
    "ue_prbs": (kpm.PRBS_USED, "is too low for the traffic of some UEs", "only the cell's total is used"),
    "free_prbs": (kpm.PRBS_FREE, "does not match the cell's other PRB figures", _IGNORED),
    "prb_percent": (kpm.PRB_PERCENT, "does not match the cell's other PRB figures", _IGNORED),
    "delay": (kpm.DELAY, "does not match the delay of frames or the cell's load", _IGNORED),
    "peak_delay": (kpm.PEAK_DELAY, "does not match the mean delay", _IGNORED),
    "sinr": (kpm.SINR, "does not match what PRBs carry", "it is ignored, and nobody there is handed over"),
    **{name: (name, "is out of range", "nobody there is handed over") for name in kpm.NEIGHBOUR_SINR},
}
_THROUGHPUT, _PRBS = map(list(_CHECKS).index, ("throughput", "prbs"))
_ACROSS_MOMENTS = [list(_CHECKS).index(name) for name in ("prbs", "ue_prbs", "delay")]
_MOST_PEAK_OVER_MEAN = 10.0
_BUSY = 0.6  # with less of its PRBs in use, a cell cannot keep most packets for a whole air budget
_DRAINING = 1.2
_STEADY = 1.6  # the most by which traffic may change for figures of different moments to be compared
_NEARLY_FULL = 0.85
_LEAST_SINR_DB = -12.0  # well below that at which a UE loses its cell
_LEAST_BITS_PER_PRB = 8.0  # a third of what the lowest MCS carries
_LEAST_WAIT_WHEN_FULL_MS = 0.9  # for a slot, for other frames and for retransmissions


@dataclass(frozen=True, eq=False)
class Trust:
    """Each is (C,)."""

    usable: Flags  # its throughput and PRBs have not been set aside
    measuring: Flags  # and pass now, so that link rates may be learned from them
    confirmed: Flags  # and have matched what the platform sends for a while
    paired: Flags  # its throughput and its PRBs tell of the same traffic
    draining: Flags  # it is sending a backlog, whose delays say nothing of the present load
    ue_prbs: Flags  # each UE's PRBs are its own
    delay: Flags
    peak_delay: Flags
    sinr: Flags
    neighbours: Flags


class Checks:
    def __init__(self, cells: tuple[str, ...], width: Floats, slots_per_second: Floats, params: VexaParams) -> None:
        self._cells, self._width, self._slots, self._params = cells, width, slots_per_second, params
        self._doubt = np.zeros((len(_CHECKS), len(cells)))  # from 0 to 1, where it is set aside
        self._set_aside, self._warned = np.zeros((2, len(_CHECKS), len(cells)), np.bool_)
        self._agreed_s = np.zeros(len(cells))
        self._sent_bps: deque[Floats] = deque([np.zeros(len(cells))], params.report_lag_ms // params.period_ms + 1)
        self._surplus = np.ones(len(cells))  # what each cell delivers, over what it is sent
        self._since_backlog_s = np.full(len(cells), np.inf)
        self._in_percent = np.zeros(len(cells), np.bool_)

    def update(
        self,
        elapsed_s: float,
        readings: Readings,
        players: Players,
        delivery: Delivery,
        capacity: Capacity,
        air_budget_ms: float,
    ) -> Trust:
        params = self._params
        plausible = self._could_be_carried(readings)
        overloaded = (capacity.pressure > 1) & plausible
        has_traffic, mismatch, unproven, has_throughput = self._check_throughput(
            readings, players, delivery, overloaded
        )
        full = np.fmax(readings.cell_prbs[0], readings.by_cell(readings.prbs)) > _NEARLY_FULL * self._width
        backlog = self._note_backlog(elapsed_s, readings, full, air_budget_ms)
        steady = np.max(self._sent_bps, axis=0) <= _STEADY * np.min(self._sent_bps, axis=0)
        # OCUDU refreshes throughput and delay up to a second apart from PRBs.
        paired = ~readings.cell_is_ocudu | np.where(backlog, full, steady)
        excused = backlog & has_throughput & plausible
        wrong_throughput = mismatch & ~excused
        doubtful = wrong_throughput | (unproven & ~excused)
        agrees = has_throughput & ~doubtful
        failing = {"throughput": wrong_throughput}
        failing |= self._check_prbs(readings, agrees, self._frames_too_quick(readings, players, delivery))
        failing |= self._check_delays(readings, delivery, capacity, agrees, air_budget_ms)
        failing["delay"] &= ~backlog
        failing |= self._check_sinr(readings, agrees & ~failing["prbs"] & ~failing["ue_prbs"])
        fails = np.array([failing[name] for name in _CHECKS])

        change = np.where(fails, 1 / params.distrust_ms, -1 / params.retrust_ms * has_traffic)
        change[_ACROSS_MOMENTS] *= paired
        change[_THROUGHPUT, mismatch & excused] = 0
        self._doubt += 1e3 * elapsed_s * change
        self._doubt.clip(0, 1, out=self._doubt)
        self._set_aside = (self._doubt >= 1) | (self._set_aside & (self._doubt > 0))
        sound = dict(zip(_CHECKS, ~self._set_aside, strict=True))
        usable = sound["throughput"] & sound["prbs"]
        measuring = usable & ~doubtful & ~failing["prbs"]
        self._agreed_s = np.where(measuring, self._agreed_s + elapsed_s * agrees, 0)
        return Trust(
            usable=usable,
            measuring=measuring,
            confirmed=self._agreed_s >= params.report_lag_ms / 1e3,
            paired=paired,
            draining=backlog & (self._surplus > _DRAINING),
            ue_prbs=~failing["ue_prbs"],
            delay=sound["delay"] & (paired | ~failing["delay"]),
            peak_delay=sound["peak_delay"] & ~failing["peak_delay"],
            sinr=sound["sinr"] & ~failing["sinr"],
            neighbours=np.all(
                [sound["sinr"], ~failing["sinr"], *(sound[n] & ~failing[n] for n in kpm.NEIGHBOUR_SINR)], 0
            ),
        )

    def new_warnings(self) -> Iterator[Notice]:
        checks, cells = np.nonzero(self._set_aside & ~self._warned)
        self._warned |= self._set_aside
        for check, cell in zip(checks.tolist(), cells.tolist(), strict=True):
            measurement, fault, consequence = list(_CHECKS.values())[check]
            if measurement == kpm.PRBS_USED and self._in_percent[cell]:
                measurement = kpm.PRB_PERCENT
            yield Notice(f"an E2 node's {measurement} {fault}, so {consequence}", self._cells[cell])

    def _note_backlog(self, elapsed_s: float, readings: Readings, full: Flags, air_budget_ms: float) -> Flags:
        """Whether the cell has lately been both full and late. It then delivers less than is sent, and later more."""
        lag_s = self._params.report_lag_ms / 1e3
        late = 2 * readings.by_cell(readings.delay_ms > air_budget_ms) > readings.by_cell(readings.delay_ms >= 0)
        late |= (self._since_backlog_s < lag_s) & (self._surplus > _DRAINING)  # the last UEs to drain are a minority
        self._since_backlog_s = np.where(full & late, 0, self._since_backlog_s + elapsed_s)
        return self._since_backlog_s < lag_s

    def _check_throughput(
        self, readings: Readings, players: Players, delivery: Delivery, overloaded: Flags
    ) -> tuple[Flags, Flags, Flags, Flags]:
        """Whether the platform sends the cell traffic, and whether KPM's is wrong, unproven, and above zero.

        A report may be old, so it need only match what was sent at some time since. Just after traffic begins, any low
        figure does, and proves nothing.
        """
        count, tolerance = len(self._cells), self._params.throughput_tolerance
        ours = readings.player >= 0
        reported = np.bincount(readings.player[ours], minlength=len(players)) > 0
        expected_bps = np.where(np.isnan(delivery.delivered_bps), delivery.sent_bps, delivery.delivered_bps)
        known = reported & (players.cell[:, 0] >= 0) & ~np.isnan(expected_bps)
        cell = players.cell[known, 0]
        got_bps = np.bincount(readings.player[ours], np.nan_to_num(readings.throughput_bps[ours]), len(players))
        got_bps = np.bincount(cell, got_bps[known], count)
        self._sent_bps.append(np.bincount(cell, expected_bps[known], count).astype(np.float64))
        least_bps, most_bps = np.min(self._sent_bps, axis=0), np.max(self._sent_bps, axis=0)
        only_sent = np.bincount(cell, np.isnan(delivery.delivered_bps[known]), count) > 0
        congested = only_sent & overloaded & (got_bps > 0)  # it cannot deliver all that is sent
        too_low = (got_bps * tolerance < least_bps) & ~congested
        too_high = (got_bps > tolerance * most_bps) & (most_bps > 0)
        first_bps = np.min(self._sent_bps, axis=0, initial=np.inf, where=np.array(self._sent_bps) > 0)
        unproven = (got_bps > 0) & (got_bps * tolerance < np.minimum(first_bps, most_bps)) & ~congested
        self._surplus = got_bps / np.maximum(np.bincount(cell, np.nan_to_num(delivery.sent_bps[known]), count), 1)
        return self._sent_bps[-1] > 0, too_low | too_high, unproven, got_bps > 0

    def _could_be_carried(self, readings: Readings) -> Flags:
        """However busy a cell is, its PRBs carry no less than this."""
        least_bps = _LEAST_BITS_PER_PRB * readings.by_cell(readings.prbs) * self._slots
        return readings.by_cell(readings.throughput_bps) >= least_bps

    def _check_prbs(self, readings: Readings, agrees: Flags, too_quick: Flags) -> dict[str, Flags]:
        slack = self._params.prb_tolerance * self._width
        used, by_free, by_percent = readings.cell_prbs
        off_free, off_percent = np.abs(used - by_free) > slack, np.abs(used - by_percent) > slack
        outvoted = (off_free | off_percent) & (off_free | np.isnan(by_free)) & (off_percent | np.isnan(by_percent))

        most_bps = (readings.prbs + readings.prb_step / 2) * self._slots[readings.cell] * MOST_BITS_PER_PRB
        busy = readings.by_cell(readings.throughput_bps > 0)
        too_few = readings.by_cell(readings.throughput_bps > most_bps)
        missing = readings.by_cell((readings.throughput_bps > 0) & np.isnan(readings.prbs))
        total, rounding = readings.by_cell(readings.prbs), readings.by_cell(readings.prb_step / 2)
        in_all = np.where(np.isnan(used), total + rounding, used + 1)
        impossible = readings.by_cell(readings.throughput_bps) > in_all * self._slots * MOST_BITS_PER_PRB
        impossible |= np.isnan(used) & (2 * (too_few + missing) > busy)
        too_many = total - rounding > np.fmin(used, self._width) + slack
        self._in_percent |= readings.by_cell(readings.prb_step != 1) > 0
        wrong = outvoted | too_many | (agrees & (impossible | too_quick))
        return {
            "prbs": wrong,
            "ue_prbs": agrees & ~wrong & (too_few > 0),
            "free_prbs": off_free & (np.abs(used - by_percent) < slack / 3) & ~wrong & ~self._set_aside[_PRBS],
            "prb_percent": off_percent & (np.abs(used - by_free) < slack / 3) & ~wrong & ~self._set_aside[_PRBS],
        }

    def _frames_too_quick(self, readings: Readings, players: Players, delivery: Delivery) -> Flags:
        """Whether frames arrive sooner than they could if they took the PRBs that are reported."""
        rows = np.flatnonzero((readings.player >= 0) & (readings.throughput_bps > 0) & ~np.isnan(readings.prbs))
        rows = rows[delivery.from_platform[readings.player[rows]] & (players.fps[readings.player[rows]] > 0)]
        player, cell, count = readings.player[rows], readings.cell[rows], len(self._cells)
        share = readings.prbs[rows] / self._width[cell]
        share *= (delivery.sent_bps[player] / readings.throughput_bps[rows]).clip(max=1)  # the report may be older
        wait_ms = _LEAST_WAIT_WHEN_FULL_MS * (np.bincount(cell, share, count) > _NEARLY_FULL)
        least_air_ms = 1e3 * share / players.fps[player] + wait_ms[cell]
        return np.bincount(cell, delivery.air_ms[player] - least_air_ms, count) < 0

    def _check_delays(
        self, readings: Readings, delivery: Delivery, capacity: Capacity, agrees: Flags, air_budget_ms: float
    ) -> dict[str, Flags]:
        params, busy = self._params, (readings.throughput_bps > 0) & ~np.isnan(readings.delay_ms)

        def mostly(rows: Flags) -> Flags:
            return readings.by_cell(rows & busy) > readings.by_cell(busy) / 2

        air_ms = np.append(delivery.air_ms, np.nan)[readings.player]
        kpm_air_ms = readings.air_ms
        unlike_frames = (kpm_air_ms > params.delay_tolerance * air_ms) | (params.delay_tolerance * kpm_air_ms < air_ms)
        idle_but_late = (capacity.limit <= params.least_load) & (capacity.pressure > 1) & mostly(np.isnan(air_ms))
        idle_but_late &= readings.by_cell(readings.prbs) < self._width / 2
        no_backlog = readings.cell_prbs[0] < _BUSY * self._width
        impossible = mostly(readings.delay_ms == 0) | (no_backlog & mostly(readings.delay_ms > air_budget_ms))
        wrong = impossible | mostly(unlike_frames) | (agrees & idle_but_late)
        peak_ms, mean_ms = readings.peak_delay_ms, readings.delay_ms
        unlike_mean = mostly((peak_ms < mean_ms) | (peak_ms > _MOST_PEAK_OVER_MEAN * mean_ms))
        return {"delay": wrong, "peak_delay": unlike_mean & ~wrong}

    def _check_sinr(self, readings: Readings, measured: Flags) -> dict[str, Flags]:
        with np.errstate(divide="ignore", invalid="ignore"):
            log_bits = np.log(readings.throughput_bps / (readings.prbs * self._slots[readings.cell]))
        excess = log_bits - prior_log_bits(readings.sinr_db)
        compared = np.isfinite(excess)
        off = readings.by_cell(compared & (np.abs(excess) > np.log(self._params.sinr_tolerance)))

        def out_of_range(name: str) -> Flags:
            return readings.by_cell(readings.out_of_range[:, UE_MEASUREMENTS.index(name)]) > 0

        failing = {name: out_of_range(name) for name in kpm.NEIGHBOUR_SINR}
        below, above = readings.sinr_db < _LEAST_SINR_DB, readings.sinr_db >= _LEAST_SINR_DB
        too_low_to_connect = readings.by_cell(below) > 2 * readings.by_cell(above)
        unlike_prbs = measured & (2 * off > readings.by_cell(compared))
        return failing | {"sinr": out_of_range(kpm.SINR) | too_low_to_connect | unlike_prbs}
