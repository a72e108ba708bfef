"""Checks on what a peer sent. Each returns the value, or raises `BadMessage` naming the field and the value."""

from collections.abc import Callable, Iterable, Sequence, Sized
from typing import TypeVar

from xapps.model.documents import LARGEST_NUMBER
from xapps.services.errors import BadMessage

MAX_TEXT = 256  # characters in an id, a name or a reason
SMALLEST_NUMBER = 1 / LARGEST_NUMBER  # where zero will not do: dividing by it stays finite

Skip = Callable[[BadMessage], None]  # hears of an entry that is left out of an otherwise sound message

_Number = TypeVar("_Number", int, float)
_Sized = TypeVar("_Sized", bound=Sized)
_Entry = TypeVar("_Entry")
_Value = TypeVar("_Value")


def wrong(field: str, cause: str, value: object) -> BadMessage:
    return BadMessage(f"{field}: {cause}, found {value!r:.60}")


def name(field: str, value: str) -> str:
    if not (0 < len(value) <= MAX_TEXT and value.isprintable()):
        raise wrong(field, f"must be 1 to {MAX_TEXT} printable characters", value)
    return value


def optional_name(field: str, value: str) -> str:
    return value and name(field, value)


def number(field: str, value: _Number, lowest: float = 0, highest: float = LARGEST_NUMBER) -> _Number:
    if not lowest <= value <= highest:
        raise wrong(field, f"must be from {lowest:g} to {highest:g}", value)
    return value


def counted(field: str, entries: _Sized, most: int, fewest: int = 0) -> _Sized:
    if not fewest <= len(entries) <= most:
        raise wrong(field, f"must have {fewest} to {most:,} entries", len(entries))
    return entries


def distinct(field: str, values: Sequence[object]) -> None:
    if len(set(values)) < len(values):
        seen = set()
        for value in values:
            if value in seen:
                raise wrong(field, "duplicate", value)
            seen.add(value)


def readable(text: str) -> str:
    """A peer's own words, made safe to show and to log."""
    text = text[:MAX_TEXT]
    return text if text.isprintable() else "".join(letter if letter.isprintable() else " " for letter in text)


def sound(field: str, entries: Iterable[_Entry], read: Callable[[_Entry], _Value], skip: Skip) -> tuple[_Value, ...]:
    """One absurd player must not hide the others, so entries stand or fall one by one."""
    values = []
    for position, entry in enumerate(entries):
        try:
            values.append(read(entry))
        except BadMessage as error:
            skip(BadMessage(f"{field}[{position}].{error}"))
    return tuple(values)
