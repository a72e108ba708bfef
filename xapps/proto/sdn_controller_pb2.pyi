from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Cell(_message.Message):
    __slots__ = ["e2_node", "gnb_id", "id", "nci", "plmn", "prbs", "site", "slots_per_second", "tdd_pattern"]
    E2_NODE_FIELD_NUMBER: _ClassVar[int]
    GNB_ID_FIELD_NUMBER: _ClassVar[int]
    ID_FIELD_NUMBER: _ClassVar[int]
    NCI_FIELD_NUMBER: _ClassVar[int]
    PLMN_FIELD_NUMBER: _ClassVar[int]
    PRBS_FIELD_NUMBER: _ClassVar[int]
    SITE_FIELD_NUMBER: _ClassVar[int]
    SLOTS_PER_SECOND_FIELD_NUMBER: _ClassVar[int]
    TDD_PATTERN_FIELD_NUMBER: _ClassVar[int]
    e2_node: str
    gnb_id: int
    id: str
    nci: int
    plmn: bytes
    prbs: int
    site: str
    slots_per_second: int
    tdd_pattern: str
    def __init__(self, id: _Optional[str] = ..., site: _Optional[str] = ..., plmn: _Optional[bytes] = ..., gnb_id: _Optional[int] = ..., nci: _Optional[int] = ..., prbs: _Optional[int] = ..., slots_per_second: _Optional[int] = ..., tdd_pattern: _Optional[str] = ..., e2_node: _Optional[str] = ...) -> None: ...

class Flow(_message.Message):
    __slots__ = ["player", "routes"]
    PLAYER_FIELD_NUMBER: _ClassVar[int]
    ROUTES_FIELD_NUMBER: _ClassVar[int]
    player: str
    routes: _containers.RepeatedCompositeFieldContainer[Route]
    def __init__(self, player: _Optional[str] = ..., routes: _Optional[_Iterable[_Union[Route, _Mapping]]] = ...) -> None: ...

class Link(_message.Message):
    __slots__ = ["a", "b", "down", "latency_ms", "mbps"]
    A_FIELD_NUMBER: _ClassVar[int]
    B_FIELD_NUMBER: _ClassVar[int]
    DOWN_FIELD_NUMBER: _ClassVar[int]
    LATENCY_MS_FIELD_NUMBER: _ClassVar[int]
    MBPS_FIELD_NUMBER: _ClassVar[int]
    a: str
    b: str
    down: bool
    latency_ms: float
    mbps: float
    def __init__(self, a: _Optional[str] = ..., b: _Optional[str] = ..., mbps: _Optional[float] = ..., latency_ms: _Optional[float] = ..., down: bool = ...) -> None: ...

class Route(_message.Message):
    __slots__ = ["cell", "mbps", "share", "sites"]
    CELL_FIELD_NUMBER: _ClassVar[int]
    MBPS_FIELD_NUMBER: _ClassVar[int]
    SHARE_FIELD_NUMBER: _ClassVar[int]
    SITES_FIELD_NUMBER: _ClassVar[int]
    cell: str
    mbps: float
    share: float
    sites: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, cell: _Optional[str] = ..., sites: _Optional[_Iterable[str]] = ..., share: _Optional[float] = ..., mbps: _Optional[float] = ...) -> None: ...

class SetFlowsRequest(_message.Message):
    __slots__ = ["settings"]
    SETTINGS_FIELD_NUMBER: _ClassVar[int]
    settings: _containers.RepeatedCompositeFieldContainer[Flow]
    def __init__(self, settings: _Optional[_Iterable[_Union[Flow, _Mapping]]] = ...) -> None: ...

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

class Topology(_message.Message):
    __slots__ = ["cells", "links"]
    CELLS_FIELD_NUMBER: _ClassVar[int]
    LINKS_FIELD_NUMBER: _ClassVar[int]
    cells: _containers.RepeatedCompositeFieldContainer[Cell]
    links: _containers.RepeatedCompositeFieldContainer[Link]
    def __init__(self, cells: _Optional[_Iterable[_Union[Cell, _Mapping]]] = ..., links: _Optional[_Iterable[_Union[Link, _Mapping]]] = ...) -> None: ...

class Update(_message.Message):
    __slots__ = ["flows", "full", "topology"]
    FLOWS_FIELD_NUMBER: _ClassVar[int]
    FULL_FIELD_NUMBER: _ClassVar[int]
    TOPOLOGY_FIELD_NUMBER: _ClassVar[int]
    flows: _containers.RepeatedCompositeFieldContainer[Flow]
    full: bool
    topology: Topology
    def __init__(self, full: bool = ..., topology: _Optional[_Union[Topology, _Mapping]] = ..., flows: _Optional[_Iterable[_Union[Flow, _Mapping]]] = ...) -> None: ...

class WatchRequest(_message.Message):
    __slots__ = ["flows"]
    FLOWS_FIELD_NUMBER: _ClassVar[int]
    flows: bool
    def __init__(self, flows: bool = ...) -> None: ...
