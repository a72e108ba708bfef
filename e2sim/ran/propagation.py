"""Path loss, sight and shadowing: TR 38.901, urban micro, street canyon.

Sight and shadowing are tied to place. One Gaussian field with exponential autocorrelation is drawn on a torus, and
each cell reads it three times (sight, shadowing in sight, shadowing out of it), each at its own offset and scale.
Sight is the report's soft state (7.6.3.3), so that it changes over a few metres and not in a step.
"""

import math
from statistics import NormalDist

import numpy as np

from e2sim.chance import generator
from e2sim.scenarios.network import Radio
from xapps.arrays import Floats, Ints, kernel, subroutine

CELL_HEIGHT_M = 10.0
UE_HEIGHT_M = 1.5

_LIGHT_MPS = 3e8
_SIGHT_M, _SHADOW_IN_SIGHT_M, _SHADOW_OUT_OF_SIGHT_M = 50.0, 10.0, 13.0  # decorrelation distances
_SHADOW_IN_SIGHT_DB, _SHADOW_OUT_OF_SIGHT_DB = 4.0, 7.82
_FIELD = 512  # points a side
_POINTS_PER_DECORRELATION = 8
_FARTHEST_M = 20_000  # path loss is tabulated by the metre up to here
_CERTAIN = 1e9  # a sight threshold that no field value crosses


def sight_probability(ground_m: Floats) -> Floats:
    near = 18 / np.maximum(ground_m, 18)
    return near + np.exp(-ground_m / 36) * (1 - near)


def loss_in_sight_db(ground_m: Floats, carrier_ghz: float) -> Floats:
    rise_m = CELL_HEIGHT_M - UE_HEIGHT_M
    log_distance = np.log10(np.hypot(ground_m, rise_m))
    breakpoint_m = 4 * (CELL_HEIGHT_M - 1) * (UE_HEIGHT_M - 1) * carrier_ghz * 1e9 / _LIGHT_MPS
    beyond = 40 * log_distance - 9.5 * math.log10(breakpoint_m**2 + rise_m**2)
    return 32.4 + 20 * math.log10(carrier_ghz) + np.where(ground_m <= breakpoint_m, 21 * log_distance, beyond)


def loss_out_of_sight_db(ground_m: Floats, carrier_ghz: float) -> Floats:
    log_distance = np.log10(np.hypot(ground_m, CELL_HEIGHT_M - UE_HEIGHT_M))
    loss = 22.4 + 35.3 * log_distance + 21.3 * math.log10(carrier_ghz) - 0.3 * (UE_HEIGHT_M - 1.5)
    return np.maximum(loss, loss_in_sight_db(ground_m, carrier_ghz))


class Propagation:
    def __init__(self, radio: Radio, cell_places: Floats, seed: int) -> None:
        chance = generator(seed, "propagation")
        self._cell_places = np.ascontiguousarray(cell_places, np.float64)
        self._field = _correlated_field(chance)
        self._offsets = chance.uniform(0, _FIELD, (len(cell_places), 3, 2))
        self._shadowing = float(radio.shadowing)
        self._sharpness = math.sqrt(20 * radio.carrier_ghz * 1e9 / _LIGHT_MPS)
        ground_m = np.arange(_FARTHEST_M + 2.0)
        self._by_metre = np.column_stack(
            [
                loss_in_sight_db(ground_m, radio.carrier_ghz),
                loss_out_of_sight_db(ground_m, radio.carrier_ghz),
                _sight_threshold(ground_m, radio.sight),
            ]
        )

    def loss_db(self, places: Floats, cells: Ints) -> Floats:
        """(n, k) from each of n places to each of its k cells."""
        loss = np.empty(cells.shape)
        arrays = self._cell_places, self._offsets, self._field, self._by_metre
        _fill_loss(places, cells, *arrays, self._shadowing, self._sharpness, loss)
        return loss


def _sight_threshold(ground_m: Floats, sight: str) -> Floats:
    """A place is in sight if the field there is below this."""
    if sight != "by_place":
        return np.full(len(ground_m), _CERTAIN if sight == "always" else -_CERTAIN)
    quantile = NormalDist().inv_cdf
    return np.array([quantile(chance) if chance < 1 else _CERTAIN for chance in sight_probability(ground_m).tolist()])


def _correlated_field(chance: np.random.Generator) -> Floats:
    """White noise, filtered to the wanted spectrum, with unit variance as `_read` interpolates it."""
    lag = np.minimum(np.arange(_FIELD), _FIELD - np.arange(_FIELD)) / _POINTS_PER_DECORRELATION
    spectrum = np.fft.rfft2(np.exp(-np.hypot(lag[:, None], lag))).real.clip(min=0)
    field = np.fft.irfft2(np.fft.rfft2(chance.standard_normal((_FIELD, _FIELD))) * np.sqrt(spectrum))
    side, corner = (math.exp(-steps / _POINTS_PER_DECORRELATION) for steps in (1, math.sqrt(2)))
    kept_variance = (4 + 4 * side + corner) / 9  # by bilinear interpolation, averaged over a grid square
    scaled: Floats = (field - field.mean()) / (field.std() * math.sqrt(kept_variance))
    return scaled


@subroutine
def _read(field: Floats, x: float, y: float) -> float:
    column, row, wrap = math.floor(x), math.floor(y), _FIELD - 1
    east, north = x - column, y - row
    below = field[row & wrap, column & wrap] * (1 - east) + field[row & wrap, (column + 1) & wrap] * east
    above = field[(row + 1) & wrap, column & wrap] * (1 - east) + field[(row + 1) & wrap, (column + 1) & wrap] * east
    return float(below * (1 - north) + above * north)


@kernel
def _fill_loss(
    places: Floats,
    cells: Ints,
    cell_places: Floats,
    offsets: Floats,
    field: Floats,
    by_metre: Floats,
    shadowing: float,
    sharpness: float,
    loss: Floats,
) -> None:
    for i in range(cells.shape[0]):
        x, y = places[i, 0] * _POINTS_PER_DECORRELATION, places[i, 1] * _POINTS_PER_DECORRELATION
        for k in range(cells.shape[1]):
            cell = cells[i, k]
            east, north = places[i, 0] - cell_places[cell, 0], places[i, 1] - cell_places[cell, 1]
            ground_m = min(math.sqrt(east * east + north * north), float(_FARTHEST_M))
            metre = int(ground_m)
            rest = ground_m - metre
            clear = by_metre[metre, 0] * (1 - rest) + by_metre[metre + 1, 0] * rest
            hidden = by_metre[metre, 1] * (1 - rest) + by_metre[metre + 1, 1] * rest
            clutter = _read(field, x / _SIGHT_M + offsets[cell, 0, 0], y / _SIGHT_M + offsets[cell, 0, 1])
            clear += (shadowing * _SHADOW_IN_SIGHT_DB) * _read(
                field, x / _SHADOW_IN_SIGHT_M + offsets[cell, 1, 0], y / _SHADOW_IN_SIGHT_M + offsets[cell, 1, 1]
            )
            hidden += (shadowing * _SHADOW_OUT_OF_SIGHT_DB) * _read(
                field,
                x / _SHADOW_OUT_OF_SIGHT_M + offsets[cell, 2, 0],
                y / _SHADOW_OUT_OF_SIGHT_M + offsets[cell, 2, 1],
            )
            sight = 0.5 + math.atan(sharpness * (by_metre[metre, 2] - clutter)) / math.pi
            loss[i, k] = sight * clear + (1 - sight) * hidden
