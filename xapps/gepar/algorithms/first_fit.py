"""Algorithm 3 of "Toward Scalable VR-Cloud Gaming".

Each player in turn takes the cheapest node in reach that has room, and fills its shortest paths. Before a node is
switched on, those already on are tried if they cost no more than it would with its fixed cost.

The paper's loop never ends for a player who fits nowhere. Here that player is lowered until it fits, or refused.
"""

import numpy as np

from xapps.arrays import Floats, Ints, kernel, subroutine
from xapps.gepar.algorithms.booking import ANY_PATH, Ledger, adopt_draft, empty_ledger, fits, hold
from xapps.gepar.algorithms.hosting import Hosting, hosting_of
from xapps.gepar.algorithms.paths import Paths
from xapps.gepar.algorithms.problem import UNSTEERED, Problem, Steering, at_steps, hosting_cost, is_in_reach, pose
from xapps.model.plan import Association
from xapps.model.snapshot import Snapshot


def place(snapshot: Snapshot, association: Association, paths: Paths, steering: Steering = UNSTEERED) -> Hosting:
    problem, left = pose(snapshot, association, steering), np.flatnonzero(association.admitted)
    if steering.playing is not None:
        left = left[np.argsort(~steering.playing[left], kind="stable")]
    ledger, step = empty_ledger(problem, np.zeros_like(problem.capacity)), association.step.copy()
    while len(left):
        _first_fit(at_steps(problem, snapshot, association, step), paths, ledger, left, ANY_PATH)
        left = left[ledger.node[left] < 0]
        step[left] -= 1
        left = left[step[left] >= 0]
    return hosting_of(snapshot, association, problem, paths, ledger, step)


@kernel
def _first_fit(problem: Problem, paths: Paths, ledger: Ledger, players: Ints, any_path: Ints) -> None:
    cost = np.empty(len(ledger.engines))  # infinite once a node has been tried
    for player in players:
        for node in range(len(cost)):
            cost[node] = hosting_cost(problem, player, node) if is_in_reach(problem, paths, player, node) else np.inf
        for _ in range(np.isfinite(cost).sum()):
            node = _next_node(problem, ledger, cost)
            cost[node] = np.inf
            if fits(problem, paths, ledger, player, node, any_path):
                adopt_draft(problem, ledger, player, node)
                hold(problem, paths, ledger, player, 1.0)
                break


@subroutine
def _next_node(problem: Problem, ledger: Ledger, cost: Floats) -> int:
    """Lines 9 to 13."""
    cheapest = active = -1
    for node in range(len(cost)):
        if cost[node] < np.inf:
            if cheapest < 0 or cost[node] < cost[cheapest]:
                cheapest = node
            if ledger.engines[node] and (active < 0 or cost[node] < cost[active]):
                active = node
    return active if active >= 0 and problem.fixed_cost[cheapest] + cost[cheapest] >= cost[active] else cheapest
