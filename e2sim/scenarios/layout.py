"""Turns a scenario's recipe for a network into cells, links and nodes. It is the same for every seed.

Cell n, counted from 1, has site `s<n>` unless it is named. gNBs are counted likewise, each with the next
`ran.cells_per_node` cells. Hubs are `hub1`, `hub2` and so on, and the cloud is `cloud`.
"""

import math
from dataclasses import dataclass

import numpy as np

from e2sim.scenarios.network import Cells, ComputeNode, LinkKind, Transport
from e2sim.scenarios.schema import Scenario
from xapps.arrays import Floats, Ints
from xapps.loop import platform
from xapps.loop.transport import Cell, Link, Topology
from xapps.model.parallel_links import joined
from xapps.model.snapshot import RESOURCES

PLMN = bytes.fromhex("00f110")  # 001/01, which is kept for tests

_REUSE_STRIDE = {1: 0, 3: 2, 7: 3}  # colours a hexagonal lattice so that like channels lie farthest apart


@dataclass(frozen=True, eq=False)
class Layout:
    topology: Topology
    nodes: tuple[platform.ComputeNode, ...]
    places: Floats  # (C, 2) metres
    channels: Ints  # (C,) cells interfere if theirs is the same
    sites: dict[str, tuple[float, float] | None]  # where to draw each, if it has a place
    names: dict[str, int]  # of the cells that the user named

    def find_cell(self, name: str) -> int | None:
        """By the user's name, by inventory name or by number."""
        if name in self.names:
            return self.names[name]
        return next((i for i, cell in enumerate(self.topology.cells) if name in (cell.id, str(i + 1))), None)


def lay_out(scenario: Scenario) -> Layout:
    places, channels = _place_cells(scenario.cells, scenario.radio.reuse)
    widths = [cell.prbs for cell in scenario.cells.listed] or [None] * len(places)
    cells = tuple(
        _cell(scenario, index, site, prbs or scenario.cells.prbs)
        for index, (site, prbs) in enumerate(zip(scenario.cells.sites, widths, strict=True))
    )
    transport = scenario.transport
    rings = [list(dict.fromkeys(cells[i].site for i in ring)) for ring in _rings(places, transport.cells_per_ring)]
    hubs = [f"hub{n + 1}" for n in range(max(2, math.ceil(len(rings) / transport.rings_per_hub)))]
    members = transport.links or _crosshaul(transport, rings, hubs)
    links = [Link(*row) for row in joined((link.a, link.b, link.mbps, link.latency_ms) for link in members)]
    spread = {"each_ring": [ring[1 % len(ring)] for ring in rings], "each_hub": hubs}
    nodes = tuple(_node(node) for recipe in scenario.compute.nodes for node in recipe.spread_over(spread))
    sites: dict[str, tuple[float, float] | None] = {site: None for link in links for site in (link.a, link.b)}
    sites |= {cell.site: (x, y) for cell, (x, y) in zip(cells, places.tolist(), strict=True)}
    names = {cell.name: index for index, cell in enumerate(scenario.cells.listed) if cell.name}
    return Layout(Topology(cells, tuple(links)), nodes, places, channels, sites, names)


def _cell(scenario: Scenario, index: int, site: str, prbs: int) -> Cell:
    per_gnb = scenario.ran.cells_per_node
    gnb_id, within = index // per_gnb + 1, index % per_gnb + 1
    name = f"gnb_001_001_{gnb_id:08x}" + (f"-{within}" if per_gnb > 1 else "")
    return Cell(name, site, PLMN, gnb_id, gnb_id << 4 | within, prbs, tdd_pattern=scenario.radio.tdd_pattern)


def _place_cells(cells: Cells, reuse: str | int) -> tuple[Floats, Ints]:
    if cells.listed:
        places = np.array([cell.at for cell in cells.listed])
        pattern = len(places) if isinstance(reuse, str) else reuse
        channels = [i % pattern if cell.channel is None else cell.channel for i, cell in enumerate(cells.listed)]
        return places, np.array(channels)
    reach = math.isqrt(cells.count) + 1
    row, column = np.mgrid[-reach : reach + 1, -reach : reach + 1].reshape(2, -1)
    lattice = np.column_stack([column + row / 2, row * math.sqrt(3) / 2])
    centre = (0.0, 0.0) if cells.count % 6 == 1 else (0.5, 0.0)  # on a cell if whole rings can surround it
    chosen = np.sort(np.argsort(np.hypot(*(lattice - centre).T).round(6), kind="stable")[: cells.count])
    places = ((lattice[chosen] - centre) * cells.spacing_m).round(1)
    if isinstance(reuse, str):
        return places, np.arange(cells.count)
    return places, (column[chosen] + _REUSE_STRIDE[reuse] * row[chosen]) % reuse


def _rings(places: Floats, size: int) -> list[list[int]]:
    """Neighbouring cells, gathered from west to east, each ring in order around its middle."""
    rings = []
    rest = np.lexsort((places[:, 1], places[:, 0]))
    while len(rest):
        nearest = np.argsort(np.hypot(*(places[rest] - places[rest[0]]).T), kind="stable")[:size]
        ring, rest = rest[nearest], np.delete(rest, nearest)
        x, y = (places[ring] - places[ring].mean(axis=0)).T
        rings.append(ring[np.argsort(np.arctan2(y, x))].tolist())
    return rings


def _crosshaul(transport: Transport, rings: list[list[str]], hubs: list[str]) -> list[Link]:
    def link(a: str, b: str, kind: LinkKind) -> Link:
        return Link(a, b, kind.mbps, kind.latency_ms)

    def loop(sites: list[str], kind: LinkKind) -> list[Link]:
        hops = len(sites) if len(sites) > 2 else len(sites) - 1
        return [link(sites[i], sites[(i + 1) % len(sites)], kind) for i in range(hops)]

    links = []
    for number, ring in enumerate(rings):
        hub = number // transport.rings_per_hub
        links += loop(ring, transport.ring)
        links.append(link(ring[0], hubs[hub], transport.ring_to_hub))
        links.append(link(ring[len(ring) // 2], hubs[(hub + 1) % len(hubs)], transport.ring_to_hub))
    return links + loop(hubs, transport.hub_to_hub) + [link(hub, "cloud", transport.hub_to_cloud) for hub in hubs]


def _node(node: ComputeNode) -> platform.ComputeNode:
    capacity = tuple(getattr(node.capacity, resource) for resource in RESOURCES)
    unit_cost = tuple(getattr(node.unit_cost, resource) for resource in RESOURCES)
    return platform.ComputeNode(node.id, node.site, node.render_rate, node.fixed_cost, capacity, unit_cost)
