"""KPM indication messages in formats 1 and 3, into the arrays of a `KpmReport`."""

from collections.abc import Iterator, Sequence
from math import isfinite, nan

import numpy as np

from xapps.e2.aper.types import Value
from xapps.e2.errors import MalformedError, UnsupportedError
from xapps.e2.kpm_scan import Table, scan
from xapps.e2.schema import kpm
from xapps.e2.ue_ids import load_ue
from xapps.e2.values import KpmReport, UeList

_MAX_VALUES = 2_000_000  # UEs that each have names of their own would otherwise make a table of quadratic size


def decode_report(stamp_ms: int, message: bytes, subscribed: Sequence[str] = ()) -> KpmReport:
    """`subscribed` names the values of a node that leaves the names out, as it may."""
    table = scan(message) or read_table(message, subscribed)
    values = table.values.reshape(-1, len(table.names))
    return KpmReport(stamp_ms, table.names, UeList(table.ues), values)


def read_table(message: bytes, subscribed: Sequence[str] = ()) -> Table:
    """The general decoder. The columns are every name that any UE has, in order of appearance."""
    [(form, content)] = kpm.MESSAGE.decode(message)["indicationMessage-formats"].items()
    if form == "indicationMessage-Format2":
        raise UnsupportedError("KPM message format 2 (by condition) is not supported")
    items = content.get("ueMeasReportList", [])
    rows = [_row(report, subscribed) for report in [item["measReport"] for item in items] or [content]]
    names = tuple(dict.fromkeys(name for row in rows for name in row))
    if len(rows) * len(names) > _MAX_VALUES:
        raise UnsupportedError(f"a report of {len(rows)} UEs by {len(names)} measurements is too large")
    ues = tuple(load_ue(item["ueID"]) for item in items)
    return Table(names, ues, np.array([row.get(name, nan) for row in rows for name in names], np.float64))


def _row(report: Value, subscribed: Sequence[str]) -> dict[str, float]:
    """The latest record, which is the only one when the granularity is the reporting period, as we ask."""
    names = [_column_name(name, label) for name, label in columns(report)] or subscribed
    if not names:
        raise UnsupportedError("the report does not name its measurements")
    latest = report["measData"][-1]
    if len(latest["measRecord"]) != len(names):
        raise MalformedError(f"{len(latest['measRecord'])} values for {len(names)} measurements")
    values = [None if "incompleteFlag" in latest else number(item) for item in latest["measRecord"]]
    return {name: nan if value is None else value for name, value in zip(names, values, strict=True)}


def columns(report: Value) -> Iterator[tuple[str, dict[str, Value]]]:
    """The name and label of each value in a record. A measurement that is given by its id is named "#id"."""
    for measurement in report.get("measInfoList", ()):
        kind = measurement["measType"]
        name = kind["measName"] if "measName" in kind else f"#{kind['measID']}"
        for item in measurement["labelInfoList"]:
            yield name, {key: value for key, value in item["measLabel"].items() if key != "noLabel"}


def _column_name(name: str, label: dict[str, Value]) -> str:
    """A labelled value is for one slice, beam or neighbour, and must not pass for the plain measurement."""
    return f"{name}{label}" if label else name


def number(item: dict[str, Value]) -> float | None:
    [value] = item.values()
    return value if value is not None and isfinite(value) else None
