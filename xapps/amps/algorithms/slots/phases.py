"""Stagger render phases, so that the frames of a cell's players do not arrive together.

A stream of frames adds a sawtooth to its cell's backlog, and we minimise the variance of the sum. For two streams with
bursts of w and v ms, at f and g frames a second, whose centres are t apart, the shared part of that variance is

    w v × gcd(f, g)² / (f g) × Σ cos(2π k m t) × exp(−(2π k m σ)²) / (π k)²,   m = lcm(f, g),  k = 1, 2, ...

where σ blurs each arrival. So streams repel each other like charges: equal rates settle with gaps in proportion
to their bursts, and unlike rates interlock as far as they can. Each cell keeps the field that a stream of each rate
would feel, so a player's best phase costs the same to find however crowded its cells are. Players are placed largest
first, and then moved one at a time while the fall in variance exceeds the price of moving.
"""

from functools import lru_cache

import numpy as np

from xapps.amps.algorithms.slots.problem import Demand
from xapps.arrays import Floats, Ints, kernel, subroutine

_PHASES = 64  # tried in each frame period
_SAMPLES = 256  # of one cycle of a pair's repulsion; a power of two
_HARMONICS = 32


def stagger(demand: Demand) -> Floats:
    """(P,) when each player's frames should reach its cells."""
    phase_ms, params = demand.phase_ms, demand.params
    if np.isinf(demand.shift_price).all():
        return phase_ms
    weight = np.bincount(demand.leg_player, demand.burst_ms, len(phase_ms))
    primary = np.append(demand.leg_cell, 0)[demand.leg_start[:-1]]  # cell by cell, its field stays in the cache
    order = np.lexsort((-weight, primary, np.isnan(phase_ms)))
    order = order[weight[order] > 0]
    rates = np.unique(demand.fps[order])
    shape, cycles = _repulsion(tuple(rates.tolist()), params.phase_blur_ms)
    field = np.zeros((len(demand.cell_prbs), len(rates), _PHASES))
    rate, period_ms = np.searchsorted(rates, demand.fps), 1e3 / np.maximum(demand.fps, 1)
    legs = demand.leg_start, demand.leg_cell, demand.burst_ms
    staggered = phase_ms.copy()
    players = order, rate, period_ms, demand.shift_price
    _settle(params.phase_sweeps, *players, *legs, shape, cycles, field, np.zeros(_PHASES), staggered)
    return np.nan_to_num(staggered)


@lru_cache(maxsize=32)
def _repulsion(rates: tuple[int, ...], blur_ms: float) -> tuple[Floats, Ints]:
    """For each pair of rates, one cycle of the formula above, and how many cycles fit in a period of the first."""
    fps, harmonic = np.array(rates, np.int64), np.arange(1, _HARMONICS + 1)
    common = np.lcm.outer(fps, fps)
    strength = np.exp(-((2e-3 * np.pi * blur_ms * common[..., None] * harmonic) ** 2)) / (np.pi * harmonic) ** 2
    waves = np.cos(2 * np.pi * np.outer(harmonic, np.arange(_SAMPLES)) / _SAMPLES)
    return (np.gcd.outer(fps, fps) / common)[..., None] * (strength @ waves), common // fps[:, None]


@kernel
def _settle(
    sweeps: int,
    order: Ints,
    rate: Ints,
    period_ms: Floats,
    price_ms2: Floats,
    leg_start: Ints,
    leg_cell: Ints,
    burst_ms: Floats,
    shape: Floats,
    cycles: Ints,
    field: Floats,
    variance: Floats,
    phase_ms: Floats,
) -> None:
    """The first pass lays down every player's field, and later ones revise. `variance` is scratch."""
    for sweep in range(sweeps + 1):
        moved = sweep == 0
        for player in order:
            own, period, old = rate[player], period_ms[player], phase_ms[player]
            new = old
            if np.isnan(old) or (sweep > 0 and price_ms2[player] < np.inf):
                for phase in range(_PHASES):
                    variance[phase] = 0.0
                for leg in range(leg_start[player], leg_start[player + 1]):
                    burst = burst_ms[leg]
                    half = int(burst / 2 / period * _PHASES + 0.5)
                    centre = int((old + burst / 2) / period * _SAMPLES + 0.5) if sweep > 0 else 0
                    itself = burst if sweep > 0 else 0.0
                    for phase in range(_PHASES):
                        at = (phase + half) & (_PHASES - 1)
                        echo = itself * shape[own, own, (at * (_SAMPLES // _PHASES) - centre) & (_SAMPLES - 1)]
                        variance[phase] += burst * (field[leg_cell[leg], own, at] - echo)
                best = 0
                for phase in range(_PHASES):
                    if variance[phase] < variance[best]:
                        best = phase
                now = int(old / period * _PHASES + 0.5) & (_PHASES - 1) if sweep > 0 else 0
                if sweep == 0 or variance[now] - variance[best] > price_ms2[player] + 1e-12:
                    new = phase_ms[player] = best * period / _PHASES
            if sweep == 0 or new != old:
                moved = True
                for leg in range(leg_start[player], leg_start[player + 1]):
                    burst, cell = burst_ms[leg], field[leg_cell[leg]]
                    _radiate(cell, shape, cycles, own, (new + burst / 2) / period, burst)
                    if sweep > 0:
                        _radiate(cell, shape, cycles, own, (old + burst / 2) / period, -burst)
        if not moved:
            break


@subroutine
def _radiate(field: Floats, shape: Floats, cycles: Ints, rate: int, centre: float, burst_ms: float) -> None:
    """Add one leg to its cell's field. `centre` is in periods."""
    for other in range(len(field)):
        offset = int(centre * cycles[rate, other] * _SAMPLES + 0.5)
        stride = cycles[other, rate] * (_SAMPLES // _PHASES)
        for phase in range(_PHASES):
            field[other, phase] += burst_ms * shape[other, rate, (phase * stride - offset) & (_SAMPLES - 1)]
