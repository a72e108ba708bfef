"""The kinds of value that scenario files hold. Limits are far above real use, and keep a typo from filling memory."""

import math
import re
from contextlib import suppress
from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo, field_validator

MAX_PLAYERS = 50_000  # at once
MAX_CELLS = 2_000
MAX_LINKS = 20_000
MIN_PRBS, MAX_PRBS = 11, 273
MAX_METRES = 1e7  # UTM northings fit
MAX_MILLISECONDS = 10_000
LONGEST_NAME = 64
MAX_FRAME_RATE = 300  # the simulator keeps a fixed number of frames in flight


def plain_spaces(text: str) -> str:
    """No-break and other typographic spaces look like the plain one, and so count as it."""
    return re.sub("[\xa0\u1680\u2000-\u200a\u202f\u205f\u3000]", " ", text)


def as_name(text: str) -> str:
    """A valid name, or nothing, from text that was not written to be one."""
    return "".join(filter(str.isprintable, " ".join(text.split())))[:LONGEST_NAME].strip()


def _printable(name: str) -> str:
    if not (name := plain_spaces(name)).isprintable():
        raise ValueError("has a character that cannot be printed")
    return name


def _nearest_whole(rate: object) -> object:
    """Plans repeat every second, so a display of 95.9 Hz is driven at 96."""
    if isinstance(rate, float | str):
        with suppress(ValueError, OverflowError):
            return math.floor(float(rate) + 0.5)
    return rate


Name = Annotated[str, Field(min_length=1, max_length=LONGEST_NAME), AfterValidator(_printable)]
Share = Annotated[float, Field(ge=0, le=1)]
Amount = Annotated[float, Field(ge=0, le=1e15)]
Positive = Annotated[float, Field(gt=0, le=1e15)]
Seconds = Annotated[float, Field(ge=0, le=1e8)]
Milliseconds = Annotated[float, Field(ge=0, le=MAX_MILLISECONDS)]
Metres = Annotated[float, Field(ge=-MAX_METRES, le=MAX_METRES)]
Point = tuple[Metres, Metres]
Coordinates = Literal["metres", "degrees"]
FrameRate = Annotated[int, Field(ge=10, le=MAX_FRAME_RATE), BeforeValidator(_nearest_whole)]
RefreshRate = Annotated[int, Field(ge=1, le=1000), BeforeValidator(_nearest_whole)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)

    @field_validator("*", mode="before")
    @classmethod
    def _yes_is_not_one(cls, value: object, info: ValidationInfo) -> object:
        if isinstance(value, bool) and cls.model_fields[info.field_name or ""].annotation is not bool:
            raise ValueError("takes no yes or no")
        return value


def require_distinct(what: str, names: list[str]) -> None:
    seen = set()
    for name in names:
        if name in seen:
            raise ValueError(f"{what} {name!r} is listed twice")
        seen.add(name)
