"""Snapshot and plan files."""

import gzip
import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from xapps.errors import InputError
from xapps.files import read_json, write_atomic
from xapps.model.snapshot import Snapshot
from xapps.model.snapshot_json import snapshot_from_json, snapshot_to_json


def read_snapshot(path: Path) -> Snapshot:
    document = read_json(path)
    with _naming(path):
        return snapshot_from_json(document)


def write_snapshot(path: Path, snapshot: Snapshot) -> None:
    _write(path, snapshot_to_json(snapshot))


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _write(path: Path, document: dict[str, Any]) -> None:
    """One line for each entry of a list, so that the file suits grep and diff. A name ending in .gz is compressed."""
    fields = []
    for key, value in document.items():
        if isinstance(value, list | Iterator):
            fields.append(f'"{key}": [' + ",".join("\n " + _compact(entry) for entry in value) + "]")
        else:
            fields.append(f'"{key}": {_compact(value)}')
    data = ("{" + ",\n".join(fields) + "}\n").encode()
    write_atomic(path, gzip.compress(data, compresslevel=4, mtime=0) if Path(path).suffix == ".gz" else data)


def _compact(value: object) -> str:
    return json.dumps(value, separators=(",", ":"), allow_nan=False)
