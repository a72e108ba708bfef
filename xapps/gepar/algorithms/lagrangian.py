"""The default placement: price the links and nodes, then book players in order of what they have to lose.

1. `multipliers` finds each player's node and paths under soft limits, and which nodes are worth their fixed cost.
2. Those choices are booked under hard limits. Whoever is left over is split over paths, or else goes to another node.
   If some fit nowhere, the booking starts again with them in front.
3. Room that remains goes to players who would be cheaper there.
4. On a small problem, all this is tried again with other sets of nodes.

If not everyone fits, all are booked at the lowest level and then raised a level at a time, so that a shortage
lowers the heaviest streams before it refuses anyone.
"""

from copy import deepcopy

import numpy as np

from xapps.arrays import Flags, Ints
from xapps.gepar.algorithms import multipliers
from xapps.gepar.algorithms.booking import ANY_PATH, Bookings, book_cheapest, no_bookings
from xapps.gepar.algorithms.hosting import Hosting, hosting_of
from xapps.gepar.algorithms.levels import Levels
from xapps.gepar.algorithms.paths import WIDTH, Paths
from xapps.gepar.algorithms.problem import (
    KINDS,
    NO_OPTIONS,
    Options,
    Problem,
    nodes_in_reach,
    perhaps_out_of_reach,
    pose,
)
from xapps.model.hosting import NET
from xapps.model.plan import Association
from xapps.model.snapshot import Snapshot


def place(
    snapshot: Snapshot, association: Association, paths: Paths, options: Options = NO_OPTIONS, width: int = WIDTH
) -> Hosting:
    asked, levels = pose(snapshot, association, options, width), Levels(snapshot, association, options)
    problem, level = _within_reach(levels, asked, paths)
    players = np.flatnonzero(level >= 0)
    players = players[np.argsort(problem.leg_site[problem.leg_start[players]], kind="stable")]  # they share paths
    every_node = np.ones(len(problem.fixed_cost), np.bool_)
    attempt = _Attempt(problem, paths, players, options, every_node, _sweeps(options))
    bookings = attempt.book_in_full()
    if bookings is None:  # perhaps only because of a closure, or of prices that had yet to settle
        attempt = _Attempt(problem, paths, players, options, every_node, (options.params.retry_sweeps,))
        bookings = attempt.book_in_full()
    if bookings is None:
        bookings, level = attempt.book_from_the_floor(levels, asked, level)
    elif options.prices is None:
        bookings = _with_other_nodes(problem, paths, players, options, bookings)
    return hosting_of(snapshot, levels, asked, paths, bookings, level)


def _sweeps(options: Options) -> tuple[int, ...]:
    """Nodes are closed between these runs."""
    params = options.params
    if options.prices is None:
        return params.cold_sweeps, params.closing_sweeps, params.closing_sweeps
    return params.warm_sweeps, params.closing_sweeps


def _with_other_nodes(problem: Problem, paths: Paths, players: Ints, options: Options, best: Bookings) -> Bookings:
    """A closure is judged at the prices of the moment, which is rough when there are few nodes to turn to.

    So the nodes in use are priced afresh, then without each of them, and then with each replaced by whichever pay.
    """
    nodes = np.arange(len(best.engines))
    by_use = nodes[np.argsort(best.engines, kind="stable")]
    trials = [(-1, False), *((node, replaced) for replaced in (False, True) for node in by_use.tolist())]
    effort = options.params.search_effort - len(players)
    for node, replaced in trials:
        if effort < len(players) or not problem.fixed_cost.any():
            break
        if node < 0 or best.engines[node]:
            effort -= len(players)
            allowed = (nodes != node) & (replaced | (best.engines > 0))
            sweeps = _sweeps(options) if replaced else (sum(_sweeps(options)),)
            bookings = _Attempt(problem, paths, players, options, allowed, sweeps).book_in_full()
            if bookings is not None and _cost(problem, players, bookings) < _cost(problem, players, best):
                best = bookings
    return best


def _cost(problem: Problem, players: Ints, bookings: Bookings) -> float:
    current = problem.current[players]
    moved = (current >= 0) & (current != bookings.node[players])
    usage = bookings.load[problem.hops :] @ problem.unit_cost.ravel() + bookings.engines @ problem.surcharge
    return float(usage + problem.fixed_cost @ (bookings.engines > 0) + problem.move_cost[players] @ moved)


def _within_reach(levels: Levels, asked: Problem, paths: Paths) -> tuple[Problem, Ints]:
    """Lower whoever no node could serve in time, however empty the network."""
    level, problem = levels.top.copy(), asked
    if not len(asked.fixed_cost):
        return asked, np.full_like(level, -1)
    doubtful = perhaps_out_of_reach(asked, paths)
    while len(doubtful) and len(doubtful := doubtful[~nodes_in_reach(problem, paths, doubtful).any(axis=1)]):
        level[doubtful] -= 1
        problem, doubtful = levels.problem(asked, level), doubtful[level[doubtful] >= 0]
    return problem, level


def _by_regret(problem: Problem, paths: Paths, relaxed: multipliers.Relaxation, players: Ints) -> Ints:
    """First those who have nowhere nearer to go, and then by what that would cost them for each Mbit/s."""
    node, demand = relaxed.node[players], problem.demand[players]
    nearest = paths.shortlist[problem.leg_site[problem.leg_start[players]], :1].reshape(-1)
    current, move_cost = problem.current[players], problem.move_cost[players]
    loss = np.einsum("pk,pk->p", demand, problem.unit_cost[nearest] - problem.unit_cost[node])
    loss += move_cost * (current == node) - move_cost * (current == nearest)
    regret = np.where((node == nearest) | (np.diff(problem.leg_start)[players] > 1), np.inf, loss / demand[:, NET])
    return players[np.argsort(-regret, kind="stable")]


class _Attempt:
    """One run under soft limits, and the ways to turn its choices into bookings."""

    def __init__(
        self, problem: Problem, paths: Paths, players: Ints, options: Options, allowed: Flags, sweeps: tuple[int, ...]
    ) -> None:
        self._problem, self._paths, self._options = problem, paths, options
        self._relaxed = relaxed = multipliers.relax(problem, paths, players, options)
        relaxed.is_open[:] = allowed
        for run, rounds in enumerate(sweeps):
            if run:
                multipliers.close_what_does_not_pay(problem, paths, relaxed, players)
            multipliers.sweep(problem, paths, relaxed, players, rounds)
        self._chosen = relaxed.node.reshape(-1, 1)
        self._order = _by_regret(problem, paths, relaxed, players)

    def book_in_full(self) -> Bookings | None:
        """In the live loop, those who are staying are rerouted before the others may take their room."""
        problem, order = self._problem, self._order
        staying = (self._relaxed.node == problem.current)[order] & (self._options.held_rank is not None)
        first = np.zeros(len(order), np.bool_)
        for _ in range(self._options.params.booking_tries):
            bookings = no_bookings(problem, self._relaxed.multiplier)
            if len(self._anywhere(problem, bookings, order[first])):
                break
            crowded = self._on_its_node(problem, bookings, order[staying & ~first])
            others = self._book(problem, bookings, order[~staying & ~first], self._chosen, self._relaxed.rank)
            left = self._anywhere(problem, bookings, np.append(crowded, others))
            if not len(left):
                book_cheapest(problem, self._paths, bookings, order, self._relaxed.option, ANY_PATH, True)
                return bookings
            first |= np.isin(order, left)
        return None

    def book_from_the_floor(self, levels: Levels, asked: Problem, top: Ints) -> tuple[Bookings, Ints]:
        """Also returns the level that each player reaches."""
        bookings, level = self._book_floors(levels.problem(asked, top.clip(max=0)))
        for higher in range(1, top.max() + 1):
            climbing = self._order[(level == higher - 1)[self._order] & (top >= higher)[self._order]]
            level[climbing] = higher
            level[self._anywhere(levels.problem(asked, level), bookings, climbing)] = higher - 1
        return self._economised(levels.problem(asked, level), bookings), level

    def _economised(self, problem: Problem, bookings: Bookings) -> Bookings:
        """Climbing opens nodes with no thought of cost, so try to empty the least used, and fill what room is left."""
        players, nodes = self._order[bookings.node[self._order] >= 0], np.arange(len(bookings.engines))
        for node in np.argsort(bookings.engines, kind="stable")[: self._options.params.evacuation_tries].tolist():
            trial, others = deepcopy(bookings), nodes[(bookings.engines > 0) & (nodes != node)]
            self._book(problem, trial, players[bookings.node[players] == node], others.reshape(1, -1))
            if _cost(problem, players, trial) < _cost(problem, players, bookings):
                bookings = trial
        book_cheapest(problem, self._paths, bookings, players, self._relaxed.option, ANY_PATH, True)
        return bookings

    def _book_floors(self, problem: Problem) -> tuple[Bookings, Ints]:
        """If some must be refused, those playing come first, and then those who need least of what is scarce."""
        bookings, order = no_bookings(problem, self._relaxed.multiplier), self._order
        if len(self._anywhere(problem, bookings, order)):
            price = bookings.price[problem.hops :].reshape(-1, KINDS).sum(axis=0)
            order = order[np.argsort(problem.demand[order] @ price, kind="stable")]
            if self._options.playing is not None:
                order = order[np.argsort(~self._options.playing[order], kind="stable")]
            bookings = no_bookings(problem, self._relaxed.multiplier)
            self._anywhere(problem, bookings, order)
        return bookings, bookings.node.clip(max=0)

    def _anywhere(self, problem: Problem, bookings: Bookings, players: Ints) -> Ints:
        """Other paths come before another node, and the shortlist before the rest. Returns those who did not fit."""
        players = self._book(problem, bookings, self._on_its_node(problem, bookings, players), self._relaxed.option)
        return self._book(problem, bookings, players, np.arange(len(bookings.engines)).reshape(1, -1))

    def _on_its_node(self, problem: Problem, bookings: Bookings, players: Ints) -> Ints:
        players = self._book(problem, bookings, players, self._chosen, self._relaxed.rank)
        return self._book(problem, bookings, players, self._chosen)

    def _book(self, problem: Problem, bookings: Bookings, players: Ints, nodes: Ints, rank: Ints = ANY_PATH) -> Ints:
        return book_cheapest(problem, self._paths, bookings, players, nodes, rank, False) if len(players) else players
