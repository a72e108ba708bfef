"""Turns pydantic's findings into a short message that names the file, the field and the value."""

import difflib
import reprlib
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from xapps.errors import InputError

_MOST_SHOWN = 5
_UNKNOWN_KEY = ("extra_forbidden", "unexpected_keyword_argument")
_SHORT = reprlib.Repr()
_SHORT.maxlevel, _SHORT.maxstring = 1, 60

_Model = TypeVar("_Model", bound=BaseModel)


def validated(model: type[_Model], data: object, source: Path | str, context: object = None) -> _Model:
    try:
        return model.model_validate(data, context=context)
    except ValidationError as error:
        raise _input_error(error, source, model) from None


def _input_error(error: ValidationError, source: Path | str, model: type[BaseModel]) -> InputError:
    # A misspelt key also makes the right one missing, and is the better clue.
    findings = sorted(error.errors(include_url=False), key=lambda finding: finding["type"] not in _UNKNOWN_KEY)
    lines = [f"{source}: {_describe(finding, model)}" for finding in findings[:_MOST_SHOWN]]
    if len(findings) > _MOST_SHOWN:
        lines.append(f"and {len(findings) - _MOST_SHOWN:,} more")
    return InputError("\n".join(lines))


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A remark to append to a message, or nothing if no choice is close."""
    by_folded = {choice.casefold(): choice for choice in choices}
    close = difflib.get_close_matches(word[:200].casefold(), by_folded, n=1)
    return f" (did you mean {shown(by_folded[close[0]])}?)" if close else ""


def shown(value: object) -> str:
    """A value from outside, short and with control characters escaped."""
    return _SHORT.repr(value)


def _describe(finding: ErrorDetails, model: object) -> str:
    kind, location, value = finding["type"], finding["loc"], finding["input"]
    cause = finding["msg"].removeprefix("Value error, ").removeprefix("Input ")
    if kind in _UNKNOWN_KEY:
        cause = "unknown key" + suggestion(str(location[-1]), sorted(_keys_at(model, location[:-1])))
    elif kind == "missing":
        cause = "missing"
    elif kind in ("model_type", "dict_type", "dataclass_type"):
        cause = f"should be a mapping of keys to values, not {shown(value)}"
    elif cause.startswith("should"):
        cause = f"{cause}, not {shown(value)}"
    elif not isinstance(value, dict):  # a check on a whole section names its own values
        cause = f"{cause} (got {shown(value)})"
    return f"{_field(location)}: {cause}" if location else cause


def _field(location: Sequence[int | str]) -> str:
    parts = (
        f".{part[:60]}" if isinstance(part, str) and part.isprintable() else f"[{shown(part)}]" for part in location
    )
    return "".join(parts).removeprefix(".")


def _keys_at(kind: Any, location: Sequence[int | str]) -> set[str]:
    """The keys allowed at a place inside a type, through containers, unions and annotations."""
    if origin := get_origin(kind):
        is_container = isinstance(origin, type) and issubclass(origin, Sequence | Mapping)
        return {key for inner in get_args(kind) for key in _keys_at(inner, location[1:] if is_container else location)}
    if not isinstance(kind, type):
        return set()
    if issubclass(kind, BaseModel):
        fields = {field.alias or name: field.annotation for name, field in kind.model_fields.items()}
    else:
        fields = get_type_hints(kind)
    if not location:
        return set(fields)
    return _keys_at(fields.get(str(location[0]), kind), location[1:])  # a union's tag is in the location too
