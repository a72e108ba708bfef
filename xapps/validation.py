"""The one place where pydantic's findings become words: for files, environment variables, policies and requests."""

import difflib
import reprlib
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, get_args, get_origin, get_type_hints

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from xapps.errors import InputError

_MOST_SHOWN = 5
_UNKNOWN_KEY = ("extra_forbidden", "unexpected_keyword_argument")
_SHORT = reprlib.Repr()
_SHORT.maxlevel, _SHORT.maxstring = 1, 60

_Model = TypeVar("_Model", bound=BaseModel)


class Problem(NamedTuple):
    """As text, it names the field, the cause and the value."""

    location: tuple[int | str, ...]
    cause: str
    value: object
    is_missing: bool = False
    is_unknown: bool = False

    def __str__(self) -> str:
        return f"{field_name(self.location)}: {self.explanation}" if self.location else self.explanation

    @property
    def explanation(self) -> str:
        if self.is_missing or self.is_unknown:
            return self.cause
        if self.cause.startswith("should"):
            return f"{self.cause}, not {shown(self.value)}"
        is_section = isinstance(self.value, dict)  # a check on a whole section names its own values
        return self.cause if is_section else f"{self.cause} (got {shown(self.value)})"


def validated(model: type[_Model], data: object, source: Path | str, context: object = None) -> _Model:
    try:
        return model.model_validate(data, context=context)
    except ValidationError as error:
        lines = [f"{source}: {problem}" for problem in problems(error, model)]
        if error.error_count() > len(lines):
            lines.append(f"and {error.error_count() - len(lines):,} more")
        raise InputError("\n".join(lines)) from None


def problems(error: ValidationError, model: object = None) -> list[Problem]:
    """The first few. With the `model` that was validated, a misspelt key gets a suggestion."""
    # A misspelt key also makes the right one missing, and is the better clue.
    findings = sorted(error.errors(include_url=False), key=lambda finding: finding["type"] not in _UNKNOWN_KEY)
    return [_problem(finding, model) for finding in findings[:_MOST_SHOWN]]


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A remark to append to a message, or nothing if no choice is close."""
    by_folded = {choice.casefold(): choice for choice in choices}
    close = difflib.get_close_matches(word[:200].casefold(), by_folded, n=1)
    return f" (did you mean {shown(by_folded[close[0]])}?)" if close else ""


def shown(value: object) -> str:
    """A value from outside, short and with control characters escaped."""
    return _SHORT.repr(value)


def _problem(finding: ErrorDetails, model: object) -> Problem:
    kind, location, value = finding["type"], finding["loc"], finding["input"]
    if kind in _UNKNOWN_KEY:
        hint = suggestion(str(location[-1]).strip(), sorted(_keys_at(model, location[:-1])))
        return Problem(location, f"unknown key{hint}", value, is_unknown=True)
    if kind == "missing":
        return Problem(location, "missing", value, is_missing=True)
    if kind in ("model_type", "dict_type", "dataclass_type"):
        return Problem(location, "should be a mapping of keys to values", value)
    cause = finding["msg"].removeprefix("Value error, ").removeprefix("Input ")
    cause = "should be a whole number" if cause == "should be a multiple of 1" else cause
    return Problem(location, cause.partition(" after validation")[0], value)


def field_name(location: Sequence[int | str]) -> str:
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
