"""The two places where a testbed meets real equipment: what sends the streams, and what carries them.

A backend is a section of the file with a `build` method. To add one, give it a field in `StreamerSection` or
`SwitchesSection`. Everything runs on one event loop, and whatever a backend changes reaches the xApps by itself.
"""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, Self

from pydantic import model_validator

from e2sim.scenarios.fields import Section
from e2sim.sdn.controller import SdnController
from e2sim.services.server import Sdn
from vrcg.testbed.alvr.adapter import AlvrSection
from vrcg.testbed.ovs.section import OvsSection
from vrcg.testbed.platform import Platform
from vrcg.testbed.sections import LeverName, levers_named
from vrcg.testbed.simulated import SimulatorSection
from vrcg.video.section import GameSection
from xapps.loop.platform import Lever
from xapps.loop.transport import Topology

_SHORTEST_EPOCH_S = 0.1


class Streamer(Protocol):
    @property
    def levers(self) -> Lever: ...

    @property
    def lists_players(self) -> bool:
        """It calls `Platform.join` and `leave` as its clients come and go. Otherwise the file says who plays."""

    async def run(self, platform: Platform, dropped: Callable[[str], None]) -> None:
        """Until it is cancelled. `Platform.listen` tells it of new settings, and `dropped` counts by cause."""


class Switches(Sdn, Protocol):
    def remove_flow(self, player: str) -> None: ...

    async def run(self) -> None:
        """Until it is cancelled."""


@dataclass(frozen=True)
class PlainStreamer:
    """Sends nothing. The user's own sender reads the settings over HTTP."""

    levers: Lever
    lists_players: bool = False

    async def run(self, platform: Platform, dropped: Callable[[str], None]) -> None:
        while True:
            platform.vouch_for_start_rates()
            await asyncio.sleep(_SHORTEST_EPOCH_S / 2)


class StubSwitches(SdnController):
    """Keeps the flows and their reservations, and touches no switch."""

    async def run(self) -> None:
        await asyncio.Event().wait()


class PlainSection(Section):
    levers: tuple[LeverName, ...] = ("bit_rate", "format", "admission")  # those that the sender obeys

    def build(self) -> Streamer:
        return PlainStreamer(levers_named(self.levers))


class StubSection(Section):
    def build(self, topology: Topology, platform: Platform) -> Switches:
        return StubSwitches(topology)


class _OneOf(Section):
    @model_validator(mode="before")
    @classmethod
    def _bare_names(cls, value: object) -> object:
        """`name` and `name:` both choose a backend with its defaults."""
        if isinstance(value, str):
            return {value: {}}
        if isinstance(value, dict):
            return {name: {} if section is None else section for name, section in value.items()}
        return value

    @model_validator(mode="after")
    def _at_most_one(self) -> Self:
        if len(self.model_fields_set) > 1:
            raise ValueError(f"choose one of {' and '.join(sorted(self.model_fields_set))}")
        return self


class StreamerSection(_OneOf):
    plain: PlainSection | None = None
    game: GameSection | None = None
    alvr: AlvrSection | None = None
    simulator: SimulatorSection | None = None

    def build(self) -> Streamer:
        """Opens nothing. Raises `InputError`."""
        return next((section for _, section in self if section), PlainSection()).build()


class SwitchesSection(_OneOf):
    stub: StubSection | None = None
    ovs: OvsSection | None = None

    def build(self, topology: Topology, platform: Platform) -> Switches:
        """Opens nothing. Raises `InputError`."""
        return next((section for _, section in self if section), StubSection()).build(topology, platform)
