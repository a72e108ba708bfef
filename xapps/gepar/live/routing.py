"""Candidate paths for one state of the network, and their translation to and from the SDN controller's routes."""

from itertools import pairwise

import numpy as np

from xapps.arrays import Floats, Ints, row_of_entry
from xapps.gepar.hosting import Hosting
from xapps.gepar.live.session import Session
from xapps.gepar.paths import WIDTH, candidate_paths, site_table
from xapps.loop.transport import Route
from xapps.model.hosting import NET, demand
from xapps.model.plan import Association
from xapps.model.snapshot import Snapshot


class Routing:
    def __init__(self, snapshot: Snapshot) -> None:
        self.paths = candidate_paths(snapshot)
        self._sites, self._cells = snapshot.sites, snapshot.cells
        self._names: dict[int, tuple[str, ...]] = {}  # of the sites along each path that has been looked at
        self._rank: dict[tuple[str, ...], int] = {}
        self._looked_at = np.zeros(len(self.paths.latency_ms) // WIDTH, np.bool_)

    def held_ranks(self, association: Association, engine: Ints, sessions: list[Session]) -> Ints:
        """(L,) the path that carries most of each leg now; the shortest for a leg that has no candidate path."""
        owner = association.leg_player
        pairs = engine[owner] * self.paths.sites + self._cells.site[association.leg_cell]
        self._look_at(pairs[engine[owner] >= 0])
        ranks = []
        for player, cell in zip(owner.tolist(), association.leg_cell.tolist(), strict=True):
            session, name, sites, most = sessions[player], self._cells.ids[cell], (), 0.0
            for route in session.routes or session.flow:
                if route.cell == name and route.mbps > most:
                    sites, most = route.sites, route.mbps
            ranks.append(self._rank.get(sites, 0))
        return np.array(ranks, np.int64)

    def routes(self, snapshot: Snapshot, hosting: Hosting) -> list[tuple[Route, ...]]:
        """For each player."""
        association, placement = hosting.association, hosting.placement
        leg = row_of_entry(placement.route_start)
        owner, cell = association.leg_player[leg], association.leg_cell[leg]
        pairs = placement.engine[owner] * self.paths.sites + self._cells.site[cell]
        self._look_at(pairs)
        path = pairs * WIDTH + np.nonzero(hosting.path_share)[1]
        mbps: Floats = demand(snapshot, association)[owner, NET] * association.leg_share[leg] * placement.route_share
        columns = (
            map(self._cells.ids.__getitem__, cell.tolist()),
            map(self._names.__getitem__, path.tolist()),
            placement.route_share.tolist(),
            mbps.tolist(),
        )
        routes, start = tuple(map(Route, *columns)), placement.route_start[association.leg_start].tolist()
        return [routes[first:end] for first, end in pairwise(start)]

    def _look_at(self, pairs: Ints) -> None:
        """Name the paths of these pairs of node and site."""
        new = np.unique(pairs[~self._looked_at[pairs]])
        if not len(new):
            return
        self._looked_at[new] = True
        paths = (new[:, None] * WIDTH + np.arange(WIDTH)).ravel()
        paths = paths[np.isfinite(self.paths.latency_ms[paths])]
        start, sites = site_table(self.paths, paths)
        names = tuple(self._sites[site] for site in sites.tolist())
        for path, (first, end) in zip(paths.tolist(), pairwise(start.tolist()), strict=True):
            self._names[path] = names[first:end]
            self._rank[names[first:end]] = path % WIDTH
