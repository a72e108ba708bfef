"""A testbed's game platform: who is playing, the settings in force, and what the headsets report. No I/O.

The xApps reach it through the four `set_` calls. A streamer reads `streams`, and tells it the rest.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

import numpy as np

from xapps.loop.platform import (
    ComputeNode,
    EngineSetting,
    Feedback,
    Lever,
    ObjectSetting,
    PhaseSetting,
    PlatformUpdate,
    Player,
    Scene,
    StreamSetting,
    UeRef,
)
from xapps.model.snapshot import Video

_Setting = TypeVar("_Setting", StreamSetting, EngineSetting, ObjectSetting, PhaseSetting)


class Delivery(NamedTuple):
    """What became of one player's frames since its last report. NaN is unknown."""

    sent_mbps: float = math.nan
    delivered_mbps: float = math.nan
    delay_ms: float = math.nan  # mean air time
    frames: float = math.nan
    late_frames: float = math.nan


class Profile(NamedTuple):
    """A player as it joins."""

    player: Player
    start_mbps: float  # 0 is the nominal rate of its format


@dataclass(frozen=True)
class Stream:
    """What to send to one player."""

    player: Player  # with its address, format, engine and phase
    mbps: float  # the most to send; 0 while it is refused
    controlled: bool = False  # an xApp set that rate; otherwise a streamer that can adapt should do so
    refusal: str = ""
    objects: ObjectSetting | None = None


class _Refused(Exception):
    pass


class Platform:
    def __init__(
        self,
        video: Video,
        nodes: tuple[ComputeNode, ...],
        migration_cost: float,
        profile: Callable[[str, str], Profile],
    ) -> None:
        """`profile` describes a newcomer, given its id and its address."""
        self.video, self.nodes = video, nodes
        self.streams: dict[str, Stream] = {}  # by player
        self.deliveries: dict[str, Delivery] = {}  # each player's latest
        self._migration_cost, self._profile = migration_cost, profile
        self._level = {name: level for level, name in enumerate(video.resolution_names)}
        self._scenes: dict[str, Scene] = {}
        self._listeners: list[Callable[[str], None]] = []
        self._unreported: dict[str, None] = {}  # a set in a repeatable order
        self._unreported_scenes: dict[str, Scene] = {}
        self._unreported_deliveries: dict[str, Delivery] = {}

    def listen(self, listener: Callable[[str], None]) -> None:
        """It hears the id of each player who joins, leaves, or has a new entry in `streams`."""
        self._listeners.append(listener)

    def join(self, player_id: str, address: str = "") -> None:
        """For a player who is already here, this only changes the address."""
        if stream := self.streams.get(player_id):
            self._store(_with(stream, address=address or stream.player.address))
        else:
            player = self._profile(player_id, address).player
            self._store(self._left_to_the_streamer(Stream(player, 0.0)))

    def leave(self, player_id: str) -> None:
        if self.streams.pop(player_id, None):
            for table in (self.deliveries, self._scenes, self._unreported_scenes, self._unreported_deliveries):
                table.pop(player_id, None)
            self._announce(player_id)

    def tie(self, player_id: str, ues: tuple[UeRef, ...]) -> None:
        self._store(_with(self.streams[player_id], ues=ues))

    def show(self, scene: Scene) -> None:
        if scene.player in self.streams:
            self._scenes[scene.player] = self._unreported_scenes[scene.player] = scene

    def report(self, player_id: str, delivery: Delivery) -> None:
        if player_id not in self.streams:
            return
        self.deliveries[player_id] = delivery
        if earlier := self._unreported_deliveries.get(player_id):
            frames = _total(earlier.frames, delivery.frames)
            late_frames = _total(earlier.late_frames, delivery.late_frames)
            delivery = delivery._replace(frames=frames, late_frames=late_frames)
        self._unreported_deliveries[player_id] = delivery

    def vouch_for_start_rates(self) -> None:
        """For a sender that reports nothing. The xApps would otherwise take it to send its format's nominal rate."""
        for player_id, stream in self.streams.items():
            if not stream.controlled and player_id not in self.deliveries:
                self._unreported_deliveries[player_id] = Delivery(sent_mbps=stream.mbps)

    def full_update(self) -> PlatformUpdate:
        players = tuple(stream.player for stream in self.streams.values())
        scenes = tuple(self._scenes.values())
        return PlatformUpdate(True, self.video, self._migration_cost, self.nodes, players, scenes=scenes)

    def take_update(self) -> PlatformUpdate | None:
        """What watchers have not been told yet."""
        changed, scenes, deliveries = self._unreported, self._unreported_scenes, self._unreported_deliveries
        if not (changed or scenes or deliveries):
            return None
        self._unreported, self._unreported_scenes, self._unreported_deliveries = {}, {}, {}
        columns = np.array(list(deliveries.values()), np.float64).T.copy()
        return PlatformUpdate(
            players=tuple(self.streams[player].player for player in changed if player in self.streams),
            left=tuple(player for player in changed if player not in self.streams),
            scenes=tuple(scenes.values()),
            feedback=Feedback(tuple(deliveries), *columns) if deliveries else None,
        )

    def set_streams(self, settings: Iterable[StreamSetting]) -> dict[str, str]:
        return self._call(self._with_stream, settings)

    def set_engines(self, settings: Iterable[EngineSetting]) -> dict[str, str]:
        return self._call(self._with_engine, settings)

    def set_objects(self, settings: Iterable[ObjectSetting]) -> dict[str, str]:
        return self._call(self._with_objects, settings)

    def set_phases(self, settings: Iterable[PhaseSetting]) -> dict[str, str]:
        return self._call(self._with_phase, settings)

    def _call(self, apply: Callable[[Stream, _Setting], Stream], settings: Iterable[_Setting]) -> dict[str, str]:
        refusals = {}
        for setting in settings:
            try:
                if setting.player not in self.streams:
                    raise _Refused("no such player")
                self._store(apply(self.streams[setting.player], setting))
            except _Refused as reason:
                refusals[setting.player] = str(reason)
        return refusals

    def _with_stream(self, stream: Stream, setting: StreamSetting) -> Stream:
        player = stream.player
        if setting.refusal:
            _require(player, Lever.ADMISSION)
            stopped = replace(player, playing=False, refused=True, mbps=0.0)
            return Stream(stopped, 0.0, controlled=True, refusal=setting.refusal)
        if setting.release:
            return self._left_to_the_streamer(stream)
        if setting.mbps:
            _require(player, Lever.BIT_RATE)
        resolution, fps = setting.resolution or player.resolution, setting.fps or player.fps
        if (resolution, fps) != (player.resolution, player.fps):
            _require(player, Lever.FORMAT)
            if not self._can_show(player, resolution, fps):
                raise _Refused("that format is not on offer for this player")
        player = replace(player, playing=True, refused=False, resolution=resolution, fps=fps, mbps=setting.mbps)
        return Stream(player, setting.mbps or self._nominal_mbps(player), controlled=True, objects=stream.objects)

    def _with_engine(self, stream: Stream, setting: EngineSetting) -> Stream:
        if setting.node != stream.player.engine:
            _require(stream.player, Lever.ENGINE)
        if not any(node.id == setting.node for node in self.nodes):
            raise _Refused("no such node")
        return _with(stream, engine=setting.node)

    def _with_objects(self, stream: Stream, setting: ObjectSetting) -> Stream:
        _require(stream.player, Lever.OBJECTS)
        if not {setting.stream_resolution, *setting.resolutions} <= self._level.keys():
            raise _Refused("no such resolution")
        return replace(stream, objects=setting)

    def _with_phase(self, stream: Stream, setting: PhaseSetting) -> Stream:
        if setting.phase_ms != stream.player.phase_ms:
            _require(stream.player, Lever.PHASE)
        return _with(stream, phase_ms=setting.phase_ms)

    def _left_to_the_streamer(self, stream: Stream) -> Stream:
        new, start_mbps = self._profile(stream.player.id, stream.player.address)
        player = replace(stream.player, playing=True, refused=False, resolution=new.resolution, fps=new.fps, mbps=0.0)
        return Stream(player, start_mbps or self._nominal_mbps(player), objects=stream.objects)

    def _can_show(self, player: Player, resolution: str, fps: int) -> bool:
        lowest, highest = self._level[player.min_resolution], self._level[player.max_resolution]
        has_rate = fps in self.video.frame_rates and fps <= player.max_fps
        return has_rate and lowest <= self._level.get(resolution, -1) <= highest

    def _nominal_mbps(self, player: Player) -> float:
        return float(self.video.pixels[self._level[player.resolution]]) * self.video.bits_per_pixel * player.fps / 1e6

    def _store(self, stream: Stream) -> None:
        if stream != self.streams.get(stream.player.id):
            self.streams[stream.player.id] = stream
            self._announce(stream.player.id)

    def _announce(self, player_id: str) -> None:
        self._unreported[player_id] = None
        for listener in self._listeners:
            listener(player_id)


def _with(stream: Stream, **changes: object) -> Stream:
    return replace(stream, player=replace(stream.player, **changes))  # type: ignore[arg-type]


def _require(player: Player, lever: Lever) -> None:
    if lever not in player.levers:
        raise _Refused(f"the streamer has no {str(lever.name).lower()} lever")


def _total(earlier: float, later: float) -> float:
    return later if math.isnan(earlier) else earlier if math.isnan(later) else earlier + later
