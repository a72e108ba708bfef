"""A player's headset, game and random key, which never change while it plays."""

import random
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

from e2sim.chance import dice
from e2sim.scenarios import Scenario
from e2sim.scenarios.players import ListedPlayer


@dataclass(frozen=True, slots=True)
class Person:
    id: str
    key: int  # seeds all that is random about it
    performance: bool
    min_resolution: int
    max_resolution: int
    max_fps: int
    steps: tuple[tuple[int, int], ...]  # (resolution, fps) that the platform's own bit rate control may choose from
    cpu: float
    ram: float
    phase_ms: float  # until someone sets another
    phase_fixed: bool
    gaze: bool
    label_maps: bool


def ladder_steps(
    performance: bool, lowest: int, highest: int, max_fps: int, rates: Sequence[int]
) -> list[tuple[int, int]]:
    """(resolution, fps), from the lowest up. `max_fps` is at least the lowest rate."""
    if performance:
        return [(lowest, fps) for fps in rates if fps <= max_fps]
    return [(resolution, rates[0]) for resolution in range(lowest, highest + 1)]


class PersonFactory:
    """Makes the same person from the same seed and id."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        self._seed = seed
        self._players = scenario.players
        self._video = scenario.video
        self._lowest = self._video.names.index(self._video.min_resolution)
        self._headsets, self._games = scenario.players.catalogue
        self._headset_odds = list(accumulate(headset.share for headset in self._headsets))
        self._game_odds = list(accumulate(game.share for game in self._games))

    def drawn(self, name: str) -> Person:
        rng = dice(self._seed, f"person/{name}")
        headset = rng.choices(self._headsets, cum_weights=self._headset_odds)[0]
        game = rng.choices(self._games, cum_weights=self._game_odds)[0]
        pixels = [resolution.pixels for resolution in self._video.resolutions]
        fills_panel = min(bisect_left(pixels, 2 * headset.per_eye[0] * headset.per_eye[1]), len(pixels) - 1)
        return self._person(name, rng, game.competitive, max(fills_panel, self._lowest), headset.max_fps)

    def listed(self, player: ListedPlayer) -> Person:
        highest = self._video.names.index(player.max_resolution or self._video.names[-1])
        rng = dice(self._seed, f"person/{player.id}")
        person = self._person(player.id, rng, player.performance, highest, player.max_fps)
        return replace(
            person,
            cpu=player.cpu,
            ram=player.ram,
            phase_ms=person.phase_ms if player.phase_ms is None else player.phase_ms,
            phase_fixed=player.phase_ms is not None,
            gaze=player.gaze,
            label_maps=player.label_maps,
        )

    def _person(self, name: str, rng: random.Random, performance: bool, highest: int, max_fps: int) -> Person:
        lowest, rates = self._lowest, self._video.frame_rates
        max_fps = max(max_fps, rates[0])  # a slower display drops frames itself
        if fixed := self._players.fixed_quality:
            lowest = highest = self._video.names.index(fixed.resolution)
            performance, max_fps = fixed.fps > rates[0], fixed.fps
            steps = [(lowest, fixed.fps)]
        else:
            steps = ladder_steps(performance, lowest, highest, max_fps, rates)
        return Person(
            id=name,
            key=rng.getrandbits(62),
            performance=performance,
            min_resolution=lowest,
            max_resolution=highest,
            max_fps=max_fps,
            steps=tuple(steps),
            cpu=rng.choice((2000.0, 3000.0, 4000.0)),
            ram=rng.choice((6.0, 8.0, 12.0)),
            phase_ms=rng.uniform(0, 1000 / rates[0]),
            phase_fixed=rng.random() < self._players.fixed_phase_share,
            gaze=rng.random() < self._players.gaze_share,
            label_maps=rng.random() < self._players.label_map_share,
        )
