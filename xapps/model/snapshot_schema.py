"""The fields of a snapshot file, with the range of each. Limits stand well above any real use."""

from typing import Annotated, Literal, NotRequired, TypeVar

from pydantic import AfterValidator, ConfigDict, Field, with_config
from typing_extensions import TypedDict

from xapps.model.documents import LARGEST_NUMBER, SMALLEST_NUMBER, Amount, Name, Number, Whole

MAX_PLAYERS = 200_000
MAX_CELLS = 20_000
MAX_NODES = 2_000
MAX_LINKS = 50_000
MAX_FORMATS = 32  # resolutions, and frame rates
MAX_OBJECTS = 256  # in one player's view
MAX_LEGS = 16
MAX_PRBS = 10_000
MAX_SLOTS_PER_SECOND = 64_000  # NR's highest numerology
MAX_CELL_SLOTS = 50_000_000  # cells × slots a second: a schedule is checked on a grid of this size
MAX_NODE_SITES = 5_000_000  # nodes × sites: each pair has its candidate paths

_Item = TypeVar("_Item")
_List = Annotated[list[_Item], Field(fail_fast=True)]
_Positive = Annotated[Number, Field(ge=SMALLEST_NUMBER, le=LARGEST_NUMBER)]
_Share = Annotated[Number, Field(ge=0, le=1)]
_Rate = Annotated[Number, Field(ge=1, le=1000)]
_closed = with_config(ConfigDict(extra="forbid"))


def _tdd_pattern(letters: str) -> str:
    if letters.strip("DSU") or not letters.strip("U"):
        raise ValueError("should be letters D, S and U, not all U")
    return letters


@_closed
class ResolutionFields(TypedDict):
    name: Name
    pixels: Annotated[Amount, Field(ge=1)]
    quality: _Positive


@_closed
class CellFields(TypedDict):
    id: Name
    site: Name
    prbs: Annotated[Whole, Field(ge=0, le=MAX_PRBS)]
    reserved: NotRequired[_Share]


@_closed
class ResourceFields(TypedDict):
    gpu: Amount
    cpu: Amount
    ram: Amount
    net: Amount


@_closed
class NodeFields(TypedDict):
    id: Name
    site: Name
    render_rate: _Positive
    fixed_cost: Amount
    capacity: ResourceFields
    unit_cost: ResourceFields


@_closed
class LinkFields(TypedDict):
    a: Name
    b: Name
    mbps: Amount
    latency_ms: Amount


@_closed
class ObjectFields(TypedDict):
    id: Name
    share: _Share
    attention: Amount


@_closed
class PlayerFields(TypedDict):
    id: Name
    mode: Literal["quality", "performance"]
    min_resolution: Name
    max_resolution: Name
    max_fps: Annotated[Amount, Field(gt=0, le=10_000)]
    cpu: Amount
    ram: Amount
    bits_per_prb: dict[Name, Amount]
    engine: NotRequired[Name | None]
    phase_ms: NotRequired[Annotated[Number, Field(ge=0, lt=1000)] | None]
    objects: NotRequired[Annotated[_List[ObjectFields], Field(max_length=MAX_OBJECTS)]]


@_closed
class SnapshotFields(TypedDict):
    version: Whole
    slots_per_second: Annotated[Whole, Field(ge=1, le=MAX_SLOTS_PER_SECOND)]
    tdd_pattern: NotRequired[Annotated[Name, AfterValidator(_tdd_pattern)]]
    max_legs: Annotated[Whole, Field(ge=1, le=MAX_LEGS)]
    max_load: _Share
    bits_per_pixel: _Positive
    air_budget_ms: _Positive
    max_latency_ms: _Positive
    migration_cost: Amount
    resolutions: Annotated[_List[ResolutionFields], Field(min_length=1, max_length=MAX_FORMATS)]
    frame_rates: Annotated[_List[_Rate], Field(min_length=1, max_length=MAX_FORMATS)]
    cells: Annotated[_List[CellFields], Field(max_length=MAX_CELLS)]
    nodes: Annotated[_List[NodeFields], Field(max_length=MAX_NODES)]
    links: Annotated[_List[LinkFields], Field(max_length=MAX_LINKS)]
    players: Annotated[_List[PlayerFields], Field(max_length=MAX_PLAYERS)]
