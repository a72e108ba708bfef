"""Algorithm 3 of "Toward Scalable VR-Cloud Gaming".

Each player in turn takes the cheapest node in reach that has room, and fills its shortest paths. Before a node is
switched on, those already on are tried if they cost no more than it would with its fixed cost.

The paper's loop never ends for a player who fits nowhere. Here that player is lowered until it fits, or refused.
"""

import numpy as np

from xapps.arrays import Floats, Ints, kernel, subroutine
from xapps.gepar.algorithms.booking import ANY_PATH, Bookings, adopt_draft, fits, hold, no_bookings
from xapps.gepar.algorithms.hosting import Hosting, hosting_of
from xapps.gepar.algorithms.levels import Levels
from xapps.gepar.algorithms.paths import Paths
from xapps.gepar.algorithms.problem import NO_OPTIONS, Options, Problem, hosting_cost, is_in_reach, pose
from xapps.model.plan import Association
from xapps.model.snapshot import Snapshot


def place(snapshot: Snapshot, association: Association, paths: Paths, options: Options = NO_OPTIONS) -> Hosting:
    problem, left = pose(snapshot, association, options), np.flatnonzero(association.admitted)
    if options.playing is not None:
        left = left[np.argsort(~options.playing[left], kind="stable")]
    levels = Levels(snapshot, association, options)
    bookings, level = no_bookings(problem, np.zeros_like(problem.capacity)), levels.top.copy()
    while len(left):
        _first_fit(levels.problem(problem, level), paths, bookings, left, ANY_PATH)
        left = left[bookings.node[left] < 0]
        level[left] -= 1
        left = left[level[left] >= 0]
    return hosting_of(snapshot, levels, problem, paths, bookings, level)


@kernel
def _first_fit(problem: Problem, paths: Paths, bookings: Bookings, players: Ints, any_path: Ints) -> None:
    cost = np.empty(len(bookings.engines))  # infinite once a node has been tried
    for player in players:
        for node in range(len(cost)):
            cost[node] = hosting_cost(problem, player, node) if is_in_reach(problem, paths, player, node) else np.inf
        for _ in range(np.isfinite(cost).sum()):
            node = _next_node(problem, bookings, cost)
            cost[node] = np.inf
            if fits(problem, paths, bookings, player, node, any_path):
                adopt_draft(problem, bookings, player, node)
                hold(problem, paths, bookings, player, 1.0)
                break


@subroutine
def _next_node(problem: Problem, bookings: Bookings, cost: Floats) -> int:
    """Lines 9 to 13."""
    cheapest = active = -1
    for node in range(len(cost)):
        if cost[node] < np.inf:
            if cheapest < 0 or cost[node] < cost[cheapest]:
                cheapest = node
            if bookings.engines[node] and (active < 0 or cost[node] < cost[active]):
                active = node
    return active if active >= 0 and problem.fixed_cost[cheapest] + cost[cheapest] >= cost[active] else cheapest
