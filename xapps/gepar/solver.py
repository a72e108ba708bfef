"""The default placement: price the links and nodes, then book players in order of what they have to lose.

1. `pricing` finds each player's node and paths under soft limits, and which nodes are worth their fixed cost.
2. Those choices are booked under hard limits. Whoever is left over is split over paths, or else goes to another node.
3. Room that remains goes to players who would be cheaper there.

If someone still does not fit, everyone is booked at the lowest step and then raised a step at a time, so that a
shortage lowers the heaviest streams before it refuses anyone.
"""

import numpy as np

from xapps.arrays import Ints
from xapps.gepar import pricing
from xapps.gepar.hosting import Hosting, hosting_of
from xapps.gepar.ledger import Ledger, book_as_chosen, book_cheapest, empty_ledger
from xapps.gepar.paths import WIDTH, Paths
from xapps.gepar.pricing import Market
from xapps.gepar.problem import UNSTEERED, Problem, Steering, at_formats, pose
from xapps.model.ladder import ladders
from xapps.model.plan import Association
from xapps.model.snapshot import Snapshot

_COLD_SWEEPS = (6, 4, 6)  # nodes are closed between these runs
_WARM_SWEEPS = (1, 2)


def place(
    snapshot: Snapshot, association: Association, paths: Paths, steering: Steering = UNSTEERED, width: int = WIDTH
) -> Hosting:
    problem, players = pose(snapshot, association, steering, width), np.flatnonzero(association.admitted)
    market = pricing.open_market(problem, paths, players, steering.prices, steering.held_rank)
    _find_prices(problem, paths, market, players, _COLD_SWEEPS if steering.prices is None else _WARM_SWEEPS)
    order = _by_stake(problem, paths, market, players)
    ledger, step = empty_ledger(problem, market.multiplier), association.step
    staying = (market.node == problem.current)[order] & (steering.held_rank is not None)
    if len(_book(problem, paths, market, ledger, order[staying], order[~staying])):
        if steering.playing is not None:
            order = order[np.argsort(~steering.playing[order], kind="stable")]
        ledger = empty_ledger(problem, market.multiplier)
        step = _book_from_the_floor(snapshot, association, problem, paths, market, ledger, order)
    else:
        book_cheapest(problem, paths, ledger, order[::-1].copy(), market.option, True)
    return hosting_of(snapshot, association, problem, paths, ledger, step)


def _find_prices(problem: Problem, paths: Paths, market: Market, players: Ints, sweeps: tuple[int, ...]) -> None:
    pricing.sweep(problem, paths, market, players, sweeps[0])
    for rounds in sweeps[1:]:
        engines = np.bincount(market.node + 1, minlength=len(market.is_open) + 1)[1:]
        emptiest = np.argsort(engines, kind="stable")
        pricing.close_if_it_pays(problem, paths, market, emptiest[market.is_open[emptiest]])
        pricing.sweep(problem, paths, market, players, rounds)


def _by_stake(problem: Problem, paths: Paths, market: Market, players: Ints) -> Ints:
    """First those who would lose most on another node, for their size."""
    demand = problem.demand[players]
    size = demand @ (1 / np.maximum(demand.sum(axis=0), 1e-9))
    return players[np.argsort(-pricing.regrets(problem, paths, market, players) / size, kind="stable")]


def _book(problem: Problem, paths: Paths, market: Market, ledger: Ledger, staying: Ints, others: Ints) -> Ints:
    """Those who are staying are rerouted before the others may take their room. Returns those who fit nowhere."""
    crowded = book_as_chosen(problem, paths, ledger, staying, market.node, market.rank)
    crowded = book_cheapest(problem, paths, ledger, crowded, market.node.reshape(-1, 1), False)
    left = book_as_chosen(problem, paths, ledger, np.append(crowded, others), market.node, market.rank)
    return _rebook(problem, paths, market, ledger, left)


def _rebook(problem: Problem, paths: Paths, market: Market, ledger: Ledger, players: Ints) -> Ints:
    """Other paths come before another node, and the shortlist before the rest."""
    for options in (market.node.reshape(-1, 1), market.option, np.arange(len(market.is_open)).reshape(1, -1)):
        players = book_cheapest(problem, paths, ledger, players, options, False)
    return players


def _book_from_the_floor(
    snapshot: Snapshot, asked: Association, problem: Problem, paths: Paths, market: Market, ledger: Ledger, order: Ints
) -> Ints:
    """Returns the step that each player reaches."""
    ladder, step = ladders(snapshot.video, snapshot.players), np.full(len(asked.step), -1)
    for rung in range(asked.step.max() + 1):
        last = asked.step <= rung
        resolution = np.where(last, asked.resolution, ladder.resolution[:, rung])
        at_rung = at_formats(problem, snapshot, resolution, np.where(last, asked.fps, ladder.fps[:, rung]))
        climbing = order[(step[order] == rung - 1) & (asked.step[order] >= rung)]
        step[climbing] = rung
        step[_rebook(at_rung, paths, market, ledger, climbing)] = rung - 1
    return step
