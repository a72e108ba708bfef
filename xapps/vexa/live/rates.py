"""What one PRB will carry on each link, from SINR reports and from what PRBs have been seen to carry.

KPM gives a SINR for the serving cells and the best neighbours, but a rate only where there is traffic. So the rate is
a curve in SINR, learned from all players (it takes in layers, overhead and retransmissions), times a factor for each
player (its receiver). The curve is read below the smoothed SINR by as much as that player's channel tends to move
between reports. On a node that reports no SINR the curve is flat and the factor does all the work.
"""

from dataclasses import dataclass

import numpy as np

from xapps.arrays import Flags, Floats, Ints

_KNOTS_DB = np.arange(-12.0, 43.0, 3.0)
_PRIOR_BITS = 144 * 2 * 0.6 * np.minimum(np.log2(1 + 10 ** (_KNOTS_DB / 10) / 2), 7.4)  # two layers, attenuated Shannon
_PRIOR_WEIGHT = 2.0  # in samples
_CURVE_MEMORY = 0.98
_UNREPORTED_DB = 12.0
_PLAUSIBLE_BITS = (5.0, 144 * 8 * 8)
_LEAST_PRBS = 3.0  # below this, a mean rounded to whole PRBs says little

_FACTOR_GAIN = 0.25
_LEVEL_GAIN = 0.35
_SWING_GAIN = 0.15
_FIRST_SWING_DB = 1.0
_TREND, _TREND_DB = 0.6, 4.0  # reports lag, so a large move has gone further than they say
_CAUTION = 1.5  # swings below the level

_CELLS = 1 << 24  # a link's key is player × _CELLS + cell


@dataclass(frozen=True, eq=False)
class Observations:
    """One entry for each sighting of a link. Where a link is seen twice, the later entry counts."""

    player: Ints  # a number that the player keeps from epoch to epoch
    cell: Ints
    sinr_db: Floats
    prbs: Floats  # mean per downlink slot; NaN for a neighbour
    bits_per_prb: Floats  # as measured; NaN for a neighbour


@dataclass(frozen=True, eq=False)
class LinkRates:
    """Sorted by player, then cell."""

    player: Ints
    cell: Ints
    bits_per_prb: Floats
    swing_db: Floats  # how far its player's reports tend to fall from their smoothed level
    guessed: Flags  # neither its SINR nor its traffic has been measured


class RateEstimator:
    def __init__(self) -> None:
        self._samples = np.zeros(len(_KNOTS_DB))
        self._log_excess = np.zeros(len(_KNOTS_DB))  # over the prior, summed
        self._level_db = _Memory()
        self._swing_db = _Memory()
        self._log_factor = _Memory()

    def update(self, seen: Observations) -> LinkRates:
        links, last = np.unique((seen.player * _CELLS + seen.cell)[::-1], return_index=True)
        entry = len(seen.player) - 1 - last
        players, owner = np.unique(links // _CELLS, return_inverse=True)
        sinr_db, bits = seen.sinr_db[entry], seen.bits_per_prb[entry]
        reported = ~np.isnan(sinr_db)
        sinr_db = np.where(reported, sinr_db, _UNREPORTED_DB)
        measured = (seen.prbs[entry] >= _LEAST_PRBS) & (bits >= _PLAUSIBLE_BITS[0]) & (bits <= _PLAUSIBLE_BITS[1])

        self._learn_curve(sinr_db[measured & reported], bits[measured & reported])
        excess = np.log(bits[measured] / self._curve(sinr_db[measured]))
        log_factor = self._log_factor.blend(players, _mean_by(owner[measured], excess, len(players)), _FACTOR_GAIN)

        change_db = sinr_db - self._level_db.recall(links)
        compared = ~np.isnan(change_db)
        swing = _mean_by(owner[compared], np.abs(change_db[compared]), len(players))
        swing[np.isnan(self._swing_db.recall(players))] = _FIRST_SWING_DB  # one sample is too noisy to start from
        swing_db = self._swing_db.blend(players, swing, _SWING_GAIN)[owner]
        # Noise is smoothed away, but the further a report is from the level the more it is believed.
        level_db = self._level_db.blend(links, sinr_db, np.clip(np.abs(change_db) / 4, _LEVEL_GAIN, 1))

        trend_db = _TREND * np.where(np.abs(change_db) > _TREND_DB, change_db, 0)
        rate = self._curve(level_db + trend_db - _CAUTION * swing_db) * np.exp(np.nan_to_num(log_factor))[owner]
        return LinkRates(players[owner], links % _CELLS, rate, swing_db, ~reported & np.isnan(log_factor)[owner])

    def _curve(self, sinr_db: Floats) -> Floats:
        bits = _PRIOR_BITS * np.exp(self._log_excess / (self._samples + _PRIOR_WEIGHT))
        return np.exp(np.interp(sinr_db, _KNOTS_DB, np.log(np.maximum.accumulate(bits))))

    def _learn_curve(self, sinr_db: Floats, bits: Floats) -> None:
        excess = np.log(bits) - np.interp(sinr_db, _KNOTS_DB, np.log(_PRIOR_BITS))
        knot = np.searchsorted(_KNOTS_DB[:-1] + 1.5, sinr_db)
        samples = np.bincount(knot, minlength=len(_KNOTS_DB))
        kept = np.where(samples > 0, _CURVE_MEMORY, 1.0)
        self._samples = kept * self._samples + samples
        self._log_excess = kept * self._log_excess + np.bincount(knot, excess, len(_KNOTS_DB))


class _Memory:
    """A moving average for each key of the last epoch. Keys are sorted; one that is not repeated is forgotten."""

    def __init__(self) -> None:
        self._keys: Ints = np.array([-1], np.int64)
        self._values: Floats = np.array([np.nan])

    def recall(self, keys: Ints) -> Floats:
        at = np.searchsorted(self._keys, keys).clip(max=len(self._keys) - 1)
        return np.where(self._keys[at] == keys, self._values[at], np.nan)

    def blend(self, keys: Ints, samples: Floats, gain: Floats | float) -> Floats:
        """NaN is no sample, and comes back for a key that never had one."""
        old = self.recall(keys)
        values = np.where(np.isnan(old), samples, np.where(np.isnan(samples), old, old + gain * (samples - old)))
        if len(keys):
            self._keys, self._values = keys, values
        return values


def _mean_by(group: Ints, values: Floats, groups: int) -> Floats:
    counts = np.bincount(group, minlength=groups)
    return np.where(counts > 0, np.bincount(group, values, groups) / np.maximum(counts, 1), np.nan)
