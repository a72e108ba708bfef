"""The simulator's game platform as a testbed's streamer, so that a loop closes with no radio at hand."""

import asyncio
from collections.abc import Callable
from contextlib import aclosing

import numpy as np

from e2sim.people.person import ladder_steps
from e2sim.scenarios.fields import Section
from vrcg.testbed.platform import Delivery, Platform, Stream
from xapps.loop.actions import SetStreams
from xapps.loop.directory import Directory
from xapps.loop.platform import Lever, PlatformUpdate, Player, StreamSetting
from xapps.model.snapshot import Video
from xapps.process.environment import Endpoint
from xapps.services.clients import PlatformClient
from xapps.services.peer import Peer

_SEND_S = 0.05


class SimulatorSection(Section):
    address: Endpoint  # of its gRPC services

    def build(self) -> "SimulatedStreamer":
        return SimulatedStreamer(Peer(self.address))


class Relay:
    """Pairs the testbed's players with the simulator's by their UEs. No I/O."""

    def __init__(self, platform: Platform) -> None:
        self._platform = platform
        self._simulated = Directory()
        self._in_force: dict[str, StreamSetting] = {}  # by simulated player

    def hear(self, update: PlatformUpdate) -> None:
        self._simulated.apply(update)
        for name in list(self._in_force) if update.full else update.left:  # the simulator may have restarted
            self.forget(name)
        if feedback := update.feedback:
            streams = self._streams()
            for row, name in enumerate(feedback.players):
                if name in streams:
                    delivery = Delivery(*(float(getattr(feedback, field)[row]) for field in Delivery._fields))
                    self._platform.report(streams[name].player.id, delivery)

    def take_settings(self) -> tuple[StreamSetting, ...]:
        """Those that have changed, which then count as in force."""
        wanted = (self._setting(name, stream) for name, stream in self._streams().items())
        changed = tuple(setting for setting in wanted if setting != self._in_force.get(setting.player))
        self._in_force |= {setting.player: setting for setting in changed}
        return changed

    def forget(self, name: str) -> None:
        self._in_force.pop(name, None)

    def _streams(self) -> dict[str, Stream]:
        """By simulated player. The file may call a cell anything, and the simulator never uses a UE's number twice."""
        by_ue = {(ue.kind, ue.number): each for each in self._platform.streams.values() for ue in each.player.ues}
        players = self._simulated.players.values()
        pairs = ((player.id, by_ue.get((ue.kind, ue.number))) for player in players for ue in player.ues)
        return {name: stream for name, stream in pairs if stream}

    def _setting(self, name: str, stream: Stream) -> StreamSetting:
        if stream.refusal:
            return StreamSetting(name, refusal=stream.refusal)
        assert self._simulated.video is not None  # it comes with the first players
        resolution, fps = _format_for(stream.mbps, self._simulated.players[name], self._simulated.video)
        return StreamSetting(name, resolution, fps, mbps=stream.mbps)


def _format_for(mbps: float, player: Player, video: Video) -> tuple[str, int]:
    """The player's lowest whose nominal rate is at least this, since a simulated encoder sends no more; or its top."""
    names, rates = video.resolution_names, video.frame_rates.tolist()
    lowest, highest = names.index(player.min_resolution), names.index(player.max_resolution)
    steps = ladder_steps(player.performance, lowest, highest, max(player.max_fps, rates[0]), rates)
    nominal_bps = video.nominal_bps(*np.array(steps).T)
    level, fps = steps[np.count_nonzero(nominal_bps[:-1] < mbps * 1e6)]
    return names[level], fps


class SimulatedStreamer:
    levers = Lever.BIT_RATE | Lever.ADMISSION
    lists_players = False

    def __init__(self, simulator: Peer) -> None:
        self._simulator = simulator

    async def run(self, platform: Platform, dropped: Callable[[str], None]) -> None:
        client, relay = PlatformClient(self._simulator, dropped), Relay(platform)
        try:
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(_watch(client, relay))
                tasks.create_task(_send(client, relay, dropped))
        finally:
            await client.close()


async def _watch(client: PlatformClient, relay: Relay) -> None:
    async with aclosing(client.watch(scenes=False, feedback=True)) as updates:
        async for update in updates:
            relay.hear(update)


async def _send(client: PlatformClient, relay: Relay, dropped: Callable[[str], None]) -> None:
    while True:
        if client.synced and (settings := relay.take_settings()):
            for name in (await client.call(SetStreams(settings))).refused:
                relay.forget(name)
                dropped("refused")
        await asyncio.sleep(_SEND_S)
