"""An SDN controller's state: the topology, the flow table and what it reserves. No I/O.

A batch is judged by where it ends, so two players can swap paths that neither could take first. If a link would be
overbooked, the latest flows that add to it go back to what they were, until everything fits. The table as it stood
fits, so that always ends.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

import networkx as nx

from xapps.loop.transport import Flow, Link, Route, Topology, TransportUpdate

Hop = tuple[str, str]  # a link in one direction
Path = tuple[str, ...]

_SHARE_TOLERANCE = 1e-3
_SLACK_MBPS = 1e-4  # for rounding in a plan that fills a link


class SdnController:
    def __init__(self, topology: Topology) -> None:
        self.topology = topology
        self.locked = ""  # while not empty, the reason with which every flow is refused
        self.applied = 0
        self.refused = 0
        self._cell_site = {cell.id: cell.site for cell in topology.cells}
        self._links = _by_hop(topology.links)
        self._shortest: dict[str, dict[str, list[str]]] = {}
        self._flows: dict[str, tuple[Route, ...]] = {}
        self._reserved_mbps = dict.fromkeys(self._links, 0.0)
        self._rerouted: set[str] | None = set()
        self._unreported: dict[str, None] = {}  # a set in a repeatable order
        self._topology_unreported = False

    def full_update(self) -> TransportUpdate:
        return TransportUpdate(True, self.topology, tuple(Flow(*entry) for entry in self._flows.items()))

    def take_update(self) -> TransportUpdate | None:
        """What watchers have not been told yet."""
        if not (self._unreported or self._topology_unreported):
            return None
        flows = tuple(Flow(player, self._flows.get(player, ())) for player in self._unreported)
        update = TransportUpdate(False, self.topology if self._topology_unreported else None, flows)
        self._unreported, self._topology_unreported = {}, False
        return update

    def take_changed(self) -> set[str] | None:
        """The players whose `routes` may differ since the last call, or None if anyone's may."""
        players, self._rerouted = self._rerouted, set()
        return players

    def routes(self, player: str, source_site: str, cell: str) -> list[tuple[Path, float]]:
        """The paths that traffic really takes, with shares that sum to 1. Empty if the cell cannot be reached."""
        live = [
            route
            for route in self._flows.get(player, ())
            if route.cell == cell
            and route.sites[0] == source_site
            and route.share > 0
            and all(self._links[hop].up for hop in pairwise(route.sites))
        ]
        if live:
            total = sum(route.share for route in live)
            return [(route.sites, route.share / total) for route in live]
        path = self._shortest_paths(source_site).get(self._cell_site[cell])
        return [(tuple(path), 1.0)] if path else []

    def set_flows(self, flows: Iterable[Flow]) -> dict[str, str]:
        """Returns the reason for each player refused, whose old flow stays. A player's last flow in a batch counts."""
        batch = dict(flows)
        refusals = {player: why for player, routes in batch.items() if (why := self.locked or self._fault(routes))}
        wanted = {player: routes for player, routes in batch.items() if player not in refusals}
        refusals |= self._reserve({player: self._extra_mbps(player, routes) for player, routes in wanted.items()})
        for player, routes in wanted.items():
            if player not in refusals:
                self._store(player, routes)
        self.applied += len(batch) - len(refusals)
        self.refused += len(refusals)
        return refusals

    def remove_flow(self, player: str) -> None:
        self._book(self._extra_mbps(player, ()), 1)
        self._store(player, ())

    def clear(self) -> None:
        for player in list(self._flows):
            self.remove_flow(player)

    def set_link_up(self, a: str, b: str, up: bool) -> None:
        """Flows over a failed link stay in the table, and carry traffic again when it returns."""
        old = self._links[a, b]
        if old.up == up:
            return
        links = tuple(replace(link, up=up) if link is old else link for link in self.topology.links)
        self.topology = replace(self.topology, links=links)
        self._links = _by_hop(links)
        self._shortest = {}
        self._rerouted, self._topology_unreported = None, True

    def _fault(self, routes: tuple[Route, ...]) -> str:
        shares: dict[tuple[str, str], float] = defaultdict(float)
        for route in routes:
            if fault := self._route_fault(route):
                return fault
            shares[route.sites[0], route.cell] += route.share
        for (site, cell), total in shares.items():
            if abs(total - 1) > _SHARE_TOLERANCE:
                return f"the shares from {site} to {cell} sum to {total:g}, not 1"
        return ""

    def _route_fault(self, route: Route) -> str:
        if route.cell not in self._cell_site:
            return f"unknown cell {route.cell}"
        if not route.sites or route.sites[-1] != self._cell_site[route.cell]:
            return f"a path does not end at the site of {route.cell}"
        if len(set(route.sites)) < len(route.sites):
            return "a path has a loop"
        if not (route.share >= 0 and 0 <= route.mbps < math.inf):
            return "a share or a rate is negative or not a number"
        for a, b in pairwise(route.sites):
            if (a, b) not in self._links:
                return f"no link from {a} to {b}"
            if not self._links[a, b].up:
                return f"the link from {a} to {b} is down"
        return ""

    def _extra_mbps(self, player: str, routes: tuple[Route, ...]) -> dict[Hop, float]:
        """What each link gains or loses if these routes replace the player's."""
        extra: dict[Hop, float] = defaultdict(float)
        for sign, some in ((1, routes), (-1, self._flows.get(player, ()))):
            for route in some:
                for hop in pairwise(route.sites):
                    extra[hop] += sign * route.mbps
        return extra

    def _reserve(self, extras: dict[str, dict[Hop, float]]) -> dict[str, str]:
        """Book as many of the changes as fit together, and refuse the rest."""
        refusals: dict[str, str] = {}
        for player, extra in extras.items():
            # Booking a rate far beyond any link would wipe out the other digits of the sum.
            if hop := next((hop for hop, mbps in extra.items() if mbps > self._links[hop].mbps + _SLACK_MBPS), None):
                refusals[player] = _no_room(hop)
            else:
                self._book(extra, 1)
        undone: list[str] = []
        settled = False
        while not settled:
            settled = True
            for player, extra in reversed(extras.items()):
                if player not in refusals and (hop := self._overbooked(extra)):
                    self._book(extra, -1)
                    refusals[player] = _no_room(hop)
                    undone.append(player)
                    settled = False
        for player in reversed(undone):  # a small flow may fit now that a large one has gone
            self._book(extras[player], 1)
            if self._overbooked(extras[player]):
                self._book(extras[player], -1)
            else:
                del refusals[player]
        return refusals

    def _overbooked(self, extra: dict[Hop, float]) -> Hop | None:
        for hop, mbps in extra.items():
            if mbps > 0 and self._reserved_mbps[hop] > self._links[hop].mbps + _SLACK_MBPS:
                return hop
        return None

    def _book(self, extra: dict[Hop, float], sign: int) -> None:
        for hop, mbps in extra.items():
            self._reserved_mbps[hop] += sign * mbps

    def _store(self, player: str, routes: tuple[Route, ...]) -> None:
        if routes == self._flows.get(player, ()):
            return
        if routes:
            self._flows[player] = routes
        else:
            del self._flows[player]
        self._unreported[player] = None
        if self._rerouted is not None:
            self._rerouted.add(player)

    def _shortest_paths(self, source_site: str) -> dict[str, list[str]]:
        if source_site not in self._shortest:
            graph = nx.Graph()
            graph.add_node(source_site)
            graph.add_weighted_edges_from((link.a, link.b, link.latency_ms) for link in self.topology.links if link.up)
            self._shortest[source_site] = nx.single_source_dijkstra_path(graph, source_site)
        return self._shortest[source_site]


def _by_hop(links: Iterable[Link]) -> dict[Hop, Link]:
    return {hop: link for link in links for hop in ((link.a, link.b), (link.b, link.a))}


def _no_room(hop: Hop) -> str:
    return f"no room on the link from {hop[0]} to {hop[1]}"
