"""Stage 2 in the form that its compiled loops read.

Links and nodes are both *resources*: first each direction of each link, then four for each node.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from xapps.arrays import Flags, Floats, Ints, subroutine
from xapps.gepar.algorithms.paths import LATENCY_SLACK_MS, WIDTH, Paths
from xapps.model.hosting import NET, demand
from xapps.model.plan import Association
from xapps.model.snapshot import RESOURCES, Snapshot

KINDS = len(RESOURCES)


@dataclass(frozen=True, eq=False)
class Steering:
    """What the live loop knows and a snapshot does not."""

    move_cost: Floats | None = None  # (P,) in place of the snapshot's migration cost
    surcharge: Floats | None = None  # (N,) for each engine on the node
    barred: Ints | None = None  # (P,) a node that the player must not be on
    least_pixels: Floats | None = None  # (P,) leave time to render a frame this large
    playing: Flags | None = None  # (P,) these come first when not everyone fits
    held_rank: Ints | None = None  # (L,) the path that the leg is on now, among those from its engine's node
    prices: Floats | None = None  # from the last epoch on the same topology


UNSTEERED = Steering()


class Problem(NamedTuple):
    demand: Floats  # (P, 4)
    pixels: Floats  # (P,) of a frame
    current: Ints  # (P,) its node now
    move_cost: Floats  # (P,)
    barred: Ints  # (P,)
    leg_start: Ints  # (P + 1,)
    leg_site: Ints  # (L,)
    leg_share: Floats  # (L,)
    unit_cost: Floats  # (N, 4)
    fixed_cost: Floats  # (N,)
    surcharge: Floats  # (N,)
    ms_per_pixel: Floats  # (N,)
    capacity: Floats  # of each resource
    hops: int  # how many of the resources are links
    budget_ms: float  # for rendering and routing
    width: int  # how many of the candidate paths may be used


def pose(snapshot: Snapshot, association: Association, steering: Steering, width: int = WIDTH) -> Problem:
    nodes, video, players = snapshot.nodes, snapshot.video, len(association.step)
    return Problem(
        demand=demand(snapshot, association),
        pixels=np.maximum(
            video.pixels[association.resolution], 0 if steering.least_pixels is None else steering.least_pixels
        ),
        current=snapshot.players.engine,
        move_cost=np.full(players, float(snapshot.migration_cost))
        if steering.move_cost is None
        else steering.move_cost,
        barred=np.full(players, -1) if steering.barred is None else steering.barred,
        leg_start=association.leg_start,
        leg_site=snapshot.cells.site[association.leg_cell],
        leg_share=np.ascontiguousarray(association.leg_share),
        unit_cost=np.ascontiguousarray(nodes.unit_cost, np.float64),
        fixed_cost=np.ascontiguousarray(nodes.fixed_cost, np.float64),
        surcharge=np.zeros(len(nodes.ids)) if steering.surcharge is None else steering.surcharge,
        ms_per_pixel=1e3 / nodes.render_rate,
        capacity=np.concatenate([snapshot.links.mbps, snapshot.links.mbps, nodes.capacity.ravel()], dtype=np.float64),
        hops=2 * len(snapshot.links.a),
        budget_ms=video.max_latency_ms - video.air_budget_ms + LATENCY_SLACK_MS,
        width=width,
    )


def at_steps(asked: Problem, snapshot: Snapshot, association: Association, step: Ints) -> Problem:
    """The same legs, with players lowered to these steps. One at step -1 is left as it is."""
    players, video, rows = snapshot.players, snapshot.video, np.flatnonzero((step >= 0) & (step < association.step))
    climbs_in_fps, pixels, needs = players.performance[rows], asked.pixels.copy(), asked.demand.copy()
    pixels[rows] = video.pixels[players.min_resolution[rows] + step[rows] * ~climbs_in_fps]
    needs[rows, 0] = pixels[rows] * video.frame_rates[step[rows] * climbs_in_fps]
    needs[rows, NET] = needs[rows, 0] * video.bits_per_pixel / 1e6
    return asked._replace(demand=needs, pixels=pixels)


def nodes_in_reach(problem: Problem, paths: Paths, players: Ints) -> Flags:
    """(players, N) whether the node could serve all the player's legs within the latency bound."""
    first, last = problem.leg_start[players], problem.leg_start[players + 1] - 1
    route_ms = np.zeros((len(players), len(problem.fixed_cost)))
    for leg in range((last - first).max(initial=0) + 1):
        route_ms = np.maximum(route_ms, paths.shortest_ms.T[problem.leg_site[np.minimum(first + leg, last)]])
    in_time = route_ms <= problem.budget_ms - problem.pixels[players, None] * problem.ms_per_pixel
    in_reach: Flags = in_time & (np.arange(len(problem.fixed_cost)) != problem.barred[players, None])
    return in_reach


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
def route_budget_ms(problem: Problem, player: int, node: int) -> float:
    budget_ms: float = problem.budget_ms - problem.pixels[player] * problem.ms_per_pixel[node]
    return budget_ms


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
    return bool(node != problem.barred[player])


@subroutine
def add_along(paths: Paths, path: int, load: Floats, mbps: float) -> None:
    while paths.parent[path] >= 0:
        load[paths.hop[path]] += mbps
        path = paths.parent[path]
