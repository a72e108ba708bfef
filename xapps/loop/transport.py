"""The SDN controller: the transport network it describes, and the flows it holds."""

from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True, slots=True)
class Cell:
    """Where a cell joins the transport network, and the facts about it that E2 does not carry."""

    id: str
    site: str
    plmn: bytes
    gnb_id: int
    nci: int
    prbs: int
    slots_per_second: int = 2000
    tdd_pattern: str = "DDDSU"
    e2_node: str = ""  # the inventory name of the node that reports on it, if neither `id` nor `gnb_id` tells


@dataclass(frozen=True, slots=True)
class Link:
    a: str
    b: str
    mbps: float  # in each direction
    latency_ms: float
    up: bool = True


@dataclass(frozen=True)
class Topology:
    cells: tuple[Cell, ...]
    links: tuple[Link, ...]


class Route(NamedTuple):
    """Carries `share` of the player's traffic for one cell, while its engine is at the path's first site."""

    cell: str
    sites: tuple[str, ...]
    share: float
    mbps: float  # reserved on each link; 0 keeps a path open for a leg or an engine that is about to go


class Flow(NamedTuple):
    """All of one player's routes. Traffic that has none takes the shortest path, unreserved."""

    player: str
    routes: tuple[Route, ...]  # empty removes the flow


@dataclass(frozen=True)
class TransportUpdate:
    """One message of the watch stream. A full one replaces all that is known; others carry what changed."""

    full: bool = False
    topology: Topology | None = None
    flows: tuple[Flow, ...] = ()
