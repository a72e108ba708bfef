"""What a study measured: one row for each algorithm on each snapshot."""

import csv
import io
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from vrcg.bench.cases import Case

_CSV_VERSION = 1

_Key = TypeVar("_Key", bound=Hashable)


@dataclass(frozen=True)
class Row:
    case: Case
    algorithm: str
    measures: dict[str, float]
    second: int = 0


def grouped(rows: Iterable[Row], key: Callable[[Row], _Key]) -> dict[_Key, list[Row]]:
    """In order of first appearance."""
    groups = defaultdict(list)
    for row in rows:
        groups[key(row)].append(row)
    return dict(groups)


def mean(rows: Sequence[Row], measure: str) -> float:
    return sum(row.measures[measure] for row in rows) / len(rows)


def to_csv(rows: Sequence[Row]) -> str:
    """A measure that a row lacks, such as a heuristic's proven gap, is left empty."""
    text, names = io.StringIO(), list(dict.fromkeys(name for row in rows for name in row.measures))
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["version", "network", "players", "seed", "second", "algorithm", *names])
    for row in rows:
        values = [f"{row.measures[name]:.6g}" if name in row.measures else "" for name in names]
        case = row.case
        writer.writerow([_CSV_VERSION, case.network.name, case.players, case.seed, row.second, row.algorithm, *values])
    return text.getvalue()
