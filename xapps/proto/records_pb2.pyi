from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class AttentionRecord(_message.Message):
    __slots__ = ["mean", "object_steps", "object_weights", "objects", "player_steps", "player_weights", "players", "ratings", "trials", "trust"]
    MEAN_FIELD_NUMBER: _ClassVar[int]
    OBJECTS_FIELD_NUMBER: _ClassVar[int]
    OBJECT_STEPS_FIELD_NUMBER: _ClassVar[int]
    OBJECT_WEIGHTS_FIELD_NUMBER: _ClassVar[int]
    PLAYERS_FIELD_NUMBER: _ClassVar[int]
    PLAYER_STEPS_FIELD_NUMBER: _ClassVar[int]
    PLAYER_WEIGHTS_FIELD_NUMBER: _ClassVar[int]
    RATINGS_FIELD_NUMBER: _ClassVar[int]
    TRIALS_FIELD_NUMBER: _ClassVar[int]
    TRUST_FIELD_NUMBER: _ClassVar[int]
    mean: float
    object_steps: bytes
    object_weights: bytes
    objects: bytes
    player_steps: bytes
    player_weights: bytes
    players: bytes
    ratings: int
    trials: float
    trust: float
    def __init__(self, ratings: _Optional[int] = ..., mean: _Optional[float] = ..., trust: _Optional[float] = ..., trials: _Optional[float] = ..., players: _Optional[bytes] = ..., player_weights: _Optional[bytes] = ..., player_steps: _Optional[bytes] = ..., objects: _Optional[bytes] = ..., object_weights: _Optional[bytes] = ..., object_steps: _Optional[bytes] = ...) -> None: ...

class PlacementRecord(_message.Message):
    __slots__ = ["built_on", "engine", "epoch", "fixed_cost", "link_a", "link_b", "link_use", "max_load_mbps", "migration_cost", "node_use", "nodes", "players", "ready", "render_ms", "route_ms", "usage_cost", "why"]
    BUILT_ON_FIELD_NUMBER: _ClassVar[int]
    ENGINE_FIELD_NUMBER: _ClassVar[int]
    EPOCH_FIELD_NUMBER: _ClassVar[int]
    FIXED_COST_FIELD_NUMBER: _ClassVar[int]
    LINK_A_FIELD_NUMBER: _ClassVar[int]
    LINK_B_FIELD_NUMBER: _ClassVar[int]
    LINK_USE_FIELD_NUMBER: _ClassVar[int]
    MAX_LOAD_MBPS_FIELD_NUMBER: _ClassVar[int]
    MIGRATION_COST_FIELD_NUMBER: _ClassVar[int]
    NODES_FIELD_NUMBER: _ClassVar[int]
    NODE_USE_FIELD_NUMBER: _ClassVar[int]
    PLAYERS_FIELD_NUMBER: _ClassVar[int]
    READY_FIELD_NUMBER: _ClassVar[int]
    RENDER_MS_FIELD_NUMBER: _ClassVar[int]
    ROUTE_MS_FIELD_NUMBER: _ClassVar[int]
    USAGE_COST_FIELD_NUMBER: _ClassVar[int]
    WHY_FIELD_NUMBER: _ClassVar[int]
    built_on: int
    engine: bytes
    epoch: int
    fixed_cost: float
    link_a: bytes
    link_b: bytes
    link_use: bytes
    max_load_mbps: bytes
    migration_cost: float
    node_use: bytes
    nodes: bytes
    players: bytes
    ready: bytes
    render_ms: bytes
    route_ms: bytes
    usage_cost: float
    why: bytes
    def __init__(self, epoch: _Optional[int] = ..., built_on: _Optional[int] = ..., players: _Optional[bytes] = ..., engine: _Optional[bytes] = ..., ready: _Optional[bytes] = ..., render_ms: _Optional[bytes] = ..., route_ms: _Optional[bytes] = ..., max_load_mbps: _Optional[bytes] = ..., why: _Optional[bytes] = ..., nodes: _Optional[bytes] = ..., node_use: _Optional[bytes] = ..., link_a: _Optional[bytes] = ..., link_b: _Optional[bytes] = ..., link_use: _Optional[bytes] = ..., fixed_cost: _Optional[float] = ..., usage_cost: _Optional[float] = ..., migration_cost: _Optional[float] = ...) -> None: ...

class RadioRecord(_message.Message):
    __slots__ = ["built_on", "cell_load", "cell_price", "cell_reserved", "cells", "epoch", "fps", "leg_bits_per_prb", "leg_cell", "leg_prbs", "leg_share", "leg_start", "leg_ue", "mbps", "players", "qoe", "resolution", "stamp_ms", "why"]
    BUILT_ON_FIELD_NUMBER: _ClassVar[int]
    CELLS_FIELD_NUMBER: _ClassVar[int]
    CELL_LOAD_FIELD_NUMBER: _ClassVar[int]
    CELL_PRICE_FIELD_NUMBER: _ClassVar[int]
    CELL_RESERVED_FIELD_NUMBER: _ClassVar[int]
    EPOCH_FIELD_NUMBER: _ClassVar[int]
    FPS_FIELD_NUMBER: _ClassVar[int]
    LEG_BITS_PER_PRB_FIELD_NUMBER: _ClassVar[int]
    LEG_CELL_FIELD_NUMBER: _ClassVar[int]
    LEG_PRBS_FIELD_NUMBER: _ClassVar[int]
    LEG_SHARE_FIELD_NUMBER: _ClassVar[int]
    LEG_START_FIELD_NUMBER: _ClassVar[int]
    LEG_UE_FIELD_NUMBER: _ClassVar[int]
    MBPS_FIELD_NUMBER: _ClassVar[int]
    PLAYERS_FIELD_NUMBER: _ClassVar[int]
    QOE_FIELD_NUMBER: _ClassVar[int]
    RESOLUTION_FIELD_NUMBER: _ClassVar[int]
    STAMP_MS_FIELD_NUMBER: _ClassVar[int]
    WHY_FIELD_NUMBER: _ClassVar[int]
    built_on: int
    cell_load: bytes
    cell_price: bytes
    cell_reserved: bytes
    cells: bytes
    epoch: int
    fps: bytes
    leg_bits_per_prb: bytes
    leg_cell: bytes
    leg_prbs: bytes
    leg_share: bytes
    leg_start: bytes
    leg_ue: bytes
    mbps: bytes
    players: bytes
    qoe: bytes
    resolution: bytes
    stamp_ms: int
    why: bytes
    def __init__(self, epoch: _Optional[int] = ..., built_on: _Optional[int] = ..., stamp_ms: _Optional[int] = ..., players: _Optional[bytes] = ..., resolution: _Optional[bytes] = ..., fps: _Optional[bytes] = ..., qoe: _Optional[bytes] = ..., why: _Optional[bytes] = ..., leg_start: _Optional[bytes] = ..., leg_cell: _Optional[bytes] = ..., leg_share: _Optional[bytes] = ..., leg_prbs: _Optional[bytes] = ..., leg_bits_per_prb: _Optional[bytes] = ..., leg_ue: _Optional[bytes] = ..., cells: _Optional[bytes] = ..., cell_load: _Optional[bytes] = ..., cell_price: _Optional[bytes] = ..., cell_reserved: _Optional[bytes] = ..., mbps: _Optional[bytes] = ...) -> None: ...

class Record(_message.Message):
    __slots__ = ["attention", "format_version", "placement", "radio", "scene"]
    ATTENTION_FIELD_NUMBER: _ClassVar[int]
    FORMAT_VERSION_FIELD_NUMBER: _ClassVar[int]
    PLACEMENT_FIELD_NUMBER: _ClassVar[int]
    RADIO_FIELD_NUMBER: _ClassVar[int]
    SCENE_FIELD_NUMBER: _ClassVar[int]
    attention: AttentionRecord
    format_version: int
    placement: PlacementRecord
    radio: RadioRecord
    scene: SceneRecord
    def __init__(self, format_version: _Optional[int] = ..., radio: _Optional[_Union[RadioRecord, _Mapping]] = ..., placement: _Optional[_Union[PlacementRecord, _Mapping]] = ..., scene: _Optional[_Union[SceneRecord, _Mapping]] = ..., attention: _Optional[_Union[AttentionRecord, _Mapping]] = ...) -> None: ...

class SceneRecord(_message.Message):
    __slots__ = ["air_ms", "attention_qoe", "bit_rate_scale", "built_on", "cells", "epoch", "phase_ms", "players", "slot_use", "uniform_qoe"]
    AIR_MS_FIELD_NUMBER: _ClassVar[int]
    ATTENTION_QOE_FIELD_NUMBER: _ClassVar[int]
    BIT_RATE_SCALE_FIELD_NUMBER: _ClassVar[int]
    BUILT_ON_FIELD_NUMBER: _ClassVar[int]
    CELLS_FIELD_NUMBER: _ClassVar[int]
    EPOCH_FIELD_NUMBER: _ClassVar[int]
    PHASE_MS_FIELD_NUMBER: _ClassVar[int]
    PLAYERS_FIELD_NUMBER: _ClassVar[int]
    SLOT_USE_FIELD_NUMBER: _ClassVar[int]
    UNIFORM_QOE_FIELD_NUMBER: _ClassVar[int]
    air_ms: bytes
    attention_qoe: bytes
    bit_rate_scale: float
    built_on: int
    cells: bytes
    epoch: int
    phase_ms: bytes
    players: bytes
    slot_use: bytes
    uniform_qoe: bytes
    def __init__(self, epoch: _Optional[int] = ..., built_on: _Optional[int] = ..., players: _Optional[bytes] = ..., phase_ms: _Optional[bytes] = ..., air_ms: _Optional[bytes] = ..., attention_qoe: _Optional[bytes] = ..., uniform_qoe: _Optional[bytes] = ..., cells: _Optional[bytes] = ..., slot_use: _Optional[bytes] = ..., bit_rate_scale: _Optional[float] = ...) -> None: ...
