"""A whole scenario. Every key has a default, so a file need only say what is special about it."""

from typing import Literal

from pydantic import Field

from e2sim.scenarios.events import Event
from e2sim.scenarios.fields import Coordinates, Name, Seconds, Section
from e2sim.scenarios.network import Cells, Compute, Radio, Ran, Transport
from e2sim.scenarios.platform import Platform
from e2sim.scenarios.players import Players
from e2sim.scenarios.video import Abr, VideoSection


class Scenario(Section):
    version: Literal[1] = 1
    name: Name = "scenario"
    seconds: float = Field(60, gt=0, le=1e8)  # of a run, unless the command says otherwise
    warm_up_s: Seconds = 5
    coordinates: Coordinates | None = None  # of every place; else metres, unless they look like degrees
    cells: Cells = Cells()
    radio: Radio = Radio()
    ran: Ran = Ran()
    transport: Transport = Transport()
    compute: Compute = Compute()
    video: VideoSection = VideoSection()
    players: Players = Players()
    platform: Platform = Platform()
    abr: Abr = Abr()
    events: tuple[Event, ...] = Field((), max_length=10_000)
