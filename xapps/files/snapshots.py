"""Snapshot and plan files."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from xapps.errors import InputError
from xapps.files import read_json, write_atomic
from xapps.files.paper_inputs import is_paper_input, snapshot_document
from xapps.model.air import AirTimes, air_times
from xapps.model.latency import latency
from xapps.model.plan import Plan
from xapps.model.plan_reader import plan_from_json
from xapps.model.plan_writer import plan_to_json
from xapps.model.snapshot import Snapshot
from xapps.model.snapshot_json import snapshot_from_json, snapshot_to_json


def read_snapshot(path: Path) -> Snapshot:
    """One of ours, or the problem that a users' file of the paper's authors belongs to."""
    document = read_json(path)
    if is_paper_input(document):
        document = snapshot_document(path, document)
    with _naming(path):
        return snapshot_from_json(document)


def write_snapshot(path: Path, snapshot: Snapshot) -> None:
    _write(path, snapshot_to_json(snapshot))


def read_plan(path: Path, snapshot: Snapshot) -> Plan:
    document = read_json(path)
    with _naming(path):
        return plan_from_json(snapshot, document)


def write_plan(path: Path, snapshot: Snapshot, plan: Plan, air: AirTimes | None = None) -> None:
    """Pass the plan's air times if they are at hand, to save replaying its schedule."""
    air = air or air_times(snapshot, plan.association, plan.schedule)
    _write(path, plan_to_json(snapshot, plan, latency(snapshot, plan.association, plan.placement, air)))


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _write(path: Path, document: dict[str, Any]) -> None:
    """One line for each entry of a list, so that the file suits grep and diff."""
    fields = []
    for key, value in document.items():
        if isinstance(value, list | Iterator):
            fields.append(f'"{key}": [' + ",".join("\n " + _compact(entry) for entry in value) + "]")
        else:
            fields.append(f'"{key}": {_compact(value)}')
    write_atomic(path, "{" + ",\n".join(fields) + "}\n")


def _compact(value: object) -> str:
    return json.dumps(value, separators=(",", ":"), allow_nan=False)
