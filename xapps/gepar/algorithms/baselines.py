"""The two baselines of section 6 of "Toward Scalable VR-Cloud Gaming"."""

import numpy as np

from xapps.arrays import Floats, Ints, kernel, subroutine
from xapps.gepar.algorithms import lagrangian
from xapps.gepar.algorithms.booking import Ledger, adopt_draft, empty_ledger, hold
from xapps.gepar.algorithms.hosting import Hosting, hosting_of
from xapps.gepar.algorithms.multipliers import slopes
from xapps.gepar.algorithms.paths import Paths
from xapps.gepar.algorithms.problem import (
    KINDS,
    UNSTEERED,
    Problem,
    Steering,
    first_path,
    hosting_cost,
    pose,
    route_budget_ms,
)
from xapps.model.hosting import NET
from xapps.model.plan import Association
from xapps.model.snapshot import Snapshot

_SWEEPS = 8
_LATENCY_WEIGHT = 0.25  # a route that takes the whole latency budget adds this share to a player's cost
_LATENESS_WEIGHT = 4.0  # exceeding that budget by 1% adds this many percent
_OVERLOAD_WEIGHT = 8.0  # of the slopes that the default algorithm gives its prices


def single_path(snapshot: Snapshot, association: Association, paths: Paths, steering: Steering = UNSTEERED) -> Hosting:
    """The default search, with only the shortest path from each node to each cell."""
    return lagrangian.place(snapshot, association, paths, steering, width=1)


def unconstrained(
    snapshot: Snapshot, association: Association, paths: Paths, steering: Steering = UNSTEERED
) -> Hosting:
    """Latency, and any excess over a limit, are terms of the objective, so the placement may be invalid.

    Players take turns to move to the node that lowers the objective most, on shortest paths. Only a player whom no
    node is connected to is refused.
    """
    problem, players = pose(snapshot, association, steering, width=1), np.flatnonzero(association.admitted)
    ledger = empty_ledger(problem, np.zeros_like(problem.capacity))
    ledger.draft[:, 0] = 1.0
    _descend(problem, paths, ledger, players, _OVERLOAD_WEIGHT * slopes(problem, players))
    return hosting_of(snapshot, association, problem, paths, ledger, np.where(ledger.node >= 0, association.step, -1))


def as_placed(snapshot: Snapshot, association: Association, paths: Paths) -> Hosting:
    """No decision at all: each engine where it is, on shortest paths. One that is nowhere, or cut off, is left out."""
    problem, owner = pose(snapshot, association, UNSTEERED), association.leg_player
    shortest_ms = np.vstack([paths.shortest_ms, np.full(paths.sites, np.inf)])[problem.current[owner], problem.leg_site]
    running = association.admitted & (np.bincount(owner, np.isinf(shortest_ms), len(association.step)) == 0)
    ledger = empty_ledger(problem, np.zeros_like(problem.capacity))
    ledger.node[running], ledger.share[:, 0] = problem.current[running], 1.0
    return hosting_of(snapshot, association, problem, paths, ledger, np.where(running, association.step, -1))


@kernel
def _descend(problem: Problem, paths: Paths, ledger: Ledger, players: Ints, slope: Floats) -> None:
    for _ in range(_SWEEPS):
        for player in players:
            hold(problem, paths, ledger, player, -1.0)
            best, least = -1, np.inf
            for node in range(len(ledger.engines)):
                cost = _penalised_cost(problem, paths, ledger, player, node, slope)
                if cost < least:
                    best, least = node, cost
            if best >= 0:
                adopt_draft(problem, ledger, player, best)
                hold(problem, paths, ledger, player, 1.0)


@subroutine
def _penalised_cost(problem: Problem, paths: Paths, ledger: Ledger, player: int, node: int, slope: Floats) -> float:
    penalty = route_ms = 0.0
    for kind in range(KINDS):
        penalty += _overload(problem, ledger, problem.hops + KINDS * node + kind, problem.demand[player, kind], slope)
    for leg in range(problem.leg_start[player], problem.leg_start[player + 1]):
        path, mbps = first_path(problem, paths, node, leg), problem.demand[player, NET] * problem.leg_share[leg]
        route_ms = max(route_ms, paths.latency_ms[path])
        while paths.parent[path] >= 0:
            penalty += _overload(problem, ledger, paths.hop[path], mbps, slope)
            path = paths.parent[path]
    if route_ms == np.inf:
        return np.inf
    late_ms = max(0.0, route_ms - route_budget_ms(problem, player, node))
    slowness = (_LATENCY_WEIGHT * route_ms + _LATENESS_WEIGHT * late_ms) / max(problem.budget_ms, 1.0)
    fixed: float = 0.0 if ledger.engines[node] else problem.fixed_cost[node]
    return hosting_cost(problem, player, node) * (1 + slowness) + fixed + penalty


@subroutine
def _overload(problem: Problem, ledger: Ledger, resource: int, amount: float, slope: Floats) -> float:
    """The rise in slope × excess² / 2."""
    before = ledger.load[resource] - problem.capacity[resource]
    rise: float = slope[resource] * (max(0.0, before + amount) ** 2 - max(0.0, before) ** 2) / 2
    return rise
