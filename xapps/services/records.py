"""The xApps' records as they are stored in SDL: proto/records.proto, one packed column for each field.

A record that is opened has columns of matching lengths and indices in range, so a controller may index without care.
"""

import dataclasses
from typing import Any, NamedTuple, TypeVar

import numpy as np

from xapps.loop.records import AttentionRecord, PlacementRecord, RadioRecord, Record, SceneRecord
from xapps.model.documents import LARGEST_NUMBER
from xapps.model.snapshot import RESOURCES
from xapps.model.snapshot_schema import MAX_PLAYERS
from xapps.proto import records_pb2
from xapps.services.checks import distinct, number, wrong
from xapps.services.errors import BadMessage
from xapps.services.wire import parse, write

FORMAT_VERSION = 1
MAX_RECORD_BYTES = 32 << 20

RecordT = TypeVar("RecordT", bound=Record | AttentionRecord)

_INTS, _FLOATS, _FLAGS, _STRINGS = "<i8", "<f8", "u1", "strings"


class _Column(NamedTuple):
    packing: str
    rows: str  # the column that it is as long as; strings that name themselves here are ids
    lowest: float = 0
    highest: float = LARGEST_NUMBER
    optional: bool = False  # the first release wrote no such column


_SIGNED = -LARGEST_NUMBER
_LARGEST_WEIGHT = 10  # ratings span 4, and gradient descent would diverge from much more
_PLAN = {RadioRecord: "radio", PlacementRecord: "placement", SceneRecord: "scene", AttentionRecord: "attention"}
_COLUMNS: dict[type, dict[str, _Column]] = {
    RadioRecord: {
        "players": _Column(_STRINGS, "players"),
        "resolution": _Column(_INTS, "players", -1),
        "fps": _Column(_INTS, "players", 0, 1000),
        "qoe": _Column(_FLOATS, "players", _SIGNED),
        "why": _Column(_STRINGS, "players"),
        "leg_start": _Column(_INTS, "leg_start"),
        "leg_cell": _Column(_INTS, "leg_cell"),
        "leg_share": _Column(_FLOATS, "leg_cell", 0, 1.001),
        "leg_prbs": _Column(_INTS, "leg_cell"),
        "leg_bits_per_prb": _Column(_FLOATS, "leg_cell"),
        "leg_ue": _Column(_INTS, "leg_cell", -1),
        "cells": _Column(_STRINGS, "cells"),
        "cell_load": _Column(_FLOATS, "cells"),
        "cell_price": _Column(_FLOATS, "cells", _SIGNED),
        "cell_reserved": _Column(_FLOATS, "cells"),
        "mbps": _Column(_FLOATS, "players", optional=True),
    },
    PlacementRecord: {
        "players": _Column(_STRINGS, "players"),
        "engine": _Column(_INTS, "players", -1),
        "ready": _Column(_FLAGS, "players", 0, 1),
        "render_ms": _Column(_FLOATS, "players"),
        "route_ms": _Column(_FLOATS, "players"),
        "max_load_mbps": _Column(_FLOATS, "players", 0, np.inf),
        "why": _Column(_STRINGS, "players"),
        "nodes": _Column(_STRINGS, "nodes"),
        "node_use": _Column(_FLOATS, "node_use", _SIGNED),
        "link_a": _Column(_STRINGS, "link_use"),
        "link_b": _Column(_STRINGS, "link_use"),
        "link_use": _Column(_FLOATS, "link_use", _SIGNED),
    },
    SceneRecord: {
        "players": _Column(_STRINGS, "players"),
        "phase_ms": _Column(_FLOATS, "players"),
        "air_ms": _Column(_FLOATS, "players"),
        "attention_qoe": _Column(_FLOATS, "players", _SIGNED),
        "uniform_qoe": _Column(_FLOATS, "players", _SIGNED),
        "cells": _Column(_STRINGS, "cells"),
        "slot_use": _Column(_FLOATS, "cells"),
    },
    AttentionRecord: {
        "players": _Column(_STRINGS, "players"),
        "player_weights": _Column(_FLOATS, "player_weights", -_LARGEST_WEIGHT, _LARGEST_WEIGHT),
        "player_steps": _Column(_INTS, "players"),
        "objects": _Column(_INTS, "objects"),
        "object_weights": _Column(_FLOATS, "object_weights", -_LARGEST_WEIGHT, _LARGEST_WEIGHT),
        "object_steps": _Column(_INTS, "objects"),
    },
}


def pack_record(record: Record | AttentionRecord) -> bytes:
    columns = _COLUMNS[type(record)]
    fields = {
        name: _pack(value, columns[name].packing) if name in columns else value for name, value in vars(record).items()
    }
    plan = write(getattr(records_pb2, type(record).__name__), **fields)
    return write(records_pb2.Record, format_version=FORMAT_VERSION, **{_PLAN[type(record)]: plan})


def unpack_record(data: bytes, kind: type[RecordT]) -> RecordT:
    """Raises `BadMessage`."""
    plan, columns = _open(data, _PLAN[kind]), _COLUMNS[kind]
    fields: dict[str, Any] = {}
    for name in (field.name for field in dataclasses.fields(kind)):
        value = getattr(plan, name)
        fields[name] = _unpack(name, value, columns[name]) if name in columns else number(name, value)
    for name, column in columns.items():
        if len(fields[name]) or not column.optional:
            _check_length(name, fields[name], len(fields[column.rows]))
    if kind is RadioRecord:
        _check_legs(fields)
    elif kind is PlacementRecord:
        _check_indices("engine", fields["engine"], len(fields["nodes"]))
        _check_length("node_use", fields["node_use"], len(fields["nodes"]) * len(RESOURCES))
        fields["node_use"] = fields["node_use"].reshape(-1, len(RESOURCES))
    elif kind is AttentionRecord:
        width = max(len(fields["object_weights"]) // max(len(fields["objects"]), 1), 1)
        _check_length("object_weights", fields["object_weights"], len(fields["objects"]) * width)
        _check_length("player_weights", fields["player_weights"], len(fields["players"]) * width)
    record: Any = kind(**fields)
    return record  # type: ignore[no-any-return]


def _open(data: bytes, plan: str) -> object:
    message = parse(records_pb2.Record, data, MAX_RECORD_BYTES)
    if message.format_version > FORMAT_VERSION:
        text = f"it has format version {message.format_version}, and this release reads up to {FORMAT_VERSION}"
        raise BadMessage(f"{text}: upgrade this xApp", "newer_version")
    if not message.format_version:
        raise BadMessage("it has no format version", "malformed")
    held = message.WhichOneof("plan")
    if held != plan:
        raise wrong("plan", f"must be {plan}", held)
    return getattr(message, plan)


def _pack(values: Any, packing: str) -> bytes:
    if packing == _STRINGS:
        return "\0".join((*values, "")).encode()
    return np.asarray(values, packing).tobytes()


def _unpack(name: str, data: bytes, column: _Column) -> Any:
    if column.packing == _STRINGS:
        strings = _strings(name, data)
        if column.rows == name:
            distinct(name, strings)
        return strings
    if len(data) % np.dtype(column.packing).itemsize:
        raise BadMessage(f"{name}: its {len(data):,} bytes end within a number", "malformed")
    values = np.frombuffer(data, column.packing)
    outside = ~((values >= column.lowest) & (values <= column.highest))
    if outside.any():
        row = outside.argmax()
        number(f"{name}[{row}]", values[row].item(), column.lowest, column.highest)
    return values.astype(np.bool_ if column.packing == _FLAGS else values.dtype.type)


def _strings(name: str, data: bytes) -> tuple[str, ...]:
    if data.count(0) > MAX_PLAYERS:
        raise BadMessage(f"{name}: it has more than {MAX_PLAYERS:,} entries", "too_large")
    try:
        *strings, rest = data.decode().split("\0")
    except UnicodeDecodeError:
        raise BadMessage(f"{name}: it is not UTF-8", "malformed") from None
    if rest:
        raise BadMessage(f"{name}: its last string has no end", "malformed")
    return tuple(strings)


def _check_length(name: str, values: Any, length: int) -> None:
    if len(values) != length:
        raise wrong(name, f"must have {length:,} entries", len(values))


def _check_indices(name: str, indices: Any, count: int) -> None:
    if (highest := int(indices.max(initial=-1))) >= count:
        raise wrong(name, f"must be below {count:,}", highest)


def _check_legs(fields: dict[str, Any]) -> None:
    start, legs = fields["leg_start"], len(fields["leg_cell"])
    _check_length("leg_start", start, len(fields["players"]) + 1)
    if start[0] != 0 or start[-1] != legs or (np.diff(start) < 0).any():
        raise BadMessage(f"leg_start: must rise from 0 to the number of legs, {legs:,}")
    _check_indices("leg_cell", fields["leg_cell"], len(fields["cells"]))
