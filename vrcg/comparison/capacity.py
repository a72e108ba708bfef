"""Capacity: the most players of whom a given share are served."""

from collections.abc import Callable
from dataclasses import dataclass

from e2sim.scenarios.fields import MAX_PLAYERS

_STEP = 1.2
_MOST_STEPS = 12  # from the start, so a factor of nine either way


@dataclass(frozen=True)
class Capacity:
    players: float | None  # None if the share was never crossed
    served: dict[int, float]  # at each load that was tried


def find_capacity(served_at: Callable[[int], float], start: int, share: float = 0.9) -> Capacity:
    """Step from `start` until the share served crosses `share`, and interpolate between the last two loads.

    Bisection would need more runs, and near the crossing would only follow their noise.
    """
    players, served = start, {start: served_at(start)}
    rising = served[start] >= share
    for _ in range(_MOST_STEPS):
        last = players
        players = max(round(last * _STEP), last + 1) if rising else min(round(last / _STEP), last - 1)
        if not 0 < players <= MAX_PLAYERS:
            break
        served[players] = served_at(players)
        if (served[players] >= share) != rising:
            crossing = last + (players - last) * (served[last] - share) / (served[last] - served[players])
            return Capacity(crossing, dict(sorted(served.items())))
    return Capacity(None, dict(sorted(served.items())))
