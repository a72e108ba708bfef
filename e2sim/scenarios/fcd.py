"""SUMO's floating car data (FCD), as XML or as a table: where each vehicle and person is, and when it is absent."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from e2sim.scenarios.fields import LONGEST_NAME, MAX_PLAYERS, plain_spaces
from xapps.arrays import Floats
from xapps.errors import InputError
from xapps.files import Table, XmlElement, is_xml, read_table, read_xml

_MOVERS = ("vehicle", "person")
_FAR = 1e8  # metres; UTM northings fit
_LATEST_S = 1e10  # Unix times fit
_TIME = "timestep_time"
_CLOCK = re.compile(r"(?:(\d{1,5}):)?(\d{1,5}):([0-5]\d):([0-5]\d(?:[.,]\d+)?)")
_PREFIXES = ("vehicle_", "person_", "")
_PARTS = ("id", "x", "y", "lon", "lat", "type", "lane", "edge")

# An interval between two samples is an absence if it is this many times the track's usual one, and ...
_ABSENT_FROM_STEPS = 1.9  # ... the file has time steps in between
_ABSENT_WITHOUT_STEPS = 4.5  # ... it has none, so that the samples may just be uneven
_SHORTEST_ABSENCE_S = 1.0

_Sample = tuple[str, float, float, float]  # who, when, x, y


@dataclass(frozen=True, eq=False)
class Recording:
    tracks: dict[str, Floats]  # each vehicle's or person's (time, x, y) rows by rising time, as the file has them
    steps_s: Floats  # every time that the file lists, with or without anyone in it
    in_degrees: bool  # its header says so

    @property
    def places(self) -> Floats:
        return np.concatenate([track[:, 1:] for track in self.tracks.values()])

    def absences(self) -> dict[str, list[int]]:
        """For each track, the rows at which its owner comes back after being absent."""
        intervals = {who: np.diff(track[:, 0]) for who, track in self.tracks.items()}
        file_usual_s = _usual(np.concatenate(list(intervals.values())))
        returns = {}
        for who, between_s in intervals.items():
            left_out = np.diff(np.searchsorted(self.steps_s, self.tracks[who][:, 0])) > 1
            if len(between_s) == 1:  # its own pace is unknown
                absent = left_out & (between_s > _ABSENT_WITHOUT_STEPS * file_usual_s)
            else:
                absent = between_s > _usual(between_s) * np.where(left_out, _ABSENT_FROM_STEPS, _ABSENT_WITHOUT_STEPS)
            returns[who] = (np.flatnonzero(absent & (between_s > _SHORTEST_ABSENCE_S)) + 1).tolist()
        return returns


def _usual(intervals_s: Floats) -> float:
    """The lower quartile, which absences do not raise."""
    return float(np.sort(intervals_s)[(len(intervals_s) - 1) // 4]) if len(intervals_s) else math.inf


def read_fcd(path: Path) -> Recording:
    steps_s: list[float] = []
    if is_xml(path):
        samples, in_degrees = _xml_samples(path, steps_s), False
    else:
        table = _read_table(path)
        in_degrees = not any(prefix + "x" in table for prefix in _PREFIXES)
        steps_s = _table_times(table)
        samples = _table_samples(table, steps_s, ("lon", "lat") if in_degrees else ("x", "y"))
    rows = defaultdict(list)
    for who, *where in samples:
        rows[who].append(where)
        if len(rows) > MAX_PLAYERS:
            raise InputError(f"{path}: more than the limit of {MAX_PLAYERS:,} vehicles and persons")
    if not rows:
        raise InputError(f"{path}: holds no vehicle and no person")
    tracks = {who: np.array(sorted(each)) for who, each in rows.items()}
    for who, track in tracks.items():
        if len(who) > LONGEST_NAME or not who.isprintable():
            raise InputError(f"{path}: id: {who[:80]!r} is not {LONGEST_NAME} printable characters or fewer")
        repeated = track[1:, 0][np.diff(track[:, 0]) == 0]
        if len(repeated):
            raise InputError(f"{path}: id: {who!r} appears twice at time {repeated[0]:g}")
    return Recording(tracks, np.unique(steps_s), in_degrees)


def _clock_s(text: str) -> float | None:
    """[days:]hours:minutes:seconds, as SUMO writes with --human-readable-time, or an ISO 8601 date and time."""
    if clock := _CLOCK.fullmatch(text):
        days, hours, minutes, seconds = (float(part.replace(",", ".")) for part in clock.groups("0"))
        return ((days * 24 + hours) * 60 + minutes) * 60 + seconds
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        return None
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def _player_id(kind: str, name: str) -> str:
    return f"{kind}-{plain_spaces(name)}"  # SUMO numbers vehicles and persons apart


def _xml_samples(path: Path, steps_s: list[float]) -> Iterator[_Sample]:
    """Adds each time step to `steps_s`."""
    for element in read_xml(path):
        if element.tag == "timestep":
            text = element.attributes.get("time", "").strip()
            clock_s = _clock_s(text) if ":" in text else None
            steps_s.append(_number(path, element, "time", _LATEST_S) if clock_s is None else clock_s)
        elif element.tag in _MOVERS:
            if not (steps_s and element.attributes.get("id")):
                raise InputError(f"{path}: line {element.line}: a {element.tag} needs an id, and a timestep around it")
            who = _player_id(element.tag, element.attributes["id"])
            yield who, steps_s[-1], _number(path, element, "x", _FAR), _number(path, element, "y", _FAR)


def _number(path: Path, element: XmlElement, name: str, limit: float) -> float:
    text = element.attributes.get(name, "")
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not abs(number) <= limit:
        raise InputError(f"{path}: line {element.line}: {name}: {text!r} is not a number within ±{limit:g}")
    return number


def _read_table(path: Path) -> Table:
    """SUMO heads a column `vehicle_x`, `person_x` or, with a plain header, `x`."""
    aliases: dict[str, tuple[str, ...]] = {_TIME: ("time", "time_s", "t", "timestep", "timestamp")}
    for prefix in _PREFIXES:
        aliases |= {prefix + "lon": (prefix + "longitude", prefix + "lng"), prefix + "lat": (prefix + "latitude",)}
    columns = [prefix + part for prefix in _PREFIXES for part in _PARTS]
    return read_table(path, [_TIME], columns, one_of=[[prefix + "id"] for prefix in _PREFIXES], aliases=aliases)


def _table_times(table: Table) -> list[float]:
    texts = table.text(_TIME)
    if not any(":" in text for text in texts):
        return list(table.numbers(_TIME, minimum=-_LATEST_S, maximum=_LATEST_S).tolist())
    times_s = {text: time_s for text in set(texts) if ":" in text and (time_s := _clock_s(text)) is not None}
    for row, text in enumerate(texts):
        if text not in times_s:
            raise table.error(row, _TIME, "is not a time such as 07:30:00")
    return [times_s[text] for text in texts]


def _table_samples(table: Table, times_s: list[float], axes: tuple[str, str]) -> Iterator[_Sample]:
    for prefix in _PREFIXES:
        columns = [prefix + part for part in ("id", *axes)]
        absent = [column for column in columns if column not in table]
        if absent == columns or (not prefix and absent and any(f"{kind}_id" in table for kind in _MOVERS)):
            continue
        if absent:
            raise InputError(f"{table.path}: no column {absent[0]!r}; a place needs x and y, or lon and lat")
        limit = _FAR if axes == ("x", "y") else 180
        x, y = (table.numbers(column, minimum=-limit, maximum=limit, blank=math.nan) for column in columns[1:])
        for row, who in enumerate(_table_ids(table, prefix, times_s)):
            blank = [not who, math.isnan(x[row]), math.isnan(y[row])]
            if not any(blank):
                yield who, times_s[row], x[row], y[row]
            elif not all(blank):  # SUMO writes a row of blanks for a step in which nobody moves
                raise table.error(row, columns[blank.index(True)], "is empty")


def _table_ids(table: Table, prefix: str, times_s: list[float]) -> list[str]:
    """SUMO's own tables put vehicles and persons in the same columns. A vehicle has a lane, and a person an edge."""
    names, types, lanes, edges = (
        table.text(prefix + part) if prefix + part in table else [""] * len(table)
        for part in ("id", "type", "lane", "edge")
    )
    heading, has_lanes = prefix.rstrip("_") or "vehicle", any(lanes)  # a mesoscopic run has no lanes
    ids = []
    for name, kind, lane, edge in zip(names, types, lanes, edges, strict=True):
        walks = kind == "DEFAULT_PEDTYPE" or (has_lanes and edge and not lane)
        ids.append(name and _player_id("person" if walks else "vehicle" if lane else heading, name))
    if len(set(types)) == 1:
        return ids
    in_two_places = {who for (who, _), rows in Counter(zip(ids, times_s, strict=True)).items() if who and rows > 1}
    return [f"{who}-{kind}" if who in in_two_places else who for who, kind in zip(ids, types, strict=True)]
