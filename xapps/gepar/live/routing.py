"""The routes that each player is meant to have, in columns, so that an epoch touches only the players whose plan moved.

A route is left alone while it is good enough: the same path, about the same share, and a reservation that covers the
plan. A reservation may also be larger than needed, by as much as would fit if every flow on its links did the same.
A stream that falls a step and climbs back then costs no call at all.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from xapps.arrays import Flags, Floats, Ints, row_of_entry
from xapps.gepar.algorithms.hosting import Hosting
from xapps.gepar.algorithms.paths import WIDTH, candidate_paths, site_table
from xapps.gepar.live.session import Session
from xapps.loop.transport import Route
from xapps.model.hosting import NET, demand, link_load_mbps, path_hops
from xapps.model.plan import Association
from xapps.model.snapshot import Snapshot

_DRIFT = 0.15  # of a player's traffic, by which a reservation may fall short or a share be off
_MOST_SURPLUS = 2.0  # of what a player needs in all


class _Routes(NamedTuple):
    serial: Ints  # of the session
    cell: Ints
    path: Ints  # -1 if it is not a candidate
    share: Floats
    mbps: Floats

    def where(self, rows: Flags) -> "_Routes":
        return _Routes(self.serial[rows], self.cell[rows], self.path[rows], self.share[rows], self.mbps[rows])

    def plus(self, more: "_Routes") -> "_Routes":
        return _Routes(*(np.append(mine, theirs) for mine, theirs in zip(self, more, strict=True)))


class Routing:
    """Serves one state of the network."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.paths = candidate_paths(snapshot)
        self._sites, self._cells = snapshot.sites, snapshot.cells
        self._cell_index = {cell: index for index, cell in enumerate(snapshot.cells.ids)}
        self._aimed = _columns([])
        self._names: dict[int, tuple[str, ...]] = {}  # of the sites along each path that has been looked at
        self._looked_at = np.zeros(len(self.paths.latency_ms) // WIDTH, np.bool_)

    def held_ranks(self, association: Association, engine: Ints, sessions: list[Session]) -> Ints:
        """(L,) the path that carries most of each leg now, or else the shortest."""
        serial, owner = _serials(sessions), association.leg_player
        self._adopt(sessions, engine, np.flatnonzero(~np.isin(serial, self._aimed.serial) & (engine >= 0)))
        aimed, cells = self._aimed, len(self._cells.ids)
        largest = np.argsort(-aimed.share, kind="stable")
        row = _find((aimed.serial * cells + aimed.cell)[largest], serial[owner] * cells + association.leg_cell)
        path = np.append(aimed.path[largest], -1)[row]
        ranks: Ints = np.where((path >= 0) & (path // (WIDTH * self.paths.sites) == engine[owner]), path % WIDTH, 0)
        return ranks

    def changes(self, snapshot: Snapshot, hosting: Hosting, sessions: list[Session]) -> dict[int, tuple[Route, ...]]:
        """The new routes of each player whose old ones will no longer do."""
        association, placement, serial = hosting.association, hosting.placement, _serials(sessions)
        leg = row_of_entry(placement.route_start)
        owner, cell = association.leg_player[leg], association.leg_cell[leg]
        path = self._pair(placement.engine[owner], cell) * WIDTH + np.nonzero(hosting.path_share)[1]
        total_mbps = demand(snapshot, association)[owner, NET]
        mbps = total_mbps * association.leg_share[leg] * placement.route_share
        planned = _Routes(serial[owner], cell, path, placement.route_share, mbps)

        row = _find(self._keys(self._aimed), self._keys(planned))
        aimed = self._aimed.plus(_columns([(-1, 0, -1, 0.0, 0.0)]))  # row -1, which matches nothing
        most_mbps = np.minimum(mbps / _busiest_link(snapshot, hosting), _MOST_SURPLUS * total_mbps)
        will_do = (aimed.path[row] == path) & (np.abs(aimed.share[row] - planned.share) <= _DRIFT)
        will_do &= (aimed.mbps[row] >= mbps - _DRIFT * total_mbps) & (aimed.mbps[row] <= most_mbps)
        changed = (np.bincount(owner, ~will_do, len(serial)) > 0) | (placement.engine != snapshot.players.engine)
        held_by = _find(serial, self._aimed.serial)
        changed |= np.bincount(held_by + 1, minlength=len(serial) + 1)[1:] != np.bincount(owner, minlength=len(serial))

        fresh = planned.where(changed[owner])
        self._aimed = self._aimed.where(np.append(~changed, False)[held_by]).plus(fresh)
        routes: dict[int, tuple[Route, ...]] = dict.fromkeys(np.flatnonzero(changed).tolist(), ())
        for player, route in zip(owner[changed[owner]].tolist(), self._named(fresh), strict=True):
            routes[player] += (route,)
        return routes

    def _adopt(self, sessions: list[Session], engine: Ints, players: Ints) -> None:
        """Take on the routes that these players had before a restart, or before the network changed."""
        if not len(players):
            return
        held = [(player, route) for player in players.tolist() for route in sessions[player].routes]
        cell = np.array([self._cell_index.get(route.cell, 0) for _, route in held], np.int64)
        pairs = self._pair(engine[[player for player, _ in held]], cell)
        self._look_at(pairs)
        rows = []
        for (player, route), its_cell, pair in zip(held, cell.tolist(), pairs.tolist(), strict=True):
            candidates = range(pair * WIDTH, (pair + 1) * WIDTH) if route.cell in self._cell_index else ()
            path = next((path for path in candidates if self._names.get(path) == route.sites), -1)
            rows.append((sessions[player].serial, its_cell, path, route.share, route.mbps))
        self._aimed = self._aimed.plus(_columns(rows))

    def _named(self, routes: _Routes) -> list[Route]:
        self._look_at(routes.path // WIDTH)
        columns = zip(*(column.tolist() for column in routes[1:]), strict=True)
        return [Route(self._cells.ids[cell], self._names[path], share, mbps) for cell, path, share, mbps in columns]

    def _pair(self, node: Ints, cell: Ints) -> Ints:
        pair: Ints = node * self.paths.sites + self._cells.site[cell]
        return pair

    def _keys(self, routes: _Routes) -> Ints:
        keys: Ints = (routes.serial * len(self._cells.ids) + routes.cell) * WIDTH + routes.path % WIDTH
        return keys

    def _look_at(self, pairs: Ints) -> None:
        """Name the paths of these pairs of node and site."""
        if not len(new := pairs[~self._looked_at[pairs]]):
            return
        new = np.unique(new)
        self._looked_at[new] = True
        paths = (new[:, None] * WIDTH + np.arange(WIDTH)).ravel()
        paths = paths[np.isfinite(self.paths.latency_ms[paths])]
        start, sites = site_table(self.paths, paths)
        names = tuple(self._sites[site] for site in sites.tolist())
        for path, (first, end) in zip(paths.tolist(), pairwise(start.tolist()), strict=True):
            self._names[path] = names[first:end]


def _busiest_link(snapshot: Snapshot, hosting: Hosting) -> Floats:
    """For each route, the highest planned use of a link along it."""
    placement = hosting.placement
    use = link_load_mbps(snapshot, hosting.association, placement) / np.tile(snapshot.links.mbps, 2).clip(min=1e-9)
    path, direction = path_hops(snapshot, placement)
    busiest = np.full(len(placement.path_start) - 1, 1e-9)
    np.maximum.at(busiest, path, use[direction])
    by_route: Floats = busiest[placement.route_path].clip(max=1)
    return by_route


def _columns(rows: list[tuple[int, int, int, float, float]]) -> _Routes:
    serial, cell, path, share, mbps = np.array(rows, np.float64).reshape(-1, 5).T
    return _Routes(serial.astype(np.int64), cell.astype(np.int64), path.astype(np.int64), share, mbps)


def _serials(sessions: list[Session]) -> Ints:
    return np.array([session.serial for session in sessions], np.int64)


def _find(known: Ints, wanted: Ints) -> Ints:
    """Where each wanted key first stands among the known ones; -1 if it does not."""
    order = np.append(np.argsort(known, kind="stable"), -1)
    row = order[np.searchsorted(known[order[:-1]], wanted)]
    return np.where(np.append(known, -1)[row] == wanted, row, -1)
