"""The section of a scenario that says what the game platform offers the xApps, and what it does by itself."""

from typing import Literal

from pydantic import Field

from e2sim.scenarios.fields import Section
from xapps.loop.platform import Lever

LeverName = Literal["bit_rate", "format", "objects", "phase", "engine", "admission"]


class Platform(Section):
    without: tuple[LeverName, ...] = ()  # the levers that it lacks
    feedback: bool = True
    back_off: float = Field(0.7, gt=0, le=1)  # under a set bit rate: the factor after a window with a late frame
    recovery: float = Field(1.08, ge=1.001, le=10)  # and after each window without one

    @property
    def levers(self) -> Lever:
        return Lever(sum(lever for name, lever in Lever.__members__.items() if name.lower() not in self.without))
