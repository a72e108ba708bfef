"""Equations 23 to 38 of "Toward Scalable VR-Cloud Gaming" as a mixed-integer program, over the candidate paths.

The default algorithm gives the first solution. If it had to lower or refuse anyone, the program is first asked to
place everyone in full; failing that, it finds the cheapest placement of what the default served.
"""

import math
import time
from dataclasses import replace

import numpy as np

from xapps.arrays import Floats, Ints
from xapps.gepar.algorithms import lagrangian
from xapps.gepar.algorithms.booking import no_bookings
from xapps.gepar.algorithms.hosting import Hosting, hosting_of
from xapps.gepar.algorithms.levels import Levels
from xapps.gepar.algorithms.paths import WIDTH, Paths
from xapps.gepar.algorithms.problem import KINDS, NO_OPTIONS, Options, Problem, pose, route_budget_ms
from xapps.model.hosting import NET, hosting_cost
from xapps.model.milp import DEFAULT_TIME_LIMIT_S, Program, Proven, relative_gap
from xapps.model.plan import Association
from xapps.model.snapshot import Snapshot

_MAX_ROUTES = 2_000_000  # variables; a larger program takes gigabytes, and proves nothing in any time limit


def place(snapshot: Snapshot, association: Association, paths: Paths, options: Options = NO_OPTIONS) -> Hosting:
    """The snapshot's own costs are minimised, so options count for nothing."""
    return solve(snapshot, association, paths).result


def solve(
    snapshot: Snapshot, association: Association, paths: Paths, time_limit_s: float = DEFAULT_TIME_LIMIT_S
) -> Proven[Hosting]:
    deadline, known = time.monotonic() + time_limit_s, lagrangian.place(snapshot, association, paths)
    if not snapshot.nodes.ids:
        return Proven(known, 0.0)
    if len(association.leg_cell) * len(snapshot.nodes.ids) * WIDTH > _MAX_ROUTES:
        return Proven(known, math.inf)
    if known.limits:
        found, bound = _Model(snapshot, association, paths).minimise(time_limit_s / 2, None)
        if found is not None:
            return Proven(found, relative_gap(_cost(snapshot, found), bound))
    found, bound = _Model(snapshot, known.association, paths).minimise(deadline - time.monotonic(), known)
    if found is not None and _cost(snapshot, found) < _cost(snapshot, known):
        known = replace(known, engine=found.engine, path_share=found.path_share)
    return Proven(known, relative_gap(_cost(snapshot, known), bound))


def _cost(snapshot: Snapshot, hosting: Hosting) -> float:
    return hosting_cost(snapshot, hosting.association, hosting.placement).total


class _Model:
    """Variables: whether a node is on, whether it hosts a player, and the share of a leg on each path from it."""

    def __init__(self, snapshot: Snapshot, association: Association, paths: Paths) -> None:
        self._snapshot, self._association, self._paths = snapshot, association, paths
        self._problem = problem = pose(snapshot, association, NO_OPTIONS)
        self._program = program = Program()
        nodes, owner = np.arange(len(problem.fixed_cost)), association.leg_player

        moved = (problem.current[:, None] >= 0) & (problem.current[:, None] != nodes)
        self._on = program.variables(problem.fixed_cost, whole=True)
        self._hosts = program.variables(
            problem.demand @ problem.unit_cost.T + moved * snapshot.migration_cost, whole=True
        )
        placed = program.constraints(len(moved), association.admitted, association.admitted)
        program.terms(placed[:, None], self._hosts)
        needs_it_on = program.constraints(moved.shape, upper=0)
        program.terms(needs_it_on, self._hosts)
        program.terms(needs_it_on, self._on, -1)
        self._limit_nodes(problem)

        path = ((nodes * paths.sites + problem.leg_site[:, None]) * WIDTH)[..., None] + np.arange(WIDTH)
        budget_ms = route_budget_ms(problem, owner[:, None], nodes)
        self._routes = leg, node, _ = np.nonzero(paths.latency_ms[path] <= budget_ms[..., None])
        self._shares = program.variables(np.zeros(len(leg)))
        routed = program.constraints(budget_ms.shape, 0, 0)
        program.terms(routed, self._hosts[owner], -1)
        program.terms(routed[leg, node], self._shares)
        self._limit_links(problem, path[self._routes], (problem.demand[owner, NET] * problem.leg_share)[leg])

    def _limit_nodes(self, problem: Problem) -> None:
        capacity = problem.capacity[problem.hops :].reshape(-1, KINDS)
        scale = np.maximum(capacity, 1e-6)
        within = self._program.constraints(capacity.shape, upper=0)
        self._program.terms(within, self._hosts[..., None], problem.demand[:, None] / scale)
        self._program.terms(within, self._on[:, None], -capacity / scale)

    def _limit_links(self, problem: Problem, path: Ints, mbps: Floats) -> None:
        within, shares = self._program.constraints(problem.hops, upper=problem.capacity[: problem.hops]), self._shares
        while (onward := self._paths.parent[path] >= 0).any():
            path, shares, mbps = path[onward], shares[onward], mbps[onward]
            self._program.terms(within[self._paths.hop[path]], shares, mbps)
            path = self._paths.parent[path]

    def minimise(self, time_limit_s: float, known: Hosting | None) -> tuple[Hosting | None, float]:
        """The best placement found, and a bound on the cost of any."""
        solution = self._program.minimise(time_limit_s, None if known is None else self._values(known))
        if solution.values is None:
            return None, solution.bound
        bookings = no_bookings(self._problem, np.zeros_like(self._problem.capacity))
        player, node = np.nonzero(solution.values[self._hosts])
        bookings.node[player] = node
        leg, node, rank = self._routes
        share = solution.values[self._shares]
        used = (share > 1e-9) & (node == bookings.node[self._association.leg_player[leg]])
        bookings.share[leg[used], rank[used]] = share[used]
        bookings.share[:] /= bookings.share.sum(axis=1, keepdims=True)
        levels = Levels(self._snapshot, self._association, NO_OPTIONS)
        found = hosting_of(self._snapshot, levels, self._problem, self._paths, bookings, levels.top)
        return found, solution.bound

    def _values(self, hosting: Hosting) -> Floats:
        values, engine = np.zeros(self._program.variable_count), hosting.placement.engine
        hosted = np.flatnonzero(engine >= 0)
        values[self._on[engine[hosted]]] = values[self._hosts[hosted, engine[hosted]]] = 1
        leg, node, rank = self._routes
        values[self._shares] = hosting.path_share[leg, rank] * (node == engine[self._association.leg_player[leg]])
        return values
