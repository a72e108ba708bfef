"""The headsets, games and attention that players are drawn from: a small built-in catalogue, or the user's tables."""

import re
from pathlib import Path

import numpy as np
from pydantic import Field

from e2sim.scenarios.fields import Amount, Section
from xapps.arrays import Floats
from xapps.errors import InputError
from xapps.files import Table, read_table


class Headset(Section):
    name: str
    per_eye: tuple[int, int]
    max_fps: int = Field(ge=1, le=1000)
    share: Amount = 1.0


class Game(Section):
    name: str
    competitive: bool = False  # played in performance mode
    share: Amount = 1.0


# Classes of device and of game, not products.
HEADSETS = (
    Headset(name="entry", per_eye=(1440, 1600), max_fps=90, share=15),
    Headset(name="standalone", per_eye=(1832, 1920), max_fps=120, share=30),
    Headset(name="standalone plus", per_eye=(2064, 2208), max_fps=120, share=35),
    Headset(name="premium", per_eye=(2560, 2560), max_fps=90, share=20),
)
GAMES = (
    Game(name="exploration", share=35),
    Game(name="social", share=30),
    Game(name="shooter", competitive=True, share=20),
    Game(name="racing", competitive=True, share=15),
)

LOWEST_RATING, HIGHEST_RATING = 1.0, 5.0

_MOST_OBJECTS = 256  # a label map has a byte for each pixel
_MOST_RATERS = 50_000
_PANEL = re.compile(r"(\d{1,5})\s*[x×*]\s*(\d{1,5})", re.IGNORECASE)


def read_headsets(path: Path) -> tuple[Headset, ...]:
    table = read_table(path, ("Headset", "Per-eye-resolution", "Refresh-rate", "User-percentage"))
    panels = []
    for row, text in enumerate(table.text("Per-eye-resolution")):
        panel = _PANEL.fullmatch(text)
        if not panel:
            raise table.error(row, "Per-eye-resolution", "is not a width and a height, such as 1832x1920")
        panels.append((int(panel[1]), int(panel[2])))
    rates = table.numbers("Refresh-rate", minimum=1, maximum=1000).round()
    rows = zip(table.text("Headset"), panels, rates, _shares(path, table, "User-percentage"), strict=True)
    return tuple(Headset(name=name, per_eye=panel, max_fps=int(fps), share=share) for name, panel, fps, share in rows)


def read_games(path: Path) -> tuple[Game, ...]:
    table = read_table(path, ("name", "competitive", "userPercentage"))
    rows = zip(table.text("name"), table.flags("competitive"), _shares(path, table, "userPercentage"), strict=True)
    return tuple(Game(name=name, competitive=bool(competitive), share=share) for name, competitive, share in rows)


def read_ratings(path: Path) -> Floats:
    """(raters, objects), each in order of first appearance. What a rater left out is the object's mean."""
    table = read_table(path, ("userId", "objectId", "rating"))
    rater, kind = _numbered(table, "userId", _MOST_RATERS), _numbered(table, "objectId", _MOST_OBJECTS)
    ratings = np.full((max(rater) + 1, max(kind) + 1), np.nan)
    for row, rating in enumerate(table.numbers("rating", minimum=LOWEST_RATING, maximum=HIGHEST_RATING).tolist()):
        if not np.isnan(ratings[rater[row], kind[row]]):
            raise table.error(row, "objectId", "is rated twice by this user")
        ratings[rater[row], kind[row]] = rating
    return np.where(np.isnan(ratings), np.nanmean(ratings, axis=0), ratings)


def _numbered(table: Table, column: str, most: int) -> list[int]:
    numbers: dict[str, int] = {}
    for row, name in enumerate(table.text(column)):
        if not name:
            raise table.error(row, column, "is empty")
        if numbers.setdefault(name, len(numbers)) == most:
            raise table.error(row, column, f"is past the limit of {most:,} different values")
    return [numbers[name] for name in table.text(column)]


def _shares(path: Path, table: Table, column: str) -> Floats:
    shares = table.numbers(column, minimum=0, maximum=1e9)
    if not np.any(shares):
        raise InputError(f"{path}: {column}: no row has a share above zero")
    return shares
