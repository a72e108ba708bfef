"""How well each player hears the nearest cells: the truth, and what its UE measures.

A cell aims a beam at the UE it serves, so signal has the beam's gain and interference does not. A cell interferes with
the others on its channel in proportion to its recent load. The UE adds noise to each sample and filters the samples,
and the cell learns the result some time later.
"""

import math
from collections import deque

import numpy as np

from e2sim.chance import generator, uniform
from e2sim.ran.propagation import Propagation
from e2sim.scenarios import Scenario
from e2sim.scenarios.layout import Layout
from e2sim.tables import SLOT_MS, TICK_MS
from xapps.arrays import Flags, Floats, Ints, kernel

MEASURE_MS = 2 * TICK_MS
MEASURE_SLOTS = round(MEASURE_MS / SLOT_MS)
NOTHING_DB = -200.0  # from a cell that is off the air

_HEARD = 12
_STRIDE_M = 0.25  # a player's path loss is worked out again once it has moved this far
_LOOK_AROUND_M = 20.0  # and its nearest cells, this far
_FILTER = 0.3  # the weight of a new sample: a time constant of about 110 ms
_THERMAL_DBM = -174 + 80  # over 100 MHz
_NOISE_SAMPLES = 1 << 14


class Channel:
    """Arrays are (rows, k), for the k cells in each row of `heard`. Levels are in dB above the receiver's noise."""

    def __init__(self, scenario: Scenario, layout: Layout, rows: int, seed: int) -> None:
        radio, shape = scenario.radio, (rows, min(_HEARD, len(layout.places)))
        self._propagation = Propagation(radio, layout.places, seed)
        self._cell_places = layout.places
        self._channels = np.unique(layout.channels, return_inverse=True)[1].astype(np.int64)
        self._budget_db = radio.tx_power_dbm - _THERMAL_DBM - radio.noise_figure_db
        self._beam_db = float(radio.beam_gain_db)
        chance = generator(seed, "measurement")
        self._samples = int(chance.integers(2**62))  # counts on from here, as the key of each sample's noise
        self._noise_db = chance.normal(0, scenario.ran.measurement_noise_db, _NOISE_SAMPLES)
        self._located = np.full((rows, 2), np.nan)
        self._looked_around = np.full((rows, 2), np.nan)
        self._level_db, self._power = np.zeros(shape), np.zeros(shape)
        self.heard: Ints = np.zeros(shape, np.int64)
        self.sinr_db: Floats = np.full(shape, NOTHING_DB)  # true, before fading
        self.strength_db: Floats = np.full(shape, np.nan)  # the UE's filtered RSRP
        self._reports = deque([(self.heard.copy(), np.full(shape, np.nan))])
        self._reports_kept = 1 + math.ceil(scenario.ran.measurement_delay_ms / MEASURE_MS)

    @property
    def reported(self) -> tuple[Ints, Floats]:
        """Cells and their SINR, as the network knows them now. NaN is not measured."""
        return self._reports[0]

    def forget(self, row: int) -> None:
        """Someone else has the row."""
        self._located[row] = self._looked_around[row] = self.strength_db[row] = np.nan
        for _, sinr_db in self._reports:
            sinr_db[row] = np.nan

    def switch_off(self, cell: int) -> None:
        """At once, so that nobody is handed to it before the next sample."""
        self.sinr_db[self.heard == cell] = NOTHING_DB

    def true_sinr_db(self, row: int, cell: int) -> float:
        heard = self.heard[row].tolist()
        return float(self.sinr_db[row, heard.index(cell)]) if cell in heard else NOTHING_DB

    def is_audible(self, row: int, cell: int) -> bool:
        return self.true_sinr_db(row, cell) > NOTHING_DB

    def measure(self, places: Floats, serving: Ints, on_air: Flags, load: Floats) -> None:
        """Take one sample. `serving` is (rows, legs); `on_air` and `load` are by cell."""
        moved = _beyond(places, self._located, _STRIDE_M).nonzero()[0]
        if len(moved):
            here = self._located[moved] = places[moved]
            far = moved[_beyond(here, self._looked_around[moved], _LOOK_AROUND_M)]
            if len(far):
                self._look_around(far, serving[far])
            level_db = self._level_db[moved] = self._budget_db - self._propagation.loss_db(here, self.heard[moved])
            self._power[moved] = np.exp(level_db * (math.log(10) / 10))
        measured_db = np.empty_like(self.sinr_db)
        self._samples += 1
        inputs = self.heard, self._level_db, self._power, self._channels, on_air, load, self._noise_db, self._samples
        _sample(*inputs, self._beam_db, np.zeros(len(on_air)), self.sinr_db, self.strength_db, measured_db)
        self._reports.append((self.heard.copy(), measured_db))
        if len(self._reports) > self._reports_kept:
            self._reports.popleft()

    def _look_around(self, rows: Ints, serving: Ints) -> None:
        here = self._looked_around[rows] = self._located[rows]
        distance = np.hypot(here[:, :1] - self._cell_places[:, 0], here[:, 1:] - self._cell_places[:, 1])
        ue, leg = np.nonzero(serving >= 0)
        distance[ue, serving[ue, leg]] = -1  # a cell that serves it is heard, however far
        heard = np.sort(np.argsort(distance, axis=1, kind="stable")[:, : self.heard.shape[1]], axis=1)
        same = heard[:, :, None] == self.heard[rows, None, :]
        kept = np.take_along_axis(self.strength_db[rows], same.argmax(axis=2), axis=1)
        self.heard[rows], self.strength_db[rows] = heard, np.where(same.any(axis=2), kept, np.nan)


@kernel
def _beyond(places: Floats, before: Floats, metres: float) -> Flags:
    """True also where there was no place before."""
    beyond = np.empty(len(places), np.bool_)
    for i in range(len(places)):
        beyond[i] = not (places[i, 0] - before[i, 0]) ** 2 + (places[i, 1] - before[i, 1]) ** 2 < metres**2
    return beyond


@kernel
def _sample(
    heard: Ints,
    level_db: Floats,
    power: Floats,
    channels: Ints,
    on_air: Flags,
    load: Floats,
    noise_db: Floats,
    sample_key: int,
    beam_db: float,
    on_channel: Floats,
    sinr_db: Floats,
    strength_db: Floats,
    measured_db: Floats,
) -> None:
    for row in range(heard.shape[0]):
        draw = int(uniform(sample_key, row) * (_NOISE_SAMPLES - _HEARD))
        for k in range(heard.shape[1]):
            on_channel[channels[heard[row, k]]] = 0.0
        for k in range(heard.shape[1]):
            on_channel[channels[heard[row, k]]] += load[heard[row, k]] * power[row, k]
        for k in range(heard.shape[1]):
            cell = heard[row, k]
            if not on_air[cell]:
                sinr_db[row, k], strength_db[row, k], measured_db[row, k] = NOTHING_DB, np.nan, np.nan
                continue
            interference = on_channel[channels[cell]] - load[cell] * power[row, k]
            floor_db = (10 / math.log(10)) * math.log(1 + interference) if interference > 1e-3 else 0.0
            sample = level_db[row, k] + noise_db[draw + k]
            before = strength_db[row, k]
            strength_db[row, k] = sample if math.isnan(before) else before + _FILTER * (sample - before)
            sinr_db[row, k] = level_db[row, k] + beam_db - floor_db
            measured_db[row, k] = strength_db[row, k] + beam_db - floor_db
