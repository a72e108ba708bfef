"""What reading a snapshot and reading a plan share: field types, and errors that name the field and the value."""

import json
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import Annotated, Any, TypeVar, cast

from pydantic import Field, TypeAdapter, ValidationError

from xapps.errors import InputError
from xapps.validation import field_name, problems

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
    return InputError(f"{field_name(where)}: {cause}, found {_shown(value)}")


def validated(schema: type[_Document], document: object, kind: str) -> _Document:
    """The document if it fits the schema. The version comes first, since a newer one may differ in any field."""
    if not isinstance(document, dict):
        raise InputError(f"a {kind} must be a JSON object, found {_shown(document)}")
    version = document.get("version", VERSION)
    if isinstance(version, int | float) and version != VERSION:
        raise wrong(["version"], f"this release reads only version {VERSION}", version)
    try:
        return cast(_Document, _adapter(cast(type, schema)).validate_python(document))
    except ValidationError as error:
        problem = problems(error, schema)[0]
    if problem.is_missing:
        raise InputError(f"{field_name(problem.location)}: this field is required")
    raise wrong(problem.location, problem.cause[0].lower() + problem.cause[1:], problem.value)


def index_of(names: Iterable[str]) -> dict[str, int]:
    return {name: position for position, name in enumerate(names)}


def numbered(names: Iterable[str], where: Where, key: str = "id") -> dict[str, int]:
    """The index of each name in a list that may not repeat one."""
    index: dict[str, int] = {}
    for position, name in enumerate(names):
        if index.setdefault(name, position) != position:
            raise wrong([*where, position, key], f"duplicate of {field_name([*where, index[name]])}", name)
    return index


def looked_up(index: Mapping[str, int], name: str, kind: str, *where: str | int) -> int:
    if name not in index:
        raise wrong(where, f"unknown {kind}", name)
    return index[name]


@cache
def _adapter(schema: type) -> TypeAdapter[Any]:
    return TypeAdapter(schema)


def _shown(value: Any) -> str:
    """Short, and with control characters escaped."""
    if isinstance(value, list | dict) and not _is_small(value):
        return f"{'a list' if isinstance(value, list) else 'an object'} of {len(value):,} entries"
    text = json.dumps(value, ensure_ascii=False)
    return text if len(text) <= 60 else text[:57] + "..."


def _is_small(value: list[Any] | dict[str, Any]) -> bool:
    return isinstance(value, list) and len(value) <= 4 and not any(isinstance(part, list | dict) for part in value)
