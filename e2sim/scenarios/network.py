"""The sections of a scenario that describe the network: cells, radio, transport and compute."""

from collections.abc import Mapping, Sequence
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from e2sim.scenarios.fields import (
    MAX_CELLS,
    MAX_LINKS,
    MAX_PRBS,
    MIN_PRBS,
    Amount,
    Milliseconds,
    Name,
    Point,
    Positive,
    Section,
    Share,
    require_distinct,
)
from xapps.e2 import measurements as kpm
from xapps.e2.values import Dialect

Prbs = Annotated[int, Field(ge=MIN_PRBS, le=MAX_PRBS)]
Decibels = Annotated[float, Field(ge=0, le=100)]


class ListedCell(Section):
    at: Point
    name: Name | None = None
    site: Name | None = None  # in the transport network; else its name, or s<n>
    prbs: Prbs | None = None
    channel: int | None = Field(None, ge=0, le=MAX_CELLS)


class Cells(Section):
    """Those `listed`, those in a `file`, or `count` of them on a hexagonal grid about the origin."""

    count: int = Field(1, ge=1, le=MAX_CELLS)
    spacing_m: float = Field(200, ge=20, le=10_000)
    prbs: Prbs = 273
    listed: tuple[ListedCell, ...] = Field((), max_length=MAX_CELLS)
    file: Path | None = None

    @model_validator(mode="after")
    def _listed_once(self) -> Self:
        if self.listed and self.file:
            raise ValueError("takes `listed` or `file`, not both")
        require_distinct("cell", [cell.name for cell in self.listed if cell.name])
        return self

    @property
    def sites(self) -> list[str]:
        given = [cell.site or cell.name for cell in self.listed] or [None] * self.count
        return [site or f"s{number}" for number, site in enumerate(given, 1)]


class Scheduler(StrEnum):
    PROPORTIONAL_FAIR = "proportional_fair"
    ROUND_ROBIN = "round_robin"
    OLDEST_FIRST = "oldest_first"


class Radio(Section):
    carrier_ghz: float = Field(3.5, ge=0.5, le=7.125)
    reuse: Literal["own", 1, 3, 7] = "own"
    tx_power_dbm: float = Field(44, ge=-30, le=70)  # over 100 MHz
    beam_gain_db: Decibels = 10
    noise_figure_db: Decibels = 9
    max_layers: int = Field(2, ge=1, le=4)
    sight: Literal["by_place", "always", "never"] = "by_place"
    shadowing: bool = True
    fading_db: float = Field(2, ge=0, le=10)
    block_errors: float = Field(0.1, ge=0, le=0.5)
    tdd_pattern: str = Field("DDDSU", pattern="^D[DSU]{0,19}$")
    background_load: float = Field(0, ge=0, le=0.95)
    scheduler: Scheduler = Scheduler.PROPORTIONAL_FAIR
    discard_ms: float = Field(30, ge=1, le=60)


class Ran(Section):
    profile: Dialect = Dialect.STANDARD
    split: bool = True  # on a real RAN's profile, a gNB's DU and CU are E2 nodes of their own
    cells_per_node: int = Field(1, ge=1, le=15)
    without: tuple[Literal["handover", "quota", "add_secondary", "release_secondary", "slot_plan"], ...] = ()
    du_report_period_ms: int = Field(1000, ge=10, le=60_000)  # how often OCUDU refreshes its values
    rlc_metrics: bool = True  # OCUDU's `metrics.layers.enable_rlc`, without which it reports no UE
    kpm_scale: dict[str, Annotated[float, Field(ge=0, le=1e9)]] = Field({})  # factors, to misreport by
    measurement_noise_db: float = Field(2, ge=0, le=10)
    measurement_delay_ms: float = Field(40, ge=0, le=2000)
    a3_offset_db: Decibels = 3
    a3_time_ms: Milliseconds = 160
    load_balancing_db: float = Field(0, ge=0, le=24)  # how much weaker a full cell counts in A3 than an empty one
    handover_ms: Milliseconds = 30
    handover_failures: Share = 0.005
    reestablish_ms: Milliseconds = 300

    @property
    def is_split(self) -> bool:
        return self.split and self.profile is not Dialect.STANDARD

    @field_validator("kpm_scale", mode="before")
    @classmethod
    def _scales_measurements(cls, scale: object) -> object:
        if not isinstance(scale, dict):
            return scale
        factors, known = _undotted(scale), kpm.TRAFFIC | kpm.RADIO
        if unknown := factors.keys() - known:
            raise ValueError(f"no node reports {min(unknown)[:64]!r}; the measurements are {', '.join(sorted(known))}")
        return factors


def _undotted(tree: dict[object, object], prefix: str = "") -> dict[str, object]:
    """`--set` takes the dots in a measurement's name for nesting."""
    flat: dict[str, object] = {}
    for key, value in tree.items():
        flat |= _undotted(value, f"{prefix}{key}.") if isinstance(value, dict) else {f"{prefix}{key}": value}
    return flat


class ListedLink(Section):
    a: Name
    b: Name
    mbps: Positive
    latency_ms: Milliseconds


class LinkKind(Section):
    mbps: Positive
    latency_ms: Milliseconds


class Graph(Section):
    """A GraphML file, and what it leaves unsaid."""

    file: Path
    mbps: Positive = 10_000  # of an edge that gives no speed
    latency_ms: Milliseconds = 1.0  # of an edge that gives none, and whose ends have no place
    speed_unit: Literal["bps", "kbps", "Mbps", "Gbps"] | None = None  # of bare numbers
    latency_unit: Literal["s", "ms", "us"] | None = None
    attach_to: tuple[Name, ...] = Field((), max_length=MAX_CELLS)
    access: LinkKind = LinkKind(mbps=2500, latency_ms=0.25)  # from a cell's site to the graph


class Transport(Section):
    """Listed `links`, a `graph`, or rings of cells that each reach two hubs, with a cloud behind the hubs."""

    cells_per_ring: int = Field(5, ge=1, le=50)
    rings_per_hub: int = Field(1, ge=1, le=100)
    ring: LinkKind = LinkKind(mbps=2500, latency_ms=0.25)
    ring_to_hub: LinkKind = LinkKind(mbps=2500, latency_ms=1.0)
    hub_to_hub: LinkKind = LinkKind(mbps=25_000, latency_ms=0.8)
    hub_to_cloud: LinkKind = LinkKind(mbps=10_000, latency_ms=3.0)
    links: tuple[ListedLink, ...] = Field((), max_length=MAX_LINKS)
    graph: Graph | None = None


class Resources(Section):
    gpu: Amount  # pixels/s
    cpu: Amount  # millicores
    ram: Amount  # GB
    net: Amount  # Mbit/s


class ComputeNode(Section):
    id: Name
    site: Name  # or `each_ring` or `each_hub`, for one numbered node at each
    render_rate: Positive = 3e9
    fixed_cost: Amount = 2.0
    capacity: Resources = Resources(gpu=6e10, cpu=400_000, ram=1000, net=6000)
    unit_cost: Resources = Resources(gpu=1e-9, cpu=3.5e-5, ram=7e-3, net=1.7e-3)

    def spread_over(self, sites: Mapping[str, Sequence[str]]) -> list[Self]:
        """Itself, or a numbered copy at each of the sites that its `site` stands for."""
        if self.site not in sites:
            return [self]
        numbered = enumerate(sites[self.site], 1)
        return [self.model_copy(update={"id": f"{self.id}{number}", "site": site}) for number, site in numbered]


class Compute(Section):
    migration_cost: Amount = 0.1
    migration_stall_ms: Milliseconds = 80
    nodes: tuple[ComputeNode, ...] = Field((ComputeNode(id="edge", site="each_ring"),), min_length=1, max_length=1000)
