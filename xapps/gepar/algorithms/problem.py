"""Stage 2 in the form that its compiled loops read.

Links and nodes are both *resources*: first each direction of each link, then four for each node. A node is in reach of
a player if each leg has a path from it that meets two bounds, of which a snapshot has only the first:

    route + rendering + air budget ≤ max_latency_ms
    2 × route + rendering + encoding + display + mtp_reserve_ms ≤ mtp_budget_ms
"""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from xapps.arrays import Flags, Floats, Ints, subroutine
from xapps.gepar.algorithms.paths import LATENCY_SLACK_MS, WIDTH, Paths
from xapps.gepar.params import GeparParams
from xapps.model.hosting import demand
from xapps.model.plan import Association
from xapps.model.snapshot import RESOURCES, Snapshot, Video

KINDS = len(RESOURCES)


@dataclass(frozen=True, eq=False)
class Options:
    """What the running xApp knows and a snapshot does not."""

    params: GeparParams = field(default_factory=GeparParams)
    move_cost: Floats | None = None  # (P,) in place of the snapshot's migration cost
    surcharge: Floats | None = None  # (N,) for each engine on the node
    barred: Ints | None = None  # (P,) a node that the player must not be on
    pinned: Flags | None = None  # (P,) its engine cannot be moved
    least_pixels: Floats | None = None  # (P,) leave time for a frame this large
    spare_route_ms: Floats | None = None  # (P,) to leave unused
    extra_route_ms: Floats | None = None  # (P,) by which its route may be too slow
    keeps_latency_bound: bool = False  # that extra counts only towards motion to photon
    any_bit_rate: Flags | None = None  # (P,) it can be lowered to rates between those of its formats
    fixed_format: Flags | None = None  # (P,)
    playing: Flags | None = None  # (P,) these come first when not everyone fits
    held_rank: Ints | None = None  # (L,) the path that the leg is on now, among those from its engine's node
    prices: Floats | None = None  # from an earlier plan on the same topology


NO_OPTIONS = Options()


class Problem(NamedTuple):
    demand: Floats  # (P, 4)
    pixels: Floats  # (P,) of a frame
    current: Ints  # (P,) its node now
    move_cost: Floats  # (P,)
    barred: Ints  # (P,)
    pinned: Flags  # (P,)
    one_way_ms: Floats  # (P,) for rendering and routing
    round_trip_ms: Floats  # (P,) for the pose's route, rendering, encoding and the frame's route
    leg_start: Ints  # (P + 1,)
    leg_site: Ints  # (L,)
    leg_share: Floats  # (L,)
    unit_cost: Floats  # (N, 4)
    fixed_cost: Floats  # (N,)
    surcharge: Floats  # (N,)
    render_ms_per_pixel: Floats  # (N,)
    encode_ms_per_pixel: float
    capacity: Floats  # of each resource
    hops: int  # how many of the resources are links
    width: int  # how many of the candidate paths may be used


def time_allowed_ms(video: Video, params: GeparParams) -> tuple[float, float]:
    """What each bound leaves for the terms that depend on the node."""
    one_way_ms = video.max_latency_ms - video.air_budget_ms
    return one_way_ms + LATENCY_SLACK_MS, video.mtp_budget_ms - video.display_ms - params.mtp_reserve_ms


def pose(snapshot: Snapshot, association: Association, options: Options, width: int = WIDTH) -> Problem:
    nodes, video, players = snapshot.nodes, snapshot.video, len(association.step)

    def given(column: Any, otherwise: float) -> Any:
        return np.full(players, otherwise) if column is None else column

    extra_ms = given(options.extra_route_ms, 0.0)
    one_way_ms, round_trip_ms = time_allowed_ms(video, options.params)
    return Problem(
        demand=demand(snapshot, association),
        pixels=np.maximum(video.pixels[association.resolution], given(options.least_pixels, 0.0)),
        current=snapshot.players.engine,
        move_cost=given(options.move_cost, float(snapshot.migration_cost)),
        barred=given(options.barred, -1),
        pinned=given(options.pinned, False),
        one_way_ms=one_way_ms + extra_ms * (not options.keeps_latency_bound),
        round_trip_ms=round_trip_ms + 2 * (extra_ms - given(options.spare_route_ms, 0.0)),
        leg_start=association.leg_start,
        leg_site=snapshot.cells.site[association.leg_cell],
        leg_share=np.ascontiguousarray(association.leg_share),
        unit_cost=np.ascontiguousarray(nodes.unit_cost, np.float64),
        fixed_cost=np.ascontiguousarray(nodes.fixed_cost, np.float64),
        surcharge=np.zeros(len(nodes.ids)) if options.surcharge is None else options.surcharge,
        render_ms_per_pixel=1e3 / nodes.render_rate,
        encode_ms_per_pixel=1e3 / video.encode_rate,
        capacity=np.concatenate([snapshot.links.mbps, snapshot.links.mbps, nodes.capacity.ravel()], dtype=np.float64),
        hops=2 * len(snapshot.links.a),
        width=width,
    )


def spare_route_ms(problem: Problem, paths: Paths, players: Ints) -> Floats:
    """(players, N) the time to spare on the slowest leg's shortest path; minus infinity where it may not be at all."""
    first, last = problem.leg_start[players], problem.leg_start[players + 1] - 1
    nodes, rows = np.arange(len(problem.fixed_cost)), players[:, None]
    route_ms = np.zeros((len(players), len(nodes)))
    for leg in range((last - first).max(initial=0) + 1):
        route_ms = np.maximum(route_ms, paths.shortest_ms.T[problem.leg_site[np.minimum(first + leg, last)]])
    return np.where(may_host(problem, rows, nodes), route_budget_ms(problem, rows, nodes) - route_ms, -np.inf)


def nodes_in_reach(problem: Problem, paths: Paths, players: Ints) -> Flags:
    """(players, N) whether the node could serve all the player's legs in time."""
    return spare_route_ms(problem, paths, players) >= 0


def perhaps_out_of_reach(problem: Problem, paths: Paths) -> Ints:
    """The players whom the node nearest to their first leg cannot serve in time. It spares asking every node."""
    owner = np.arange(len(problem.pixels)).repeat(np.diff(problem.leg_start))
    nearest = paths.shortlist[problem.leg_site[problem.leg_start[owner]], 0]
    late = paths.shortest_ms[nearest, problem.leg_site] > route_budget_ms(problem, owner, nearest)
    return np.unique(owner[late | ~may_host(problem, owner, nearest)])


@subroutine
def hosting_cost(problem: Problem, player: int, node: int) -> float:
    """Usage and migration; the node's fixed cost is left out."""
    cost: float = problem.surcharge[node]
    for kind in range(KINDS):
        cost += problem.demand[player, kind] * problem.unit_cost[node, kind]
    if 0 <= problem.current[player] != node:
        cost += problem.move_cost[player]
    return cost


@subroutine
def route_budget_ms(problem: Problem, player: Any, node: Any) -> Any:
    """This and `may_host` take numbers, or arrays that broadcast."""
    render_ms = problem.pixels[player] * problem.render_ms_per_pixel[node]
    both_ways_ms = problem.round_trip_ms[player] - render_ms - problem.pixels[player] * problem.encode_ms_per_pixel
    return np.minimum(problem.one_way_ms[player] - render_ms, both_ways_ms / 2)


@subroutine
def may_host(problem: Problem, player: Any, node: Any) -> Any:
    return (node != problem.barred[player]) & ((node == problem.current[player]) | ~problem.pinned[player])


@subroutine
def first_path(problem: Problem, paths: Paths, node: int, leg: int) -> int:
    path: int = (node * paths.sites + problem.leg_site[leg]) * WIDTH
    return path


@subroutine
def is_in_reach(problem: Problem, paths: Paths, player: int, node: int) -> bool:
    budget_ms = route_budget_ms(problem, player, node)
    for leg in range(problem.leg_start[player], problem.leg_start[player + 1]):
        if paths.latency_ms[first_path(problem, paths, node, leg)] > budget_ms:
            return False
    return bool(may_host(problem, player, node))


@subroutine
def add_along(paths: Paths, path: int, load: Floats, mbps: float) -> None:
    while paths.parent[path] >= 0:
        load[paths.hop[path]] += mbps
        path = paths.parent[path]
