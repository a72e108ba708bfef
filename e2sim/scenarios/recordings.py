"""Recordings that a scenario may replay: SUMO floating car data, and the frames of a real stream."""

import math
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from e2sim.scenarios.fields import LONGEST_NAME, MAX_PLAYERS
from xapps.arrays import Floats
from xapps.errors import InputError
from xapps.files import XmlElement, read_table, read_xml

_MOVERS = ("vehicle", "person")
_FAR = 1e8  # metres or seconds; UTM northings fit

_Sample = tuple[str, float, float, float]  # who, when, x, y


class Trace(NamedTuple):
    frame_bytes: Floats
    gap_s: Floats  # to the next frame


def read_trace(path: Path) -> Trace:
    table = read_table(path, ("burstSizeBytes", "timeToNextFrameSeconds"), header_optional=True)
    if len(table) < 2:
        raise InputError(f"{path}: a trace needs at least two frames, and this has {len(table)}")
    frame_bytes = table.integers("burstSizeBytes", minimum=1, maximum=10**9).astype(np.float64)
    return Trace(frame_bytes, table.numbers("timeToNextFrameSeconds", minimum=0, maximum=10))


def read_fcd(path: Path) -> dict[str, Floats]:
    """Each vehicle's or person's (time, x, y) rows by rising time, in the file's own frame."""
    is_xml = ".xml" in (suffix.lower() for suffix in path.suffixes)
    samples = defaultdict(list)
    for who, *where in _xml_samples(path) if is_xml else _table_samples(path):
        samples[who].append(where)
        if len(samples) > MAX_PLAYERS:
            raise InputError(f"{path}: more than the limit of {MAX_PLAYERS:,} vehicles and persons")
    if not samples:
        raise InputError(f"{path}: holds no vehicle and no person")
    tracks = {who: np.array(sorted(rows)) for who, rows in samples.items()}
    for who, track in tracks.items():
        if len(who) > LONGEST_NAME or not who.isprintable():
            raise InputError(f"{path}: id: {who[:80]!r} is not {LONGEST_NAME} printable characters or fewer")
        repeated = track[1:, 0][np.diff(track[:, 0]) == 0]
        if len(repeated):
            raise InputError(f"{path}: id: {who!r} appears twice at time {repeated[0]:g}")
    _require_metres(path, np.concatenate(list(tracks.values()))[:, 1:])
    return tracks


def _require_metres(path: Path, places: Floats) -> None:
    if 0 < np.ptp(places, axis=0).max() < 1 and np.abs(places).max() <= 180:
        raise InputError(f"{path}: x, y: these look like degrees; export in metres, without --fcd-output.geo")


def _xml_samples(path: Path) -> Iterator[_Sample]:
    time_s = None
    for element in read_xml(path):
        if element.tag == "timestep":
            time_s = _number(path, element, "time")
        elif element.tag in _MOVERS:
            if time_s is None or not element.attributes.get("id"):
                raise InputError(f"{path}: line {element.line}: a {element.tag} needs an id, and a timestep around it")
            who = _player_id(element.tag, element.attributes["id"])
            yield who, time_s, _number(path, element, "x"), _number(path, element, "y")


def _number(path: Path, element: XmlElement, name: str) -> float:
    text = element.attributes.get(name, "")
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not abs(number) <= _FAR:
        raise InputError(f"{path}: line {element.line}: {name}: {text!r} is not a number within ±{_FAR:g}")
    return number


def _table_samples(path: Path) -> Iterator[_Sample]:
    table = read_table(path, ("timestep_time",), [f"{kind}_{part}" for kind in _MOVERS for part in ("id", "x", "y")])
    times = table.numbers("timestep_time", minimum=-_FAR, maximum=_FAR)
    for kind in _MOVERS:
        columns = [f"{kind}_{part}" for part in ("id", "x", "y")]
        absent = [column for column in columns if column not in table]
        if absent == columns:
            continue
        if absent:
            raise InputError(f"{path}: the column {absent[0]} is missing")
        x, y = (table.numbers(column, minimum=-_FAR, maximum=_FAR, blank=math.nan) for column in columns[1:])
        for row, who in enumerate(table.text(columns[0])):
            blank = [not who, math.isnan(x[row]), math.isnan(y[row])]
            if not any(blank):
                yield _player_id(kind, who), times[row], x[row], y[row]
            elif not all(blank):  # SUMO writes a row of blanks for a step in which nobody moves
                raise table.error(row, columns[blank.index(True)], "is empty")


def _player_id(kind: str, name: str) -> str:
    return f"{kind}-{name}"  # SUMO numbers vehicles and persons apart
