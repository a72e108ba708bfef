"""The two baselines of section 6 of "Toward Scalable VR-Cloud Gaming"."""

import numpy as np

from xapps.arrays import Floats, Ints, kernel, subroutine
from xapps.gepar.algorithms import lagrangian
from xapps.gepar.algorithms.booking import Bookings, adopt_draft, hold, no_bookings
from xapps.gepar.algorithms.hosting import Hosting, hosting_of
from xapps.gepar.algorithms.levels import Levels
from xapps.gepar.algorithms.multipliers import slopes
from xapps.gepar.algorithms.paths import Paths
from xapps.gepar.algorithms.problem import (
    KINDS,
    NO_OPTIONS,
    Options,
    Problem,
    first_path,
    hosting_cost,
    pose,
    route_budget_ms,
)
from xapps.model.hosting import NET
from xapps.model.plan import Association
from xapps.model.snapshot import Snapshot

# These define the unconstrained baseline, which only `vrcg plan` and `vrcg bench` have use for.
_SWEEPS = 8
_LATENCY_WEIGHT = 0.25  # a route that takes the whole latency budget adds this share to a player's cost
_LATENESS_WEIGHT = 4.0  # exceeding that budget by 1% adds this many percent
_OVERLOAD_PENALTY = 4.0  # and an overload of 1% this many


def single_path(snapshot: Snapshot, association: Association, paths: Paths, options: Options = NO_OPTIONS) -> Hosting:
    """The default search, with only the shortest path from each node to each cell."""
    return lagrangian.place(snapshot, association, paths, options, width=1)


def unconstrained(snapshot: Snapshot, association: Association, paths: Paths, options: Options = NO_OPTIONS) -> Hosting:
    """Latency, and any excess over a limit, are terms of the objective, so the placement may be invalid.

    Players take turns to move to the node that lowers the objective most, on shortest paths. Only a player whom no
    node is connected to is refused.
    """
    problem, players = pose(snapshot, association, options, width=1), np.flatnonzero(association.admitted)
    bookings = no_bookings(problem, np.zeros_like(problem.capacity))
    bookings.draft[:, 0] = 1.0
    _descend(problem, paths, bookings, players, slopes(problem, players, _OVERLOAD_PENALTY))
    levels = Levels(snapshot, association, options)
    return hosting_of(snapshot, levels, problem, paths, bookings, np.where(bookings.node >= 0, levels.top, -1))


@kernel
def _descend(problem: Problem, paths: Paths, bookings: Bookings, players: Ints, slope: Floats) -> None:
    for _ in range(_SWEEPS):
        for player in players:
            hold(problem, paths, bookings, player, -1.0)
            best, least = -1, np.inf
            for node in range(len(bookings.engines)):
                cost = _penalised_cost(problem, paths, bookings, player, node, slope)
                if cost < least:
                    best, least = node, cost
            if best >= 0:
                adopt_draft(problem, bookings, player, best)
                hold(problem, paths, bookings, player, 1.0)


@subroutine
def _penalised_cost(problem: Problem, paths: Paths, bookings: Bookings, player: int, node: int, slope: Floats) -> float:
    penalty = route_ms = 0.0
    for kind in range(KINDS):
        penalty += _overload(problem, bookings, problem.hops + KINDS * node + kind, problem.demand[player, kind], slope)
    for leg in range(problem.leg_start[player], problem.leg_start[player + 1]):
        path, mbps = first_path(problem, paths, node, leg), problem.demand[player, NET] * problem.leg_share[leg]
        route_ms = max(route_ms, paths.latency_ms[path])
        while paths.parent[path] >= 0:
            penalty += _overload(problem, bookings, paths.hop[path], mbps, slope)
            path = paths.parent[path]
    if route_ms == np.inf:
        return np.inf
    late_ms = max(0.0, route_ms - route_budget_ms(problem, player, node))
    slowness = (_LATENCY_WEIGHT * route_ms + _LATENESS_WEIGHT * late_ms) / max(problem.one_way_ms[player], 1.0)
    fixed: float = 0.0 if bookings.engines[node] else problem.fixed_cost[node]
    return hosting_cost(problem, player, node) * (1 + slowness) + fixed + penalty


@subroutine
def _overload(problem: Problem, bookings: Bookings, resource: int, amount: float, slope: Floats) -> float:
    """The rise in slope × excess² / 2."""
    before = bookings.load[resource] - problem.capacity[resource]
    rise: float = slope[resource] * (max(0.0, before + amount) ** 2 - max(0.0, before) ** 2) / 2
    return rise
