"""Fading and link adaptation: what a PRB carries on each leg, and how often a block fails.

Over 100 MHz, multipath averages to a few dB, modelled as a Gauss-Markov process that runs faster as the player does.
The cell picks a rate for the SINR that it saw a tick ago, less a back-off that an outer loop steers towards the target
error rate. A layer carries an attenuated Shannon rate, 0.75 log2(1 + SINR / layers), up to 256QAM's 7.4 bits a symbol.
"""

import math
from statistics import NormalDist

import numpy as np

from e2sim.chance import uniform
from e2sim.ran.channel import NOTHING_DB, Channel
from e2sim.scenarios.network import Radio
from e2sim.tables import LEGS, TICK_MS, Records, Tables
from xapps.arrays import Floats, Ints, kernel

SYMBOLS_PER_PRB = 144

_EFFICIENCY = 0.75
_MOST_BITS, _FEWEST_BITS = 7.4, 0.15  # a symbol, on one layer
_TOP_SINR = 2 ** (_MOST_BITS / _EFFICIENCY) - 1  # on each layer, for the highest rate
_DB_PER_DECADE = 4.0  # of the block error rate
_OUTER_LOOP_DB = 1.0
_STIRRING_MPS = 0.2  # heads turn and others pass, even around a player who stands still
_FADING_M = 0.5  # decorrelation distance
_NORMALS = 4096


@kernel
def bits_per_prb(sinr_db: float, max_layers: int) -> float:
    """With the best number of layers, before block errors."""
    sinr = math.exp(sinr_db * (math.log(10) / 10))
    best = _FEWEST_BITS
    for layers in range(max_layers, 0, -1):
        bits = layers * min(_MOST_BITS, _EFFICIENCY * math.log2(1 + sinr / layers))
        best = max(best, bits)
        if bits >= (layers - 1) * _MOST_BITS:
            break
    return SYMBOLS_PER_PRB * best


class Adaptation:
    def __init__(self, radio: Radio, tables: Tables, channel: Channel) -> None:
        self._tables, self._channel = tables, channel
        self._settings = float(radio.fading_db), float(radio.block_errors), radio.max_layers
        quantile = NormalDist().inv_cdf
        self._normals = np.array([quantile((i + 0.5) / _NORMALS) for i in range(_NORMALS)])
        self._memory = np.zeros(len(tables.streams))

    def set_speeds(self, speed_mps: Floats) -> None:
        self._memory = np.exp(-(speed_mps + _STIRRING_MPS) * (TICK_MS / 1000 / _FADING_M))

    def adapt(self, legs: Ints, tick: int) -> None:
        tables, channel = self._tables, self._channel
        inputs = channel.heard, channel.sinr_db, self._memory, self._normals
        _adapt(legs, tables.legs, tables.streams, *inputs, tick, *self._settings)


@kernel
def _adapt(
    chosen: Ints,
    legs: Records,
    streams: Records,
    heard: Ints,
    sinr_db: Floats,
    memory: Floats,
    normals: Floats,
    tick: int,
    fading_db: float,
    target: float,
    max_layers: int,
) -> None:
    top_db = 10 * math.log10(_TOP_SINR * max_layers)
    for index in chosen:
        leg, row = legs[index], index // LEGS
        mean_db = NOTHING_DB
        for k in range(heard.shape[1]):
            if heard[row, k] == leg.cell:
                mean_db = sinr_db[row, k]
        new = math.isnan(leg.sinr_db)
        kept = 0.0 if new else memory[row]
        shock = normals[int(uniform(streams[row].key + 2 + leg.cell, tick) * _NORMALS)]
        leg.fade = kept * leg.fade + math.sqrt(1 - kept * kept) * shock
        true_db = mean_db + fading_db * leg.fade
        assumed_db = min((true_db if new else leg.sinr_db) - leg.backoff_db, top_db)
        leg.sinr_db = true_db
        leg.bits_per_prb = bits_per_prb(assumed_db, max_layers)
        leg.error_rate = min(0.9, target * math.exp((assumed_db - true_db) * (math.log(10) / _DB_PER_DECADE)))
        leg.backoff_db = min(max(leg.backoff_db + _OUTER_LOOP_DB * (leg.error_rate - target), 0.0), 10.0)
