"""What every stage 2 algorithm returns."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from xapps.arrays import Floats, Ints, kernel, row_starts
from xapps.gepar.algorithms.booking import Bookings
from xapps.gepar.algorithms.levels import Levels
from xapps.gepar.algorithms.paths import WIDTH, Paths, site_table
from xapps.gepar.algorithms.problem import KINDS, Problem, add_along, nodes_in_reach
from xapps.model.plan import Association, Placement
from xapps.model.snapshot import Snapshot

OUT_OF_REACH = "no node is near enough to meet the latency bound"
NODES_FULL = "the nodes in reach are full"
LINKS_FULL = "the links from the nodes with room are full"


@dataclass(frozen=True, eq=False)
class Hosting:
    """Each player's node, each leg's paths, and the association that they are valid for."""

    snapshot: Snapshot
    paths: Paths
    association: Association  # the one given, with those who did not fit lowered or refused
    engine: Ints  # (P,) -1 if refused
    path_share: Floats  # (L, WIDTH) of each leg, on each candidate path from its node
    limits: dict[int, str] = field(default_factory=dict)  # why each of these players has less than it asked for
    prices: Floats | None = None  # for the `Options` of a later plan

    @cached_property
    def routes(self) -> tuple[Ints, Ints, Floats]:
        """The leg, the path and the share of the leg, of each route."""
        leg, rank = np.nonzero(self.path_share)
        node, site = self.engine[self.association.leg_player[leg]], self.snapshot.cells.site[self.association.leg_cell]
        return leg, (node * self.paths.sites + site[leg]) * WIDTH + rank, self.path_share[leg, rank]

    @cached_property
    def placement(self) -> Placement:
        leg, path, share = self.routes
        used, route_path = np.unique(path, return_inverse=True)
        route_start = row_starts(np.bincount(leg, minlength=len(self.path_share)))
        return Placement(self.engine, route_start, route_path, share, *site_table(self.paths, used))

    @property
    def max_load_mbps(self) -> Floats:
        """(P,) infinite if the player has all it asked for, and 0 if it has nothing."""
        most, short = np.full(len(self.engine), np.inf), list(self.limits)
        most[short] = self.association.load_bps(self.snapshot.video)[short] / 1e6
        return most

    @cached_property
    def route_ms(self) -> Floats:
        """(P,) on its slowest path."""
        (leg, path, _), slowest = self.routes, np.zeros(len(self.engine))
        np.maximum.at(slowest, self.association.leg_player[leg], self.paths.latency_ms[path])
        return slowest

    def link_load_mbps(self, leg_mbps: Floats) -> Floats:
        """(2 K,) by direction, if each leg carries this much."""
        (leg, path, share), load = self.routes, np.zeros(2 * len(self.snapshot.links.a))
        _add_routes(self.paths, path, leg_mbps[leg] * share, load)
        return load


def on_shortest_paths(snapshot: Snapshot, association: Association, paths: Paths, engine: Ints) -> Hosting:
    """The answer of an algorithm that chooses only nodes, and has one for everybody."""
    path_share = np.zeros((len(association.leg_cell), WIDTH))
    path_share[:, 0] = 1.0
    return Hosting(snapshot, paths, association, np.where(association.admitted, engine, -1), path_share)


def hosting_of(
    snapshot: Snapshot, levels: Levels, asked: Problem, paths: Paths, bookings: Bookings, level: Ints
) -> Hosting:
    """`level` is what each player is booked at, or -1."""
    short = levels.short(level)
    limits = dict(zip(short.tolist(), _obstacles(asked, paths, bookings, short), strict=True)) if len(short) else {}
    path_share = bookings.share[(level >= 0).repeat(np.diff(asked.leg_start))]
    return Hosting(
        snapshot, paths, levels.association(level, limits), bookings.node, path_share, limits, bookings.price
    )


def _obstacles(problem: Problem, paths: Paths, bookings: Bookings, players: Ints) -> list[str]:
    """What keeps each of these players from all that it asked for."""
    in_reach, node = nodes_in_reach(problem, paths, players), bookings.node[players]
    room = (problem.capacity - bookings.load)[problem.hops :].reshape(-1, KINDS)
    has_room, own = in_reach.copy(), node[:, None] == np.arange(len(room))
    for kind in range(KINDS):
        has_room &= room[:, kind] + own * bookings.booked[players, kind, None] >= problem.demand[players, kind, None]
    cause: Ints = np.sum([in_reach.any(axis=1), has_room.any(axis=1)], axis=0)
    return [(OUT_OF_REACH, NODES_FULL, LINKS_FULL)[code] for code in cause.tolist()]


@kernel
def _add_routes(paths: Paths, path: Ints, mbps: Floats, load: Floats) -> None:
    for route in range(len(path)):
        add_along(paths, path[route], load, mbps[route])
