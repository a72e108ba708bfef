from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class EngineSetting(_message.Message):
    __slots__ = ["node", "player"]
    NODE_FIELD_NUMBER: _ClassVar[int]
    PLAYER_FIELD_NUMBER: _ClassVar[int]
    node: str
    player: str
    def __init__(self, player: _Optional[str] = ..., node: _Optional[str] = ...) -> None: ...

class Feedback(_message.Message):
    __slots__ = ["delay_ms", "delivered_mbps", "frames", "late_frames", "players", "sent_mbps"]
    DELAY_MS_FIELD_NUMBER: _ClassVar[int]
    DELIVERED_MBPS_FIELD_NUMBER: _ClassVar[int]
    FRAMES_FIELD_NUMBER: _ClassVar[int]
    LATE_FRAMES_FIELD_NUMBER: _ClassVar[int]
    PLAYERS_FIELD_NUMBER: _ClassVar[int]
    SENT_MBPS_FIELD_NUMBER: _ClassVar[int]
    delay_ms: bytes
    delivered_mbps: bytes
    frames: bytes
    late_frames: bytes
    players: str
    sent_mbps: bytes
    def __init__(self, players: _Optional[str] = ..., sent_mbps: _Optional[bytes] = ..., delivered_mbps: _Optional[bytes] = ..., delay_ms: _Optional[bytes] = ..., frames: _Optional[bytes] = ..., late_frames: _Optional[bytes] = ...) -> None: ...

class Levers(_message.Message):
    __slots__ = ["admission", "bit_rate", "engine", "format", "objects", "phase"]
    ADMISSION_FIELD_NUMBER: _ClassVar[int]
    BIT_RATE_FIELD_NUMBER: _ClassVar[int]
    ENGINE_FIELD_NUMBER: _ClassVar[int]
    FORMAT_FIELD_NUMBER: _ClassVar[int]
    OBJECTS_FIELD_NUMBER: _ClassVar[int]
    PHASE_FIELD_NUMBER: _ClassVar[int]
    admission: bool
    bit_rate: bool
    engine: bool
    format: bool
    objects: bool
    phase: bool
    def __init__(self, bit_rate: bool = ..., format: bool = ..., objects: bool = ..., phase: bool = ..., engine: bool = ..., admission: bool = ...) -> None: ...

class Node(_message.Message):
    __slots__ = ["capacity", "down", "fixed_cost", "id", "render_rate", "site", "unit_cost"]
    CAPACITY_FIELD_NUMBER: _ClassVar[int]
    DOWN_FIELD_NUMBER: _ClassVar[int]
    FIXED_COST_FIELD_NUMBER: _ClassVar[int]
    ID_FIELD_NUMBER: _ClassVar[int]
    RENDER_RATE_FIELD_NUMBER: _ClassVar[int]
    SITE_FIELD_NUMBER: _ClassVar[int]
    UNIT_COST_FIELD_NUMBER: _ClassVar[int]
    capacity: Resources
    down: bool
    fixed_cost: float
    id: str
    render_rate: float
    site: str
    unit_cost: Resources
    def __init__(self, id: _Optional[str] = ..., site: _Optional[str] = ..., render_rate: _Optional[float] = ..., fixed_cost: _Optional[float] = ..., capacity: _Optional[_Union[Resources, _Mapping]] = ..., unit_cost: _Optional[_Union[Resources, _Mapping]] = ..., down: bool = ...) -> None: ...

class ObjectSetting(_message.Message):
    __slots__ = ["levels", "objects", "player", "stream_resolution"]
    LEVELS_FIELD_NUMBER: _ClassVar[int]
    OBJECTS_FIELD_NUMBER: _ClassVar[int]
    PLAYER_FIELD_NUMBER: _ClassVar[int]
    STREAM_RESOLUTION_FIELD_NUMBER: _ClassVar[int]
    levels: bytes
    objects: bytes
    player: str
    stream_resolution: str
    def __init__(self, player: _Optional[str] = ..., stream_resolution: _Optional[str] = ..., objects: _Optional[bytes] = ..., levels: _Optional[bytes] = ...) -> None: ...

class PhaseSetting(_message.Message):
    __slots__ = ["phase_ms", "player"]
    PHASE_MS_FIELD_NUMBER: _ClassVar[int]
    PLAYER_FIELD_NUMBER: _ClassVar[int]
    phase_ms: float
    player: str
    def __init__(self, player: _Optional[str] = ..., phase_ms: _Optional[float] = ...) -> None: ...

class Player(_message.Message):
    __slots__ = ["address", "cpu", "engine", "fps", "id", "levers", "max_fps", "max_resolution", "mbps", "min_resolution", "performance", "phase_fixed", "phase_ms", "playing", "ram", "refused", "resolution", "ues"]
    ADDRESS_FIELD_NUMBER: _ClassVar[int]
    CPU_FIELD_NUMBER: _ClassVar[int]
    ENGINE_FIELD_NUMBER: _ClassVar[int]
    FPS_FIELD_NUMBER: _ClassVar[int]
    ID_FIELD_NUMBER: _ClassVar[int]
    LEVERS_FIELD_NUMBER: _ClassVar[int]
    MAX_FPS_FIELD_NUMBER: _ClassVar[int]
    MAX_RESOLUTION_FIELD_NUMBER: _ClassVar[int]
    MBPS_FIELD_NUMBER: _ClassVar[int]
    MIN_RESOLUTION_FIELD_NUMBER: _ClassVar[int]
    PERFORMANCE_FIELD_NUMBER: _ClassVar[int]
    PHASE_FIXED_FIELD_NUMBER: _ClassVar[int]
    PHASE_MS_FIELD_NUMBER: _ClassVar[int]
    PLAYING_FIELD_NUMBER: _ClassVar[int]
    RAM_FIELD_NUMBER: _ClassVar[int]
    REFUSED_FIELD_NUMBER: _ClassVar[int]
    RESOLUTION_FIELD_NUMBER: _ClassVar[int]
    UES_FIELD_NUMBER: _ClassVar[int]
    address: str
    cpu: float
    engine: str
    fps: int
    id: str
    levers: Levers
    max_fps: int
    max_resolution: str
    mbps: float
    min_resolution: str
    performance: bool
    phase_fixed: bool
    phase_ms: float
    playing: bool
    ram: float
    refused: bool
    resolution: str
    ues: _containers.RepeatedCompositeFieldContainer[UeRef]
    def __init__(self, id: _Optional[str] = ..., ues: _Optional[_Iterable[_Union[UeRef, _Mapping]]] = ..., performance: bool = ..., min_resolution: _Optional[str] = ..., max_resolution: _Optional[str] = ..., max_fps: _Optional[int] = ..., cpu: _Optional[float] = ..., ram: _Optional[float] = ..., playing: bool = ..., refused: bool = ..., resolution: _Optional[str] = ..., fps: _Optional[int] = ..., engine: _Optional[str] = ..., phase_ms: _Optional[float] = ..., phase_fixed: bool = ..., levers: _Optional[_Union[Levers, _Mapping]] = ..., mbps: _Optional[float] = ..., address: _Optional[str] = ...) -> None: ...

class Resolution(_message.Message):
    __slots__ = ["name", "pixels", "quality"]
    NAME_FIELD_NUMBER: _ClassVar[int]
    PIXELS_FIELD_NUMBER: _ClassVar[int]
    QUALITY_FIELD_NUMBER: _ClassVar[int]
    name: str
    pixels: float
    quality: float
    def __init__(self, name: _Optional[str] = ..., pixels: _Optional[float] = ..., quality: _Optional[float] = ...) -> None: ...

class Resources(_message.Message):
    __slots__ = ["cpu", "gpu", "net", "ram"]
    CPU_FIELD_NUMBER: _ClassVar[int]
    GPU_FIELD_NUMBER: _ClassVar[int]
    NET_FIELD_NUMBER: _ClassVar[int]
    RAM_FIELD_NUMBER: _ClassVar[int]
    cpu: float
    gpu: float
    net: float
    ram: float
    def __init__(self, gpu: _Optional[float] = ..., cpu: _Optional[float] = ..., ram: _Optional[float] = ..., net: _Optional[float] = ...) -> None: ...

class Scene(_message.Message):
    __slots__ = ["attention", "label_map", "objects", "player", "shares"]
    ATTENTION_FIELD_NUMBER: _ClassVar[int]
    LABEL_MAP_FIELD_NUMBER: _ClassVar[int]
    OBJECTS_FIELD_NUMBER: _ClassVar[int]
    PLAYER_FIELD_NUMBER: _ClassVar[int]
    SHARES_FIELD_NUMBER: _ClassVar[int]
    attention: bytes
    label_map: bytes
    objects: bytes
    player: str
    shares: bytes
    def __init__(self, player: _Optional[str] = ..., objects: _Optional[bytes] = ..., shares: _Optional[bytes] = ..., attention: _Optional[bytes] = ..., label_map: _Optional[bytes] = ...) -> None: ...

class SetEnginesRequest(_message.Message):
    __slots__ = ["settings"]
    SETTINGS_FIELD_NUMBER: _ClassVar[int]
    settings: _containers.RepeatedCompositeFieldContainer[EngineSetting]
    def __init__(self, settings: _Optional[_Iterable[_Union[EngineSetting, _Mapping]]] = ...) -> None: ...

class SetObjectsRequest(_message.Message):
    __slots__ = ["resolutions", "settings"]
    RESOLUTIONS_FIELD_NUMBER: _ClassVar[int]
    SETTINGS_FIELD_NUMBER: _ClassVar[int]
    resolutions: _containers.RepeatedScalarFieldContainer[str]
    settings: _containers.RepeatedCompositeFieldContainer[ObjectSetting]
    def __init__(self, settings: _Optional[_Iterable[_Union[ObjectSetting, _Mapping]]] = ..., resolutions: _Optional[_Iterable[str]] = ...) -> None: ...

class SetPhasesRequest(_message.Message):
    __slots__ = ["settings"]
    SETTINGS_FIELD_NUMBER: _ClassVar[int]
    settings: _containers.RepeatedCompositeFieldContainer[PhaseSetting]
    def __init__(self, settings: _Optional[_Iterable[_Union[PhaseSetting, _Mapping]]] = ...) -> None: ...

class SetReply(_message.Message):
    __slots__ = ["refused"]
    class RefusedEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    REFUSED_FIELD_NUMBER: _ClassVar[int]
    refused: _containers.ScalarMap[str, str]
    def __init__(self, refused: _Optional[_Mapping[str, str]] = ...) -> None: ...

class SetStreamsRequest(_message.Message):
    __slots__ = ["settings"]
    SETTINGS_FIELD_NUMBER: _ClassVar[int]
    settings: _containers.RepeatedCompositeFieldContainer[StreamSetting]
    def __init__(self, settings: _Optional[_Iterable[_Union[StreamSetting, _Mapping]]] = ...) -> None: ...

class StreamSetting(_message.Message):
    __slots__ = ["fps", "mbps", "player", "refusal", "release", "resolution"]
    FPS_FIELD_NUMBER: _ClassVar[int]
    MBPS_FIELD_NUMBER: _ClassVar[int]
    PLAYER_FIELD_NUMBER: _ClassVar[int]
    REFUSAL_FIELD_NUMBER: _ClassVar[int]
    RELEASE_FIELD_NUMBER: _ClassVar[int]
    RESOLUTION_FIELD_NUMBER: _ClassVar[int]
    fps: int
    mbps: float
    player: str
    refusal: str
    release: bool
    resolution: str
    def __init__(self, player: _Optional[str] = ..., resolution: _Optional[str] = ..., fps: _Optional[int] = ..., refusal: _Optional[str] = ..., mbps: _Optional[float] = ..., release: bool = ...) -> None: ...

class UeRef(_message.Message):
    __slots__ = ["cell", "kind", "number"]
    class Kind(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
        __slots__ = []
    CELL_FIELD_NUMBER: _ClassVar[int]
    GNB: UeRef.Kind
    GNB_CU_UP: UeRef.Kind
    GNB_DU: UeRef.Kind
    KIND_FIELD_NUMBER: _ClassVar[int]
    KIND_UNSPECIFIED: UeRef.Kind
    NUMBER_FIELD_NUMBER: _ClassVar[int]
    cell: str
    kind: UeRef.Kind
    number: int
    def __init__(self, cell: _Optional[str] = ..., kind: _Optional[_Union[UeRef.Kind, str]] = ..., number: _Optional[int] = ...) -> None: ...

class Update(_message.Message):
    __slots__ = ["feedback", "full", "left", "migration_cost", "nodes", "players", "scenes", "video"]
    FEEDBACK_FIELD_NUMBER: _ClassVar[int]
    FULL_FIELD_NUMBER: _ClassVar[int]
    LEFT_FIELD_NUMBER: _ClassVar[int]
    MIGRATION_COST_FIELD_NUMBER: _ClassVar[int]
    NODES_FIELD_NUMBER: _ClassVar[int]
    PLAYERS_FIELD_NUMBER: _ClassVar[int]
    SCENES_FIELD_NUMBER: _ClassVar[int]
    VIDEO_FIELD_NUMBER: _ClassVar[int]
    feedback: Feedback
    full: bool
    left: _containers.RepeatedScalarFieldContainer[str]
    migration_cost: float
    nodes: _containers.RepeatedCompositeFieldContainer[Node]
    players: _containers.RepeatedCompositeFieldContainer[Player]
    scenes: _containers.RepeatedCompositeFieldContainer[Scene]
    video: Video
    def __init__(self, full: bool = ..., video: _Optional[_Union[Video, _Mapping]] = ..., migration_cost: _Optional[float] = ..., nodes: _Optional[_Iterable[_Union[Node, _Mapping]]] = ..., players: _Optional[_Iterable[_Union[Player, _Mapping]]] = ..., left: _Optional[_Iterable[str]] = ..., scenes: _Optional[_Iterable[_Union[Scene, _Mapping]]] = ..., feedback: _Optional[_Union[Feedback, _Mapping]] = ...) -> None: ...

class Video(_message.Message):
    __slots__ = ["air_budget_ms", "bits_per_pixel", "display_ms", "encode_rate", "frame_rates", "max_latency_ms", "mtp_budget_ms", "resolutions"]
    AIR_BUDGET_MS_FIELD_NUMBER: _ClassVar[int]
    BITS_PER_PIXEL_FIELD_NUMBER: _ClassVar[int]
    DISPLAY_MS_FIELD_NUMBER: _ClassVar[int]
    ENCODE_RATE_FIELD_NUMBER: _ClassVar[int]
    FRAME_RATES_FIELD_NUMBER: _ClassVar[int]
    MAX_LATENCY_MS_FIELD_NUMBER: _ClassVar[int]
    MTP_BUDGET_MS_FIELD_NUMBER: _ClassVar[int]
    RESOLUTIONS_FIELD_NUMBER: _ClassVar[int]
    air_budget_ms: float
    bits_per_pixel: float
    display_ms: float
    encode_rate: float
    frame_rates: _containers.RepeatedScalarFieldContainer[int]
    max_latency_ms: float
    mtp_budget_ms: float
    resolutions: _containers.RepeatedCompositeFieldContainer[Resolution]
    def __init__(self, resolutions: _Optional[_Iterable[_Union[Resolution, _Mapping]]] = ..., frame_rates: _Optional[_Iterable[int]] = ..., bits_per_pixel: _Optional[float] = ..., air_budget_ms: _Optional[float] = ..., max_latency_ms: _Optional[float] = ..., encode_rate: _Optional[float] = ..., display_ms: _Optional[float] = ..., mtp_budget_ms: _Optional[float] = ...) -> None: ...

class WatchRequest(_message.Message):
    __slots__ = ["feedback", "scenes"]
    FEEDBACK_FIELD_NUMBER: _ClassVar[int]
    SCENES_FIELD_NUMBER: _ClassVar[int]
    feedback: bool
    scenes: bool
    def __init__(self, scenes: bool = ..., feedback: bool = ...) -> None: ...
