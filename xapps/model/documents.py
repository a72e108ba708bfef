"""What reading a snapshot and reading a plan share: field types, and errors that name the field and the value."""

import difflib
import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated, Any, TypeVar

from pydantic import Field, TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from xapps.errors import InputError

VERSION = 1
LARGEST_NUMBER = 1e15
SMALLEST_NUMBER = 1e-9  # for what is divided by

Name = Annotated[str, Field(strict=True, min_length=1, max_length=256)]
Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Amount = Annotated[Number, Field(ge=0, le=LARGEST_NUMBER)]
Whole = Annotated[Number, Field(multiple_of=1)]  # 60.0 is as good as 60

Where = Sequence[str | int]
_Document = TypeVar("_Document")


def wrong(where: Where, cause: str, value: object) -> InputError:
    """The error for a field, such as `players[3].cpu: must be above zero, found -1`."""
    return InputError(f"{_field_name(where)}: {cause}, found {_shown(value)}")


def validated(schema: TypeAdapter[_Document], document: object, kind: str) -> _Document:
    """The document if it fits the schema. The version comes first, since a newer one may differ in any field."""
    if not isinstance(document, dict):
        raise InputError(f"a {kind} must be a JSON object, found {_shown(document)}")
    version = document.get("version", VERSION)
    if isinstance(version, int | float) and version != VERSION:
        raise wrong(["version"], f"this release reads only version {VERSION}", version)
    try:
        return schema.validate_python(document)
    except ValidationError as error:
        raise _first_fault(error.errors(include_url=False), schema) from None


def index_of(names: Iterable[str]) -> dict[str, int]:
    return {name: position for position, name in enumerate(names)}


def numbered(names: Iterable[str], where: Where, key: str = "id") -> dict[str, int]:
    """The index of each name in a list that may not repeat one."""
    index: dict[str, int] = {}
    for position, name in enumerate(names):
        if index.setdefault(name, position) != position:
            raise wrong([*where, position, key], f"duplicate of {_field_name([*where, index[name]])}", name)
    return index


def looked_up(index: Mapping[str, int], name: str, kind: str, *where: str | int) -> int:
    if name not in index:
        raise wrong(where, f"unknown {kind}", name)
    return index[name]


def _first_fault(faults: list[ErrorDetails], schema: TypeAdapter[Any]) -> InputError:
    """A misspelt key shows up as one field missing and another unknown: name the one that the user typed."""
    first = faults[0]
    beside = [fault for fault in faults if fault["loc"][:-1] == first["loc"][:-1]]
    for fault in beside:
        if fault["type"] == "extra_forbidden":
            typed = str(fault["loc"][-1])[:60].strip().lower()
            close = difflib.get_close_matches(typed, _keys_at(schema.json_schema(), fault["loc"][:-1]), n=1)
            hint = f" (did you mean {close[0]}?)" if close else ""
            return wrong(fault["loc"], f"unknown field{hint}", fault["input"])
    if first["type"] == "missing":
        return InputError(f"{_field_name(first['loc'])}: this field is required")
    cause = first["msg"].removeprefix("Value error, ").replace("Input should", "should")
    cause = cause.replace("a multiple of 1", "a whole number").partition(" after validation")[0]
    return wrong(first["loc"], cause[0].lower() + cause[1:], first["input"])


def _keys_at(schema: dict[str, Any], where: Where) -> list[str]:
    part = schema
    for step in where:
        part = part["items"] if isinstance(step, int) else part["properties"][step]
        part = schema["$defs"][part["$ref"].rpartition("/")[2]] if "$ref" in part else part
    return list(part["properties"])


def _field_name(where: Where) -> str:
    parts = (f"[{part}]" if isinstance(part, int) else "." + _shown(part).strip('"') for part in where)
    return "".join(parts).lstrip(".")


def _shown(value: Any) -> str:
    """Short, and with control characters escaped."""
    if isinstance(value, list | dict) and not _is_small(value):
        return f"{'a list' if isinstance(value, list) else 'an object'} of {len(value):,} entries"
    text = json.dumps(value, ensure_ascii=False)
    return text if len(text) <= 60 else text[:57] + "..."


def _is_small(value: list[Any] | dict[str, Any]) -> bool:
    return isinstance(value, list) and len(value) <= 4 and not any(isinstance(part, list | dict) for part in value)
