"""What a check concludes, and how it is shown."""

from collections.abc import Collection
from enum import StrEnum
from typing import NamedTuple

_NAMES_SHOWN = 3


class Level(StrEnum):
    OK = "ok"
    LIMITED = "note"  # the xApps run, and do less
    BROKEN = "FAIL"
    BAD_SETTING = "SET"


class Finding(NamedTuple):
    level: Level
    subject: str
    fact: str
    advice: tuple[str, ...] = ()

    def __str__(self) -> str:
        lines = [f"{self.level:<4}  {self.subject:<14}  {self.fact}", *(f"{'':22}- {each}" for each in self.advice)]
        # Peers wrote some of this, and a terminal would obey their control characters.
        return "\n".join("".join(char if char.isprintable() else "?" for char in line) for line in lines)


def some_of(names: Collection[str]) -> str:
    more = len(names) - _NAMES_SHOWN
    return ", ".join(sorted(names)[:_NAMES_SHOWN]) + (f" and {more} more" if more > 0 else "")
