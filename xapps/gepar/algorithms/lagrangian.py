"""The default placement: price the links and nodes, then book players in order of what they have to lose.

1. `pricing` finds each player's node and paths under soft limits, and which nodes are worth their fixed cost.
2. Those choices are booked under hard limits. Whoever is left over is split over paths, or else goes to another node.
   If some fit nowhere, the booking starts again with them in front.
3. Room that remains goes to players who would be cheaper there.
4. On a small problem, all this is tried again with other sets of nodes.

If not everyone fits, all are booked at the lowest step and then raised a step at a time, so that a shortage
lowers the heaviest streams before it refuses anyone.
"""

from copy import deepcopy

import numpy as np

from xapps.arrays import Flags, Ints
from xapps.gepar.algorithms import multipliers
from xapps.gepar.algorithms.booking import ANY_PATH, Ledger, book_cheapest, empty_ledger
from xapps.gepar.algorithms.hosting import Hosting, hosting_of
from xapps.gepar.algorithms.paths import WIDTH, Paths
from xapps.gepar.algorithms.problem import KINDS, UNSTEERED, Problem, Steering, at_steps, nodes_in_reach, pose
from xapps.model.hosting import NET
from xapps.model.plan import Association
from xapps.model.snapshot import Snapshot

_COLD_SWEEPS = (3, 2, 2)  # nodes are closed between these runs
_WARM_SWEEPS = (1, 2)
_PATIENT_SWEEPS = (16,)
_EVACUATIONS = 8
_BOOKINGS = 3
_SEARCH_EFFORT = 3500  # players placed, over all attempts


def place(
    snapshot: Snapshot, association: Association, paths: Paths, steering: Steering = UNSTEERED, width: int = WIDTH
) -> Hosting:
    asked = pose(snapshot, association, steering, width)
    problem, step = _within_reach(snapshot, association, asked, paths)
    players = np.flatnonzero(step >= 0)
    players = players[np.argsort(problem.leg_site[problem.leg_start[players]], kind="stable")]  # they share paths
    sweeps = _COLD_SWEEPS if steering.prices is None else _WARM_SWEEPS
    every_node = np.ones(len(problem.fixed_cost), np.bool_)
    attempt = _Attempt(problem, paths, players, steering, every_node, sweeps)
    ledger = attempt.book_in_full()
    if ledger is None:  # perhaps only because of a closure, or of prices that had yet to settle
        attempt = _Attempt(problem, paths, players, steering, every_node, _PATIENT_SWEEPS)
        ledger = attempt.book_in_full()
    if ledger is None:
        ledger, step = attempt.book_from_the_floor(snapshot, association, asked, step)
    elif steering.prices is None:
        ledger = _with_other_nodes(problem, paths, players, steering, ledger)
    return hosting_of(snapshot, association, asked, paths, ledger, step)


def _with_other_nodes(problem: Problem, paths: Paths, players: Ints, steering: Steering, best: Ledger) -> Ledger:
    """The market judges a closure at the prices of the moment, which is rough when there are few nodes to turn to.

    So the nodes in use are priced afresh, then without each of them, and then with each replaced by whichever pay.
    """
    nodes = np.arange(len(best.engines))
    by_use = nodes[np.argsort(best.engines, kind="stable")]
    trials = [(-1, False), *((node, replaced) for replaced in (False, True) for node in by_use.tolist())]
    effort = _SEARCH_EFFORT - len(players)
    for node, replaced in trials:
        if effort < len(players) or not problem.fixed_cost.any():
            break
        if node < 0 or best.engines[node]:
            effort -= len(players)
            allowed = (nodes != node) & (replaced | (best.engines > 0))
            sweeps = _COLD_SWEEPS if replaced else (sum(_COLD_SWEEPS),)
            ledger = _Attempt(problem, paths, players, steering, allowed, sweeps).book_in_full()
            if ledger is not None and _cost(problem, players, ledger) < _cost(problem, players, best):
                best = ledger
    return best


def _cost(problem: Problem, players: Ints, ledger: Ledger) -> float:
    current = problem.current[players]
    moved = (current >= 0) & (current != ledger.node[players])
    usage = ledger.load[problem.hops :] @ problem.unit_cost.ravel() + ledger.engines @ problem.surcharge
    return float(usage + problem.fixed_cost @ (ledger.engines > 0) + problem.move_cost[players] @ moved)


def _within_reach(snapshot: Snapshot, association: Association, asked: Problem, paths: Paths) -> tuple[Problem, Ints]:
    """Lower whoever no node could serve in time, however empty the network."""
    owner, step, problem = association.leg_player, association.step.copy(), asked
    if not len(asked.fixed_cost):
        return asked, np.full_like(step, -1)
    nearest = paths.shortlist[asked.leg_site[asked.leg_start[owner]], 0]
    latency_ms = paths.shortest_ms[nearest, asked.leg_site] + asked.pixels[owner] * asked.ms_per_pixel[nearest]
    doubtful = np.unique(owner[latency_ms > asked.budget_ms])
    while len(doubtful := doubtful[~nodes_in_reach(problem, paths, doubtful).any(axis=1)]):
        step[doubtful] -= 1
        problem, doubtful = at_steps(asked, snapshot, association, step), doubtful[step[doubtful] >= 0]
    return problem, step


def _by_stake(problem: Problem, paths: Paths, market: multipliers.Market, players: Ints) -> Ints:
    """First those who have nowhere nearer to go, and then by what that would cost them for each Mbit/s."""
    node, demand = market.node[players], problem.demand[players]
    nearest = paths.shortlist[problem.leg_site[problem.leg_start[players]], :1].reshape(-1)
    current, move_cost = problem.current[players], problem.move_cost[players]
    loss = np.einsum("pk,pk->p", demand, problem.unit_cost[nearest] - problem.unit_cost[node])
    loss += move_cost * (current == node) - move_cost * (current == nearest)
    stake = np.where((node == nearest) | (np.diff(problem.leg_start)[players] > 1), np.inf, loss / demand[:, NET])
    return players[np.argsort(-stake, kind="stable")]


class _Attempt:
    """One run of the market, and the ways to turn its choices into bookings."""

    def __init__(
        self, problem: Problem, paths: Paths, players: Ints, steering: Steering, allowed: Flags, sweeps: tuple[int, ...]
    ) -> None:
        self._problem, self._paths, self._steering = problem, paths, steering
        self._market = market = multipliers.open_market(problem, paths, players, steering.prices, steering.held_rank)
        market.is_open[:] = allowed
        for run, rounds in enumerate(sweeps):
            if run:
                multipliers.close_what_does_not_pay(problem, paths, market, players)
            multipliers.sweep(problem, paths, market, players, rounds)
        self._chosen = market.node.reshape(-1, 1)
        self._order = _by_stake(problem, paths, market, players)

    def book_in_full(self) -> Ledger | None:
        """In the live loop, those who are staying are rerouted before the others may take their room."""
        problem, order = self._problem, self._order
        staying = (self._market.node == problem.current)[order] & (self._steering.held_rank is not None)
        first = np.zeros(len(order), np.bool_)
        for _ in range(_BOOKINGS):
            ledger = empty_ledger(problem, self._market.multiplier)
            if len(self._anywhere(problem, ledger, order[first])):
                break
            crowded = self._on_its_node(problem, ledger, order[staying & ~first])
            others = self._book(problem, ledger, order[~staying & ~first], self._chosen, self._market.rank)
            left = self._anywhere(problem, ledger, np.append(crowded, others))
            if not len(left):
                book_cheapest(problem, self._paths, ledger, order, self._market.option, ANY_PATH, True)
                return ledger
            first |= np.isin(order, left)
        return None

    def book_from_the_floor(
        self, snapshot: Snapshot, association: Association, asked: Problem, top: Ints
    ) -> tuple[Ledger, Ints]:
        """Also returns the step that each player reaches."""
        ledger, step = self._book_floors(at_steps(asked, snapshot, association, top.clip(max=0)))
        for rung in range(1, top.max() + 1):
            climbing = self._order[(step == rung - 1)[self._order] & (top >= rung)[self._order]]
            step[climbing] = rung
            step[self._anywhere(at_steps(asked, snapshot, association, step), ledger, climbing)] = rung - 1
        return self._economised(at_steps(asked, snapshot, association, step), ledger), step

    def _economised(self, problem: Problem, ledger: Ledger) -> Ledger:
        """Climbing opens nodes with no thought of cost, so try to empty the least used, and fill what room is left."""
        players, nodes = self._order[ledger.node[self._order] >= 0], np.arange(len(ledger.engines))
        for node in np.argsort(ledger.engines, kind="stable")[:_EVACUATIONS].tolist():
            trial, others = deepcopy(ledger), nodes[(ledger.engines > 0) & (nodes != node)]
            self._book(problem, trial, players[ledger.node[players] == node], others.reshape(1, -1))
            if _cost(problem, players, trial) < _cost(problem, players, ledger):
                ledger = trial
        book_cheapest(problem, self._paths, ledger, players, self._market.option, ANY_PATH, True)
        return ledger

    def _book_floors(self, problem: Problem) -> tuple[Ledger, Ints]:
        """If some must be refused, those playing come first, and then those who need least of what is scarce."""
        ledger, order = empty_ledger(problem, self._market.multiplier), self._order
        if len(self._anywhere(problem, ledger, order)):
            price = ledger.price[problem.hops :].reshape(-1, KINDS).sum(axis=0)
            order = order[np.argsort(problem.demand[order] @ price, kind="stable")]
            if self._steering.playing is not None:
                order = order[np.argsort(~self._steering.playing[order], kind="stable")]
            ledger = empty_ledger(problem, self._market.multiplier)
            self._anywhere(problem, ledger, order)
        return ledger, ledger.node.clip(max=0)

    def _anywhere(self, problem: Problem, ledger: Ledger, players: Ints) -> Ints:
        """Other paths come before another node, and the shortlist before the rest. Returns those who did not fit."""
        players = self._book(problem, ledger, self._on_its_node(problem, ledger, players), self._market.option)
        return self._book(problem, ledger, players, np.arange(len(ledger.engines)).reshape(1, -1))

    def _on_its_node(self, problem: Problem, ledger: Ledger, players: Ints) -> Ints:
        players = self._book(problem, ledger, players, self._chosen, self._market.rank)
        return self._book(problem, ledger, players, self._chosen)

    def _book(self, problem: Problem, ledger: Ledger, players: Ints, options: Ints, rank: Ints = ANY_PATH) -> Ints:
        return book_cheapest(problem, self._paths, ledger, players, options, rank, False) if len(players) else players
