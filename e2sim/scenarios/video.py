"""The sections of a scenario that describe the streams: their formats, and the platform's own bit rate control."""

from functools import cached_property
from itertools import groupby, pairwise
from pathlib import Path
from typing import Self

from pydantic import Field, field_validator, model_validator

from e2sim.scenarios.fields import (
    FrameRate,
    Milliseconds,
    Name,
    Positive,
    Seconds,
    Section,
    Share,
    require_distinct,
)
from e2sim.scenarios.recordings import Trace, read_trace


class Resolution(Section):
    name: Name
    pixels: float = Field(ge=1, le=1e9)  # both eyes
    quality: Positive


def _resolution(name: str, lines: int) -> Resolution:
    """16:9 for each eye, with quality in proportion to pixels."""
    return Resolution(name=name, pixels=2 * lines * lines * 16 // 9, quality=(lines / 1080) ** 2)


_LINES = {"540p": 540, "720p": 720, "1080p": 1080, "2K": 1440, "3K": 1800, "4K": 2160}


class VideoSection(Section):
    resolutions: tuple[Resolution, ...] = Field(
        tuple(_resolution(name, lines) for name, lines in _LINES.items()), min_length=1, max_length=32
    )
    min_resolution: Name = "1080p"  # of a stream; objects may go lower
    frame_rates: tuple[FrameRate, ...] = Field((60, 72, 90, 120), min_length=1, max_length=16)
    bits_per_pixel: float = Field(0.1, gt=0, le=24)
    air_budget_ms: float = Field(10, ge=0.5, le=60)
    max_latency_ms: Milliseconds = 17
    display_ms: float = Field(2, ge=0, le=50)
    encode_rate: Positive = 2e9  # pixels/s
    object_response: Share = 1.0  # an object's bits go as its pixels to this power
    mtp_budget_ms: Milliseconds = 30  # this and the next are what it takes to be served
    picture_floor: float = Field(1.0, ge=0, le=100)
    trace: Path | None = None

    @field_validator("frame_rates")
    @classmethod
    def _each_rate_once(cls, rates: tuple[int, ...]) -> tuple[int, ...]:
        """59.94 and 60 are one rate once rounded."""
        return tuple(rate for rate, _ in groupby(rates))

    @model_validator(mode="after")
    def _ladder_rises(self) -> Self:
        require_distinct("resolution", self.names)
        for lower, higher in pairwise(self.resolutions):
            if higher.pixels <= lower.pixels or higher.quality <= lower.quality:
                raise ValueError(f"resolutions must rise in pixels and quality, and {higher.name!r} does not")
        if any(higher <= lower for lower, higher in pairwise(self.frame_rates)):
            raise ValueError(f"frame_rates must rise, and {list(self.frame_rates)} do not")
        return self

    @property
    def names(self) -> list[str]:
        return [resolution.name for resolution in self.resolutions]

    @cached_property
    def recorded(self) -> Trace | None:
        return read_trace(self.trace) if self.trace else None


class Abr(Section):
    """The platform's own adaptive bit rate."""

    window_s: float = Field(0.1, ge=0.1, le=60)
    down_above: Share = 0.35  # of a window's frames missed
    up_below: float = Field(0.3, gt=0, le=10)  # of the air budget, for the mean air time expected a step higher
    hold_s: Seconds = 8.0  # on average, after missed frames
