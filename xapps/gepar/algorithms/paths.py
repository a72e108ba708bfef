"""Candidate paths from every node to every site. They are found once for each topology, and never in an epoch.

One search from each node extends loop-free paths in order of latency, and lets each site keep a few. The shortest
often share one bottleneck, so beyond the first few a path is kept only if it avoids a link that all those
before it use. A path is stored as a shorter one plus a hop, so the table has a fixed size for each node and site.
"""

import heapq
from typing import NamedTuple

import numpy as np

from xapps.arrays import Flags, Floats, Ints, kernel, row_starts, subroutine
from xapps.gepar.params import GeparParams
from xapps.model.snapshot import Snapshot

WIDTH = 8  # paths for each node and site
LATENCY_SLACK_MS = 1e-9


class Paths(NamedTuple):
    """Path number `(node × sites + site) × WIDTH + rank`, by rising latency. Hops are numbered as in `path_hops`."""

    sites: int
    latency_ms: Floats  # infinite where there is no such path
    parent: Ints  # the path without its last hop; -1 for the path that stays at the node's site
    hop: Ints  # its last
    shortlist: Ints  # (sites, M) the nodes most worth asking for a player there: the nearest, and the cheapest

    @property
    def shortest_ms(self) -> Floats:
        """(N, sites)"""
        return self.latency_ms[::WIDTH].reshape(-1, max(self.sites, 1))


def candidate_paths(snapshot: Snapshot, params: GeparParams | None = None) -> Paths:
    params = params or GeparParams()
    links, video, sites = snapshot.links, snapshot.video, len(snapshot.sites)
    tail, head = np.append(links.a, links.b), np.append(links.b, links.a)
    size = len(snapshot.nodes.ids) * sites * WIDTH
    paths = Paths(sites, np.full(size, np.inf), np.full(size, -1), np.full(size, -1), np.zeros((0, 0), np.int64))
    leaving_start, leaving = row_starts(np.bincount(tail, minlength=sites)), np.argsort(tail, kind="stable")
    for node, site in enumerate(snapshot.nodes.site.tolist()):
        _search(paths, node, site, params.shortest_paths, leaving_start, leaving, head, np.tile(links.latency_ms, 2))
    render_ms = 1e3 * video.pixels[0] / snapshot.nodes.render_rate
    in_reach = paths.shortest_ms + render_ms[:, None] <= video.max_latency_ms - video.air_budget_ms
    return paths._replace(shortlist=_shortlist(snapshot, paths.shortest_ms, in_reach, params))


def site_table(paths: Paths, chosen: Ints) -> tuple[Ints, Ints]:
    """The sites along each chosen path, from the node's on, as offsets and a flat array."""
    backwards = [chosen]
    while (backwards[-1] >= 0).any():
        backwards.append(np.where(backwards[-1] >= 0, paths.parent[backwards[-1]], -1))
    steps = np.column_stack(backwards[::-1])
    return row_starts((steps >= 0).sum(axis=1)), steps[steps >= 0] // WIDTH % max(paths.sites, 1)


class PathNames:
    """The sites along a path by name, from the node's on. Each is worked out when it is first asked for."""

    def __init__(self, paths: Paths, sites: tuple[str, ...]) -> None:
        self._paths, self._sites = paths, sites
        self._known: dict[int, tuple[str, ...]] = {-1: ()}

    def sites(self, path: int) -> tuple[str, ...]:
        if path not in self._known:
            backwards, step = [], path
            while step not in self._known:
                backwards.append(self._sites[step // WIDTH % self._paths.sites])
                step = int(self._paths.parent[step])
            self._known[path] = (*self._known[step], *reversed(backwards))
        return self._known[path]

    def rank(self, node: int, site: int, sites: tuple[str, ...]) -> int | None:
        """Of the candidate from this node to this site that has these sites."""
        first = int(node * self._paths.sites + site) * WIDTH
        existing = range(np.isfinite(self._paths.latency_ms[first : first + WIDTH]).sum())
        return next((rank for rank in existing if self.sites(first + rank) == sites), None)


@kernel
def highest_along(paths: Paths, chosen: Ints, per_hop: Floats) -> Floats:
    """For each chosen path; 0 if it has no hops."""
    highest = np.zeros(len(chosen))
    for row in range(len(chosen)):
        path = chosen[row]
        while paths.parent[path] >= 0:
            highest[row], path = max(highest[row], per_hop[paths.hop[path]]), paths.parent[path]
    return highest


def _shortlist(snapshot: Snapshot, shortest_ms: Floats, in_reach: Flags, params: GeparParams) -> Ints:
    nodes = snapshot.nodes
    price = nodes.unit_cost @ nodes.capacity.sum(axis=0)
    nearest = np.argsort(shortest_ms, axis=0, kind="stable")[: params.nearest_nodes]
    others = np.where(in_reach, price[:, None], np.finfo(np.float64).max)
    np.put_along_axis(others, nearest, np.inf, axis=0)
    cheapest = np.argsort(others, axis=0, kind="stable")[: min(params.cheapest_nodes, len(price) - len(nearest))]
    return np.ascontiguousarray(np.vstack([nearest, cheapest]).T)


@kernel
def _search(
    paths: Paths, node: int, source: int, shortest: int, leaving_start: Ints, leaving: Ints, head: Ints, hop_ms: Floats
) -> None:
    kept = np.zeros(paths.sites, np.int64)
    frontier = [(0.0, source, -1, -1)]
    while frontier:
        latency_ms, site, parent, hop = heapq.heappop(frontier)
        first = (node * paths.sites + site) * WIDTH
        if kept[site] == WIDTH or (
            kept[site] >= shortest and not _is_a_way_round(paths, first, kept[site], parent, hop)
        ):
            continue
        path = first + kept[site]
        kept[site] += 1
        paths.latency_ms[path], paths.parent[path], paths.hop[path] = latency_ms, parent, hop
        for entry in range(leaving_start[site], leaving_start[site + 1]):
            onward = leaving[entry]
            if kept[head[onward]] < WIDTH and not _visits(paths, path, node * paths.sites + head[onward]):
                heapq.heappush(frontier, (latency_ms + hop_ms[onward], head[onward], path, onward))


@subroutine
def _is_a_way_round(paths: Paths, first: int, kept: int, parent: int, hop: int) -> bool:
    """Whether `parent` and `hop` avoid a link that all the kept paths use."""
    step = first
    while paths.parent[step] >= 0:
        suspect = paths.hop[step]
        shared = suspect != hop and not _uses(paths, parent, suspect)
        for other in range(first + 1, first + kept):
            shared = shared and _uses(paths, other, suspect)
        if shared:
            return True
        step = paths.parent[step]
    return False


@subroutine
def _uses(paths: Paths, path: int, hop: int) -> bool:
    while path >= 0 and paths.hop[path] != hop:
        path = paths.parent[path]
    return path >= 0


@subroutine
def _visits(paths: Paths, path: int, node_and_site: int) -> bool:
    while path >= 0 and path // WIDTH != node_and_site:
        path = paths.parent[path]
    return path >= 0
