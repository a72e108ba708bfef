"""Who comes and goes, and when.

The scenario's `count` rows are always taken: a moment after a player leaves, another of the same group arrives.
Listed and recorded players have rows of their own, shared between those whose visits do not overlap. One who
leaves and comes back keeps its row.
"""

import heapq
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from e2sim.chance import dice
from e2sim.people.person import Person, PersonFactory
from e2sim.people.tracks import Area, Motion, Track, drive, stand, walk
from e2sim.scenarios import Scenario
from e2sim.scenarios.players import Group, Moves, Players
from xapps.arrays import Floats

_SPEED_KMH = {Moves.STILL: 0.0, Moves.WALK: 4.0, Moves.CAR: 30.0, Moves.BUS: 20.0}
_STOP_S = {Moves.CAR: 5.0, Moves.BUS: 15.0}
_VACANT_S = 1.0
_SHORTEST_STAY = 0.1  # of the mean


class Visit(NamedTuple):
    joins_s: float
    leaves_s: float
    person: Person
    track: Track | None  # None boards the vehicle that the row is in
    returns: bool = False  # the same person has a later visit


class Crowd:
    def __init__(self, scenario: Scenario, cell_places: Floats, seed: int) -> None:
        self._players, self._seed = scenario.players, seed
        self._people = PersonFactory(scenario, seed)
        covered = Area(cell_places, scenario.cells.spacing_m / math.sqrt(3))
        self._visits = self._drawn_rows(covered) + [iter(visits) for visits in _share_rows(self._scripted())]
        self.rows = len(self._visits)
        self.motion = Motion(self.rows)
        self.kept = [False] * self.rows  # for a player who will be back
        self._next: list[tuple[float, int, Visit | None]] = []  # when, row, and who joins; None if its player leaves
        for row in range(self.rows):
            self._await_visitor(row)

    def changes(self, now_s: float) -> Iterator[tuple[int, Person | None]]:
        """Each row that is taken by now, or left (None), in order."""
        while self._next and self._next[0][0] <= now_s:
            _, row, visit = heapq.heappop(self._next)
            if visit is None:
                self._await_visitor(row)
                yield row, None
                continue
            if visit.track:
                self.motion.follow(row, visit.track)
            self.kept[row] = visit.returns
            heapq.heappush(self._next, (visit.leaves_s, row, None))
            yield row, visit.person

    def _await_visitor(self, row: int) -> None:
        if visit := next(self._visits[row], None):
            heapq.heappush(self._next, (visit.joins_s, row, visit))

    def _drawn_rows(self, covered: Area) -> list[Iterator[Visit]]:
        rows: list[Iterator[Visit]] = []
        for index, (group, size) in enumerate(zip(self._players.groups, _group_sizes(self._players), strict=True)):
            area = covered
            if group.around:
                area = Area(np.array([group.around]), group.radius_m)
            elif group.crowds:
                rng = dice(self._seed, f"crowds/{index}")
                area = Area(np.array([covered.pick(rng) for _ in range(group.crowds)]), group.radius_m)
            for member in range(size):
                rows.append(self._successive_visits(len(rows), group, area, bus=f"{index}/{member // group.riders}"))
        return rows

    def _successive_visits(self, row: int, group: Group, area: Area, bus: str) -> Iterator[Visit]:
        rng, mean_stay_s = dice(self._seed, f"seat/{row}"), self._players.mean_stay_s  # the name fixes each seed
        joins_s, number = rng.uniform(0, self._players.arrive_over_s), row
        while joins_s < math.inf:
            stay_s = math.inf
            if mean_stay_s:
                stay_s = mean_stay_s * (_SHORTEST_STAY + (1 - _SHORTEST_STAY) * rng.expovariate(1))
            track = None
            if group.moves != Moves.BUS:
                track = self._track(group, area, joins_s, f"p{number}")
            elif number == row:
                track = self._track(group, area, 0.0, bus)
            yield Visit(joins_s, joins_s + stay_s, self._people.drawn(f"p{number}"), track)
            joins_s, number = joins_s + stay_s + _VACANT_S, number + self._players.count

    def _track(self, group: Group, area: Area, start_s: float, name: str) -> Track:
        rng = dice(self._seed, f"track/{name}")
        speed_mps = (group.speed_kmh or _SPEED_KMH[group.moves]) / 3.6
        if group.moves == Moves.STILL:
            return stand(area, start_s, rng)
        if group.moves == Moves.WALK:
            return walk(area, start_s, speed_mps, rng)
        return drive(area, start_s, speed_mps, _STOP_S[group.moves], rng)

    def _scripted(self) -> list[list[Visit]]:
        """Each listed or recorded player's visits."""
        scripts = []
        for player in self._players.listed:
            waypoints = ((0.0, *player.at),) if player.at else player.waypoints
            person = self._people.listed(player)
            scripts.append([Visit(player.joins_s, player.leaves_s or math.inf, person, iter(waypoints))])
        for name, visits in (self._players.fcd.visits() if self._players.fcd else {}).items():
            person = self._people.drawn(name)
            scripts.append([_recorded(points, person, returns=points is not visits[-1]) for points in visits])
        return scripts


def _recorded(points: Floats, person: Person, returns: bool) -> Visit:
    track = ((float(time_s), float(x), float(y)) for time_s, x, y in points)
    return Visit(float(points[0, 0]), float(points[-1, 0]), person, track, returns)


def _group_sizes(players: Players) -> list[int]:
    shares = np.cumsum([0.0] + [group.share for group in players.groups])
    return [int(size) for size in np.diff((shares / shares[-1] * players.count).round())]


def _share_rows(scripts: list[list[Visit]]) -> list[list[Visit]]:
    rows: list[list[Visit]] = []
    free_at: list[tuple[float, int]] = []
    for visits in sorted(scripts, key=lambda visits: visits[0].joins_s):
        if free_at and free_at[0][0] <= visits[0].joins_s:
            row = heapq.heappop(free_at)[1]
        else:
            row = len(rows)
            rows.append([])
        rows[row] += visits
        heapq.heappush(free_at, (visits[-1].leaves_s + _VACANT_S, row))
    return rows
