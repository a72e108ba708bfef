"""What one PRB will carry on each link, from SINR reports and from what PRBs have been seen to carry.

    bits per PRB = curve(SINR + trend − caution × swing beyond noise) × the player's efficiency

KPM gives a SINR for the serving cells and the best neighbours, but a rate only where there is traffic. The curve is
learned from all players, and so takes in layers, overhead and retransmissions; the efficiency takes in a player's own
receiver and fading. On a node that reports no SINR the curve is flat, and the efficiency does all the work.
"""

import math

import numpy as np

from xapps.arrays import Flags, Floats, Ints, kernel
from xapps.loop.directory import Network
from xapps.vexa.estimate.reports import Readings
from xapps.vexa.params import VexaParams
from xapps.vexa.players import Players

MOST_BITS_PER_PRB = 144 * 4 * 8  # data symbols, layers, 256QAM
_FEWEST_BITS_PER_PRB = 5.0

_KNOTS_DB = np.arange(-12.0, 43.0, 3.0)
_PRIOR_LOG_BITS = np.log(144 * 2 * 0.6 * np.minimum(np.log2(1 + 10 ** (_KNOTS_DB / 10) / 2), 7.4))  # attenuated Shannon
_PRIOR_SAMPLES = 2.0
_UNREPORTED_DB = 12.0
_UNPAIRED_WEIGHT = 0.3
_UNPAIRED_LOG_EXCESS = math.log(2)
_LONGEST_GAP_S = 1.6  # between two reports of a link that are compared: one and a half of the longest period


def prior_log_bits(sinr_db: Floats) -> Floats:
    log_bits: Floats = np.interp(sinr_db, _KNOTS_DB, _PRIOR_LOG_BITS)
    return log_bits


class LinkRates:
    def __init__(self, network: Network, params: VexaParams) -> None:
        self._params = params
        self._samples, self._log_excess = np.zeros((2, len(_KNOTS_DB)))  # over the prior, summed
        ncis = np.array([cell.nci for cell in network.cell_details], np.float64)
        self._ncis, self._cell_of_nci = np.unique(ncis, return_index=True)

    def hear(self, now: float, players: Players, readings: Readings, sinr: Flags, neighbours: Flags) -> None:
        """Smooth each link's SINR, and note who is moving. The flags say, by cell, which reports can be used."""
        params, rows = self._params, np.flatnonzero(readings.new & (readings.player >= 0))
        serving, nci = readings.cell[rows], readings.neighbour_nci[rows]
        at = np.searchsorted(self._ncis, nci).clip(max=len(self._ncis) - 1)
        heard = (self._ncis[at] == nci) & ~np.isnan(readings.neighbour_sinr_db[rows]) & neighbours[serving, None]
        cells = np.column_stack([serving, np.where(heard, self._cell_of_nci[at], -1)])
        sinr_db = np.column_stack(
            [np.where(sinr[serving], readings.sinr_db[rows], np.nan), readings.neighbour_sinr_db[rows]]
        )
        links = players.link_cell, players.link_sinr_db, players.link_trend_db, players.link_heard_at
        smoothing = params.sinr_gain, params.sinr_jump_db, params.sinr_trend
        swing_db = _smooth(now, readings.player[rows], cells, sinr_db, *links, *smoothing)
        players.swing_db += params.swing_gain * np.nan_to_num(swing_db.clip(max=params.sinr_jump_db) - players.swing_db)
        moving = players.swing_db > params.moving_swing_db
        credited = np.maximum(players.moving_until[moving], now) + params.moving_credit_ms / 1e3
        players.moving_until[moving] = credited.clip(max=now + params.moving_memory_ms / 1e3)

    def measure(self, players: Players, readings: Readings, bits_per_prb: Floats, sinr: Flags, paired: Flags) -> None:
        """Learn from the rows whose `bits_per_prb` is a number.

        In a cell that is not `paired`, it divides the throughput of one moment by the PRBs of another. Such a sample
        weighs little, and as a player's first it is kept near the curve, so that nobody is refused on it.
        """
        rows = np.flatnonzero((bits_per_prb > 0) & (readings.player >= 0) & readings.new)
        log_bits = np.log(bits_per_prb[rows].clip(_FEWEST_BITS_PER_PRB, MOST_BITS_PER_PRB))
        sinr_db = np.where(sinr[readings.cell[rows]], readings.sinr_db[rows], np.nan)
        weight = np.fmin(readings.prbs[rows] / readings.prb_step[rows] / self._params.precise_prbs, 1)
        doubtful = ~paired[readings.cell[rows]]
        weight[doubtful] *= _UNPAIRED_WEIGHT
        on_curve, first = self._log_curve(sinr_db), doubtful & np.isnan(players.log_efficiency[readings.player[rows]])
        log_bits[first] = log_bits.clip(on_curve, on_curve + _UNPAIRED_LOG_EXCESS)[first]
        reported = ~np.isnan(sinr_db)
        self._learn_curve(sinr_db[reported], log_bits[reported], weight[reported])

        player, count = readings.player[rows], len(players)
        total = np.bincount(player, weight, count)
        sample = np.bincount(player, weight * (log_bits - self._log_curve(sinr_db)), count) / np.where(
            total, total, np.nan
        )
        step = self._params.efficiency_gain * total.clip(max=1) * np.nan_to_num(sample - players.log_efficiency)
        players.log_efficiency = np.where(np.isnan(players.log_efficiency), sample, players.log_efficiency + step)

    def bits_per_prb(self, players: Players) -> Floats:
        """(P, LINKS). With no SINR and no traffic of its own, a player is guessed to be like its cell's others."""
        log_efficiency, cell = players.log_efficiency.copy(), players.cell[:, 0] + 1
        known = ~np.isnan(log_efficiency)
        typical = np.bincount(cell, np.where(known, log_efficiency, 0)) / np.maximum(np.bincount(cell, known), 1)
        log_efficiency[~known] = typical[cell[~known]]
        caution_db = self._params.swing_caution * (players.swing_db - self._params.still_swing_db).clip(min=0)[:, None]
        log_bits = self._log_curve(players.link_sinr_db + players.link_trend_db - caution_db) + log_efficiency[:, None]
        bits: Floats = np.exp(log_bits).clip(_FEWEST_BITS_PER_PRB, MOST_BITS_PER_PRB)
        return bits

    def _log_curve(self, sinr_db: Floats) -> Floats:
        log_bits = np.maximum.accumulate(_PRIOR_LOG_BITS + self._log_excess / (self._samples + _PRIOR_SAMPLES))
        return np.interp(np.where(np.isnan(sinr_db), _UNREPORTED_DB, sinr_db), _KNOTS_DB, log_bits)

    def _learn_curve(self, sinr_db: Floats, log_bits: Floats, weight: Floats) -> None:
        knot = np.searchsorted((_KNOTS_DB[:-1] + _KNOTS_DB[1:]) / 2, sinr_db)
        samples = np.bincount(knot, weight, len(_KNOTS_DB))
        excess = np.bincount(knot, weight * (log_bits - prior_log_bits(sinr_db)), len(_KNOTS_DB))
        kept = np.where(samples > 0, self._params.curve_memory, 1.0)
        self._samples, self._log_excess = kept * self._samples + samples, kept * self._log_excess + excess


def warm_up() -> None:
    ints, floats = np.zeros((0, 1), np.int64), np.zeros((0, 1))
    _smooth(0.0, ints.ravel(), ints, floats, ints, floats, floats, floats, 1.0, 1.0, 1.0)


@kernel
def _smooth(
    now: float,
    players: Ints,
    cells: Ints,
    sinr_db: Floats,
    link_cell: Ints,
    level_db: Floats,
    trend_db: Floats,
    heard_at: Floats,
    least_gain: float,
    jump_db: float,
    trend: float,
) -> Floats:
    """Enter each sighting in its player's links, in place of the longest unheard.

    Noise is smoothed away, but the further a report is from the level, the more it is believed. Returns the deviation
    among each player's changes: interference moves all its links alike, and only motion moves them apart.
    """
    count, total, squares = np.zeros(len(link_cell)), np.zeros(len(link_cell)), np.zeros(len(link_cell))
    for row, player in enumerate(players):
        for column in range(cells.shape[1]):
            cell, reported_db, slot = cells[row, column], sinr_db[row, column], 0
            if cell < 0:
                continue
            for link in range(link_cell.shape[1]):
                if link_cell[player, link] == cell:
                    slot = link
                    break
                if heard_at[player, link] < heard_at[player, slot]:
                    slot = link
            change_db = reported_db - level_db[player, slot]
            unbroken = link_cell[player, slot] == cell and now - heard_at[player, slot] <= _LONGEST_GAP_S
            if unbroken and not math.isnan(change_db):
                level_db[player, slot] += change_db * min(max(abs(change_db) / jump_db, least_gain), 1.0)
                trend_db[player, slot] = trend * change_db if abs(change_db) > jump_db else 0.0
                count[player] += 1
                total[player] += change_db
                squares[player] += change_db * change_db
            else:
                link_cell[player, slot], level_db[player, slot], trend_db[player, slot] = cell, reported_db, 0.0
            heard_at[player, slot] = now
    for player, changes in enumerate(count):
        variance = (squares[player] - total[player] ** 2 / changes) / (changes - 1) if changes > 1 else math.nan
        squares[player] = math.sqrt(abs(variance))
    return squares
