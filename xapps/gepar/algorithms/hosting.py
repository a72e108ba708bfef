"""What every stage 2 algorithm returns."""

from dataclasses import dataclass

import numpy as np

from xapps.arrays import Floats, Ints, row_starts
from xapps.gepar.algorithms.booking import Ledger
from xapps.gepar.algorithms.paths import WIDTH, Paths, site_table
from xapps.gepar.algorithms.problem import KINDS, Problem, nodes_in_reach
from xapps.model.lowering import lowered
from xapps.model.plan import Association, Placement
from xapps.model.snapshot import Snapshot

OUT_OF_REACH = "no node is near enough to meet the latency bound"
NODES_FULL = "the nodes in reach are full"
LINKS_FULL = "the links from the nodes with room are full"


@dataclass(frozen=True, eq=False)
class Hosting:
    """A placement, and the association that it is valid for."""

    association: Association  # the one given, with those who did not fit lowered or refused
    placement: Placement
    max_load_mbps: Floats  # (P,) infinite if the player has all it asked for, and 0 if it has nothing
    limits: dict[int, str]  # the reason for each finite one
    path_share: Floats  # (L, WIDTH) of each leg, on each candidate path from its node
    prices: Floats  # for the next epoch's `Steering`


def hosting_of(
    snapshot: Snapshot, asked: Association, problem: Problem, paths: Paths, ledger: Ledger, step: Ints
) -> Hosting:
    """`step` is what each player is booked at, or -1."""
    short = np.flatnonzero(step < asked.step)
    limits = dict(zip(short.tolist(), _obstacles(problem, paths, ledger, short), strict=True))
    association = lowered(snapshot, asked, step, limits) if limits else asked
    max_load_mbps = np.full(len(step), np.inf)
    pixel_rate = snapshot.video.pixels[association.resolution[short]] * association.fps[short]
    max_load_mbps[short] = pixel_rate * snapshot.video.bits_per_pixel / 1e6

    owner = asked.leg_player
    legs = np.flatnonzero(step[owner] >= 0)
    row, rank = np.nonzero(ledger.share[legs])
    leg = legs[row]
    path = (ledger.node[owner[leg]] * paths.sites + problem.leg_site[leg]) * WIDTH + rank
    used, route_path = np.unique(path, return_inverse=True)
    route_start = row_starts(np.bincount(row, minlength=len(legs)))
    placement = Placement(ledger.node, route_start, route_path, ledger.share[leg, rank], *site_table(paths, used))
    return Hosting(association, placement, max_load_mbps, limits, ledger.share[legs], ledger.price)


def _obstacles(problem: Problem, paths: Paths, ledger: Ledger, players: Ints) -> list[str]:
    """What keeps each of these players from all that it asked for."""
    in_reach, node = nodes_in_reach(problem, paths, players), ledger.node[players]
    room = (problem.capacity - ledger.load)[problem.hops :].reshape(-1, KINDS)
    has_room, own = in_reach.copy(), node[:, None] == np.arange(len(room))
    for kind in range(KINDS):
        has_room &= room[:, kind] + own * ledger.booked[players, kind, None] >= problem.demand[players, kind, None]
    cause: Ints = np.sum([in_reach.any(axis=1), has_room.any(axis=1)], axis=0)
    return [(OUT_OF_REACH, NODES_FULL, LINKS_FULL)[code] for code in cause.tolist()]
