"""How people move. A track is (time, x, y) waypoints; its owner goes straight between them and rests after the last."""

import heapq
import math
import random
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from xapps.arrays import Floats

Waypoint = tuple[float, float, float]
Track = Iterator[Waypoint]

_BLOCK_M = 80.0
_STROLL_M = 100.0
_HEADINGS = ((1, 0), (0, 1), (-1, 0), (0, -1))


@dataclass(frozen=True, eq=False)
class Area:
    """Everywhere within `radius_m` of one of the centres."""

    centres: Floats  # (n, 2)
    radius_m: float

    def _covers(self, x: float, y: float) -> int:
        return int(np.count_nonzero(np.hypot(self.centres[:, 0] - x, self.centres[:, 1] - y) <= self.radius_m))

    def holds(self, x: float, y: float) -> bool:
        return self._covers(x, y) > 0

    def pick(self, rng: random.Random) -> tuple[float, float]:
        while True:
            x, y = self.centres[rng.randrange(len(self.centres))].tolist()
            x, y = _near(x, y, self.radius_m, rng)
            if rng.random() * self._covers(x, y) <= 1:  # where discs overlap, each would add its own density
                return x, y


def stand(area: Area, start_s: float, rng: random.Random) -> Track:
    yield start_s, *area.pick(rng)


def walk(area: Area, start_s: float, speed_mps: float, rng: random.Random) -> Track:
    """Random waypoints, each a short stroll from the last."""
    time_s, (x, y) = start_s, area.pick(rng)
    yield time_s, x, y
    while True:
        to_x, to_y = _near(x, y, min(_STROLL_M, area.radius_m), rng)
        if area.holds(to_x, to_y):
            time_s += math.hypot(to_x - x, to_y - y) / speed_mps
            x, y = to_x, to_y
            yield time_s, x, y


def drive(area: Area, start_s: float, speed_mps: float, stop_s: float, rng: random.Random) -> Track:
    """Along a grid of streets, mostly straight on, waiting `stop_s` at one crossing in three."""
    time_s, (x, y) = start_s, area.pick(rng)
    block_m, heading = min(_BLOCK_M, area.radius_m / 2), rng.randrange(4)
    yield time_s, x, y
    while True:
        ahead = [(x + east * block_m, y + north * block_m) for east, north in _HEADINGS]
        weights = [(3.0, 1.0, 1e-6, 1.0)[(turn - heading) % 4] * area.holds(*ahead[turn]) for turn in range(4)]
        heading = rng.choices(range(4), weights)[0]
        time_s, (x, y) = time_s + block_m / speed_mps, ahead[heading]
        yield time_s, x, y
        if rng.random() < 1 / 3:
            time_s += stop_s
            yield time_s, x, y


def _near(x: float, y: float, radius_m: float, rng: random.Random) -> tuple[float, float]:
    distance, angle = radius_m * math.sqrt(rng.random()), rng.uniform(0, 2 * math.pi)
    return x + distance * math.cos(angle), y + distance * math.sin(angle)


class Motion:
    """Follows one track for each row."""

    def __init__(self, rows: int) -> None:
        self._tracks: list[Track] = [iter(())] * rows
        self._targets: list[Waypoint] = [(0.0, 0.0, 0.0)] * rows
        self._turns: list[tuple[float, int]] = []  # when each row reaches its target
        self._origin = np.zeros((rows, 2))  # where it would have been at time 0, going as it does now
        self._velocity = np.zeros((rows, 2))
        self.places: Floats = np.zeros((rows, 2))  # as last located
        self.speed_mps: Floats = np.zeros(rows)

    def follow(self, row: int, track: Track) -> None:
        self._tracks[row] = track
        self._head_for(row, next(track), 0.0, 0.0)

    def locate(self, now_s: float) -> Floats:
        """(rows, 2). Time may not go back."""
        while self._turns and self._turns[0][0] <= now_s:
            time_s, row = heapq.heappop(self._turns)
            if time_s == self._targets[row][0]:  # else the turn was its last owner's
                self._turn(row, now_s)
        self.places = self._origin + self._velocity * now_s
        return self.places

    def _turn(self, row: int, now_s: float) -> None:
        time_s, x, y = self._targets[row]
        for next_s, next_x, next_y in self._tracks[row]:
            if next_s > now_s:
                east_mps, north_mps = (next_x - x) / (next_s - time_s), (next_y - y) / (next_s - time_s)
                self._head_for(row, (next_s, next_x, next_y), east_mps, north_mps)
                return
            time_s, x, y = next_s, next_x, next_y
        self._targets[row] = math.inf, x, y
        self._origin[row], self._velocity[row], self.speed_mps[row] = (x, y), 0, 0

    def _head_for(self, row: int, target: Waypoint, east_mps: float, north_mps: float) -> None:
        time_s, x, y = self._targets[row] = target
        self._origin[row], self._velocity[row] = (
            (x - east_mps * time_s, y - north_mps * time_s),
            (east_mps, north_mps),
        )
        self.speed_mps[row] = math.hypot(east_mps, north_mps)
        heapq.heappush(self._turns, (time_s, row))
