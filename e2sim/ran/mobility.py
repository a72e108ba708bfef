"""How UEs find, change and lose their cells.

A UE attaches to the strongest cell. Left alone, it is handed over on event A3: a neighbour has been stronger by an
offset for a time. Once an xApp has steered it, A3 only rescues it from a link that is about to fail. A link that stays
too weak, or a handover that fails, ends in re-establishment: a pause, the strongest cell, and a new id.

With mobility load balancing, each cell's individual offset in A3 falls as its PRB load rises.
"""

import math

import numpy as np

from e2sim.chance import dice
from e2sim.ran.channel import MEASURE_MS, Channel
from e2sim.ran.ues import Ues
from e2sim.scenarios.network import Ran
from e2sim.tables import LEGS, Records, Tables
from xapps.arrays import Flags, Floats, Ints, kernel

OUT_OF_SYNC_DB = -8.0

_IN_SYNC_DB = -6.0
_RESCUE_DB = 0.0
_FAILS_AFTER_MS = 500.0  # T310
_PING_PONG_MS = 2000.0
_BALANCING_MS = 2000.0  # the time constant of the load that cells tell each other


class Mobility:
    def __init__(self, settings: Ran, tables: Tables, channel: Channel, ues: Ues, seed: int) -> None:
        rows = len(tables.streams)
        self._settings, self._tables, self._channel, self._ues = settings, tables, channel, ues
        self._random = dice(seed, "handovers")
        self._attaches_ms: Floats = np.full(rows, np.inf)  # when a UE without a cell next looks for one
        self._candidate: Ints = np.full(rows, -1)
        self._candidate_since_ms: Floats = np.zeros(rows)
        self._came_from = [(-1, 0.0)] * rows  # the cell, and when it was left
        self._told_load: Floats = np.zeros(len(tables.cells))
        self.steered = np.zeros(rows, np.bool_)
        self.moved_by_ric = np.zeros(rows, np.bool_)  # a control brought it to the cell that it is in
        self.handovers = self.ping_pongs = self.failed_handovers = self.link_failures = 0

    def arrive(self, row: int) -> None:
        self._channel.forget(row)
        self._attaches_ms[row] = 0.0

    def depart(self, row: int) -> None:
        self._lose_cell(row, math.inf)

    def hand_over(self, row: int, cell: int, now_ms: float, by_ric: bool = False) -> None:
        """Random access at the target fails now and then, and mostly if the target is too weak to hold a link."""
        too_weak = 1 / (1 + math.exp(min(self._channel.true_sinr_db(row, cell) - OUT_OF_SYNC_DB, 50)))
        self.handovers += 1
        if self._random.random() < max(self._settings.handover_failures, too_weak):
            self.failed_handovers += 1
            self._fail(row, now_ms)
            return
        former, left_ms = self._came_from[row]
        self.ping_pongs += former == cell and now_ms - left_ms <= _PING_PONG_MS
        self._came_from[row] = int(self._ues.cell_of[row, 0]), now_ms
        self._candidate[row], self.moved_by_ric[row] = -1, by_ric
        self._ues.hand_over(row, cell, now_ms, now_ms + self._settings.handover_ms)

    def drop(self, leg: int, now_ms: float) -> None:
        """The leg's radio link has failed."""
        if leg % LEGS:
            self._ues.release(leg)
        else:
            self._fail(leg // LEGS, now_ms)

    def supervise(self, now_ms: float, load: Floats) -> None:
        """Act on a new measurement. `load` is each cell's share of PRBs in use."""
        for leg in reversed(_failed(self._tables.legs).nonzero()[0].tolist()):
            self.drop(leg, now_ms)
        channel, serving = self._channel, self._ues.cell_of
        state = serving, self.steered, self._attaches_ms, self._candidate, self._candidate_since_ms
        self._told_load += (load - self._told_load) * (MEASURE_MS / _BALANCING_MS)
        cell_offset_db = -self._settings.load_balancing_db * self._told_load
        a3 = cell_offset_db, float(self._settings.a3_offset_db), float(self._settings.a3_time_ms)
        target = _targets(channel.heard, channel.strength_db, channel.sinr_db, *state, now_ms, *a3)
        for row in (target >= 0).nonzero()[0].tolist():
            if serving[row, 0] >= 0:
                self.hand_over(row, int(target[row]), now_ms)
            else:
                self._attaches_ms[row] = np.inf
                self._ues.attach(row, int(target[row]), now_ms)

    def _fail(self, row: int, now_ms: float) -> None:
        self.link_failures += 1
        self._lose_cell(row, now_ms + self._settings.reestablish_ms)

    def _lose_cell(self, row: int, attaches_ms: float) -> None:
        self._ues.detach(row)
        self._attaches_ms[row], self.moved_by_ric[row] = attaches_ms, False
        self._candidate[row], self._came_from[row], self.steered[row] = -1, (-1, 0.0), False


@kernel
def _failed(legs: Records) -> Flags:
    failed = np.empty(len(legs), np.bool_)
    for index in range(len(legs)):
        leg = legs[index]
        leg.failing_ms = leg.failing_ms + MEASURE_MS if leg.sinr_db < OUT_OF_SYNC_DB else 0.0
        failed[index] = leg.failing_ms >= _FAILS_AFTER_MS
    return failed


@kernel
def _targets(
    heard: Ints,
    strength_db: Floats,
    sinr_db: Floats,
    serving: Ints,
    steered: Flags,
    attaches_ms: Floats,
    candidate: Ints,
    candidate_since_ms: Floats,
    now_ms: float,
    cell_offset_db: Floats,
    offset_db: float,
    time_ms: float,
) -> Ints:
    """The cell that each UE now attaches or is handed over to, or -1."""
    target, lowest_db = np.empty(len(heard), np.int64), cell_offset_db.min()
    for row in range(len(heard)):
        best, best_db, own, own_db = 0, -math.inf, 0, math.nan
        for k in range(heard.shape[1]):
            # A cell that is barely heard gains nothing from being emptier.
            counted_db = cell_offset_db[heard[row, k]] if sinr_db[row, k] >= _RESCUE_DB else lowest_db
            if strength_db[row, k] + counted_db > best_db:
                best, best_db = k, strength_db[row, k] + counted_db
            if heard[row, k] == serving[row, 0]:
                own, own_db = k, strength_db[row, k] + counted_db
        if serving[row, 0] < 0:
            ready = attaches_ms[row] <= now_ms and sinr_db[row, best] >= _IN_SYNC_DB
            target[row] = heard[row, best] if ready else -1
            continue
        free = not steered[row] or sinr_db[row, own] < _RESCUE_DB
        better = heard[row, best] if free and best_db > own_db + offset_db else -1
        if better != candidate[row]:
            candidate[row], candidate_since_ms[row] = better, now_ms
        target[row] = better if now_ms - candidate_since_ms[row] >= time_ms else -1
    return target
