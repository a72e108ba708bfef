"""The default placement: price the links and nodes, then book players in order of what they have to lose.

1. `pricing` finds each player's node and paths under soft limits, and which nodes are worth their fixed cost.
2. Those choices are booked under hard limits. Whoever is left over is split over paths, or else goes to another node.
   If some fit nowhere, the booking starts again with them in front.
3. Room that remains goes to players who would be cheaper there.

If that is not enough, everyone is booked at the lowest step and then raised a step at a time, so that a shortage
lowers the heaviest streams before it refuses anyone.
"""

from dataclasses import dataclass

import numpy as np

from xapps.arrays import Flags, Ints
from xapps.gepar import pricing
from xapps.gepar.hosting import Hosting, hosting_of
from xapps.gepar.ledger import ANY_PATH, Ledger, book_cheapest, empty_ledger
from xapps.gepar.paths import WIDTH, Paths
from xapps.gepar.problem import UNSTEERED, Problem, Steering, at_steps, nodes_in_reach, pose
from xapps.model.hosting import NET
from xapps.model.plan import Association
from xapps.model.snapshot import Snapshot

_COLD_SWEEPS = (4, 3, 3, 4)  # nodes are closed between these runs
_WARM_SWEEPS = (1, 1, 2)
_BOOKINGS = 4


def place(
    snapshot: Snapshot, association: Association, paths: Paths, steering: Steering = UNSTEERED, width: int = WIDTH
) -> Hosting:
    asked = pose(snapshot, association, steering, width)
    problem, step = _within_reach(snapshot, association, asked, paths)
    players = np.flatnonzero(step >= 0)
    players = players[np.argsort(problem.leg_site[problem.leg_start[players]], kind="stable")]  # they share paths
    market = pricing.open_market(problem, paths, players, steering.prices, steering.held_rank)
    for run, rounds in enumerate(_COLD_SWEEPS if steering.prices is None else _WARM_SWEEPS):
        if run:
            pricing.close_what_does_not_pay(problem, paths, market, players)
        pricing.sweep(problem, paths, market, players, rounds)

    clerk, order = _Clerk(paths, market), _by_stake(problem, paths, market, players)
    ledger = clerk.book_in_full(problem, order, (market.node == problem.current) & (steering.held_rank is not None))
    if ledger is None:
        if steering.playing is not None:
            order = order[np.argsort(~steering.playing[order], kind="stable")]
        ledger, step = clerk.book_from_the_floor(snapshot, association, asked, order, step)
    return hosting_of(snapshot, association, asked, paths, ledger, step)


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


def _by_stake(problem: Problem, paths: Paths, market: pricing.Market, players: Ints) -> Ints:
    """First those who have nowhere nearer to go, and then by what that would cost them for each Mbit/s."""
    node, demand = market.node[players], problem.demand[players]
    nearest = paths.shortlist[problem.leg_site[problem.leg_start[players]], :1].reshape(-1)
    current, move_cost = problem.current[players], problem.move_cost[players]
    loss = np.einsum("pk,pk->p", demand, problem.unit_cost[nearest] - problem.unit_cost[node])
    loss += move_cost * (current == node) - move_cost * (current == nearest)
    stake = np.where((node == nearest) | (np.diff(problem.leg_start)[players] > 1), np.inf, loss / demand[:, NET])
    return players[np.argsort(-stake, kind="stable")]


@dataclass(frozen=True)
class _Clerk:
    """Turns the market's choices into bookings."""

    paths: Paths
    market: pricing.Market

    def book_in_full(self, problem: Problem, order: Ints, staying: Flags) -> Ledger | None:
        """Those who are `staying` are rerouted before the others may take their room."""
        first = np.zeros(len(staying), np.bool_)
        for _ in range(_BOOKINGS):
            ledger = empty_ledger(problem, self.market.multiplier)
            stuck = self._anywhere(problem, ledger, order[first[order]])
            crowded = self._as_chosen(problem, ledger, order[(staying & ~first)[order]])
            crowded = self._on_any_path(problem, ledger, crowded)
            others = self._as_chosen(problem, ledger, order[(~staying & ~first)[order]])
            left = self._anywhere(problem, ledger, np.append(crowded, others))
            if len(stuck):
                break
            if not len(left):
                book_cheapest(problem, self.paths, ledger, order, self.market.option, ANY_PATH, True)
                return ledger
            first[left] = True
        return None

    def book_from_the_floor(
        self, snapshot: Snapshot, association: Association, asked: Problem, order: Ints, top: Ints
    ) -> tuple[Ledger, Ints]:
        """Also returns the step that each player reaches."""
        ledger, step = empty_ledger(asked, self.market.multiplier), np.full_like(top, -1)
        for rung in range(top.max() + 1):
            climbing = order[(step[order] == rung - 1) & (top[order] >= rung)]
            step[climbing] = rung
            step[self._anywhere(at_steps(asked, snapshot, association, step), ledger, climbing)] = rung - 1
        return ledger, step

    def _as_chosen(self, problem: Problem, ledger: Ledger, players: Ints) -> Ints:
        """Like the next two, returns those who did not fit."""
        return book_cheapest(
            problem, self.paths, ledger, players, self.market.node[:, None].copy(), self.market.rank, False
        )

    def _on_any_path(self, problem: Problem, ledger: Ledger, players: Ints) -> Ints:
        return book_cheapest(problem, self.paths, ledger, players, self.market.node[:, None].copy(), ANY_PATH, False)

    def _anywhere(self, problem: Problem, ledger: Ledger, players: Ints) -> Ints:
        """Other paths come before another node, and the shortlist before the rest."""
        players = self._on_any_path(problem, ledger, self._as_chosen(problem, ledger, players))
        for options in (self.market.option, np.arange(len(ledger.engines)).reshape(1, -1)):
            players = book_cheapest(problem, self.paths, ledger, players, options, ANY_PATH, False)
        return players
