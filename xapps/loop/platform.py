"""The game platform: what it tells the xApps, and what they ask of it. Resolutions go by name."""

from dataclasses import dataclass
from enum import IntFlag
from typing import NamedTuple

from xapps.arrays import Floats
from xapps.e2.values import UeKind
from xapps.model.snapshot import Video


class UeRef(NamedTuple):
    """Ties a player to a UE in KPM reports. `cell` is empty for an id that is the same on every node."""

    cell: str
    kind: UeKind
    number: int


class Lever(IntFlag):
    """What the platform lets the xApps change for a player."""

    BIT_RATE = 1
    FORMAT = 2  # resolution and frame rate
    OBJECTS = 4
    PHASE = 8
    ENGINE = 16
    ADMISSION = 32  # its stream can be stopped


DEFAULT_LEVERS = ~Lever.BIT_RATE  # of a platform that declares none


@dataclass(frozen=True, slots=True)
class Player:
    """Who is playing, and the settings in force."""

    id: str
    ues: tuple[UeRef, ...]
    performance: bool
    min_resolution: str
    max_resolution: str
    max_fps: int
    cpu: float
    ram: float
    playing: bool = False  # false in the lobby, and when refused
    refused: bool = False
    resolution: str = ""  # empty until someone sets it
    fps: int = 0
    engine: str = ""
    phase_ms: float = 0.0  # rendering of frame i starts at phase_ms + 1000 i / fps past each whole second
    phase_fixed: bool = False
    levers: Lever = DEFAULT_LEVERS
    mbps: float = 0.0  # the bit rate that was set, or 0; the platform may send less
    address: str = ""  # the headset's IP address, if the platform knows it


@dataclass(frozen=True, slots=True)
class Scene:
    """The objects a player has in view, as sizes or as a label map."""

    player: str
    objects: tuple[int, ...] = ()
    shares: tuple[float, ...] = ()  # of the frame
    attention: tuple[float, ...] = ()  # from gaze, 1 to 5; NaN or empty where there is none
    label_map: bytes = b""  # one object id for each pixel; read when `shares` is empty


@dataclass(frozen=True, slots=True)
class ComputeNode:
    id: str
    site: str
    render_rate: float  # pixels/s
    fixed_cost: float
    capacity: tuple[float, ...]  # in the order of RESOURCES
    unit_cost: tuple[float, ...]
    up: bool = True


@dataclass(frozen=True, eq=False)
class Feedback:
    """What the headsets reported since the last feedback, as columns. NaN is unknown.

    `players` stays the same tuple for as long as it lists the same players, so that a reader can cache its look-up.
    """

    players: tuple[str, ...]
    sent_mbps: Floats  # (P,) by the encoder
    delivered_mbps: Floats  # (P,)
    delay_ms: Floats  # (P,) mean air time of the frames that arrived
    frames: Floats  # (P,) that fell due
    late_frames: Floats  # (P,) of those, how many missed the air budget or never arrived


@dataclass(frozen=True)
class PlatformUpdate:
    """One message of the watch stream. A full one replaces all that is known; others carry what changed."""

    full: bool = False
    video: Video | None = None
    migration_cost: float | None = None
    nodes: tuple[ComputeNode, ...] = ()
    players: tuple[Player, ...] = ()
    left: tuple[str, ...] = ()
    scenes: tuple[Scene, ...] = ()
    feedback: Feedback | None = None


class StreamSetting(NamedTuple):
    """Admits the player at this quality or, with a refusal, stops its stream.

    The format is empty for a player without the FORMAT lever.
    """

    player: str
    resolution: str = ""
    fps: int = 0
    refusal: str = ""
    mbps: float = 0.0  # the most to send; the platform may go lower on its own feedback. 0 is the format's nominal rate
    release: bool = False  # admits it, and leaves format and bit rate to the platform. Needs the BIT_RATE lever


class EngineSetting(NamedTuple):
    player: str
    node: str


class ObjectSetting(NamedTuple):
    """Applies while the stream has `stream_resolution`. Objects it leaves out take the stream's resolution."""

    player: str
    stream_resolution: str
    objects: tuple[int, ...]
    resolutions: tuple[str, ...]


class PhaseSetting(NamedTuple):
    player: str
    phase_ms: float
