"""The section of a scenario that describes the players."""

from enum import StrEnum
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from e2sim.scenarios.catalogue import GAMES, HEADSETS, Game, Headset, read_games, read_headsets, read_ratings
from e2sim.scenarios.coordinates import centre_of, to_metres
from e2sim.scenarios.fcd import Recording, read_fcd
from e2sim.scenarios.fields import (
    MAX_PLAYERS,
    Amount,
    Coordinates,
    FrameRate,
    Metres,
    Name,
    Point,
    Positive,
    RefreshRate,
    Seconds,
    Section,
    Share,
    require_distinct,
)
from xapps.arrays import Floats


class Moves(StrEnum):
    STILL = "still"
    WALK = "walk"
    CAR = "car"
    BUS = "bus"


class Group(Section):
    share: Positive = 1.0  # in proportion to the other groups'
    moves: Moves = Moves.STILL
    speed_kmh: float | None = Field(None, ge=0.1, le=300)
    around: Point | None = None  # else anywhere that the cells cover
    radius_m: float = Field(40, ge=1, le=100_000)
    crowds: int = Field(0, ge=0, le=5000)  # gathers at this many random places instead
    riders: int = Field(6, ge=1, le=200)  # on each bus

    @model_validator(mode="after")
    def _gathers_one_way(self) -> Self:
        if self.around and self.crowds:
            raise ValueError("a group takes `around` or `crowds`, not both")
        return self


class ListedPlayer(Section):
    """A player with nothing left to chance but its scenes and its frames."""

    id: Name
    at: Point | None = None
    waypoints: tuple[tuple[Seconds, Metres, Metres], ...] = Field((), max_length=100_000)
    joins_s: Seconds = 0.0
    leaves_s: Seconds | None = None
    performance: bool = False
    max_resolution: Name | None = None  # else the highest
    max_fps: RefreshRate = 120
    phase_ms: float | None = Field(None, ge=0, lt=1000)  # if given, it cannot be moved
    gaze: bool = True
    label_maps: bool = False
    cpu: Amount = 2000
    ram: Amount = 8

    @model_validator(mode="after")
    def _is_somewhere(self) -> Self:
        if (self.at is None) == (not self.waypoints):
            raise ValueError(f"player {self.id!r} needs either `at` or `waypoints`")
        if any(later[0] <= earlier[0] for earlier, later in pairwise(self.waypoints)):
            raise ValueError(f"the times of the waypoints of player {self.id!r} must rise")
        if self.leaves_s is not None and self.leaves_s <= self.joins_s:
            raise ValueError(f"player {self.id!r} leaves at {self.leaves_s:g} s, which is not after it joins")
        return self


class Fcd(Section):
    file: Path
    origin: Point | None = None  # the file's point that lies at the scenario's (0, 0); else the middle of its tracks
    coordinates: Coordinates | None = None  # if they are not the scenario's

    @cached_property
    def recording(self) -> Recording:
        return read_fcd(self.file)

    @property
    def in_degrees(self) -> bool:
        return self.coordinates == "degrees" or self.recording.in_degrees

    @property
    def middle(self) -> tuple[float, float]:
        places = self.recording.places
        x, y = centre_of(places) if self.in_degrees else ((places.min(axis=0) + places.max(axis=0)) / 2).tolist()
        return x, y

    def visits(self) -> dict[str, list[Floats]]:
        """For each unbroken presence, (time, x, y) rows in the scenario's frame, in which the recording starts at 0."""
        tracks, origin, returns = self.recording.tracks, self.origin or self.middle, self.recording.absences()
        start_s = min(track[0, 0] for track in tracks.values())
        visits = {}
        for who, track in tracks.items():
            places = to_metres(track[:, 1:], origin) if self.in_degrees else track[:, 1:] - origin
            visits[who] = np.split(np.column_stack([track[:, 0] - start_s, places]), returns[who])
        return visits


class FixedQuality(Section):
    resolution: Name
    fps: FrameRate


class Players(Section):
    """`count` players drawn from the groups, and besides them those listed and those in the FCD file."""

    count: int = Field(0, ge=0, le=MAX_PLAYERS)
    groups: tuple[Group, ...] = Field((Group(),), min_length=1, max_length=1000)
    arrive_over_s: Seconds = 1.0
    mean_stay_s: float | None = Field(None, ge=2, le=1e8)  # then someone else comes; without it, they stay
    lobby_s: Seconds = 1.0
    listed: tuple[ListedPlayer, ...] = Field((), max_length=MAX_PLAYERS)
    fcd: Fcd | None = None
    headsets: Path | None = None
    games: Path | None = None
    ratings: Path | None = None
    fixed_quality: FixedQuality | None = None
    gaze_share: Share = 0.3
    label_map_share: Share = 0.1
    fixed_phase_share: Share = 0.0
    scene_s: float = Field(2, ge=0.2, le=1e8)

    @model_validator(mode="after")
    def _ids_differ(self) -> Self:
        require_distinct("player", [player.id for player in self.listed])
        return self

    @cached_property
    def catalogue(self) -> tuple[tuple[Headset, ...], tuple[Game, ...]]:
        headsets = read_headsets(self.headsets) if self.headsets else HEADSETS
        return headsets, read_games(self.games) if self.games else GAMES

    @cached_property
    def rated(self) -> Floats | None:
        return read_ratings(self.ratings) if self.ratings else None
