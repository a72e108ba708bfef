"""Who is booked on which node and paths. Limits are hard here: whatever the ledger holds is a valid placement."""

from typing import NamedTuple

import numpy as np

from xapps.arrays import Floats, Ints, kernel, subroutine
from xapps.gepar.algorithms.paths import WIDTH, Paths
from xapps.gepar.algorithms.problem import KINDS, Problem, add_along, first_path, hosting_cost, route_budget_ms
from xapps.model.hosting import NET

ANY_PATH = np.zeros(0, np.int64)

_FULL = 1 + 1e-9  # of a capacity, so that rounding does not turn away an exact fit
_SLIVER = 1e-3  # of a leg's traffic: less is not worth a route


class Ledger(NamedTuple):
    node: Ints  # (P,) -1 if the player is not booked
    share: Floats  # (L, WIDTH) of each leg's traffic, on each path from that node
    booked: Floats  # (P, 4) the demand it is booked with
    load: Floats  # on each resource
    engines: Ints  # (N,)
    price: Floats  # of each resource; decides between paths that have room
    draft: Floats  # (L, WIDTH) the shares that `fits` last found


def empty_ledger(problem: Problem, price: Floats) -> Ledger:
    shape = len(problem.leg_site), WIDTH
    return Ledger(
        node=np.full(len(problem.pixels), -1),
        share=np.zeros(shape),
        booked=np.zeros_like(problem.demand),
        load=np.zeros_like(problem.capacity),
        engines=np.zeros(len(problem.fixed_cost), np.int64),
        price=price,
        draft=np.zeros(shape),
    )


@kernel
def book_cheapest(
    problem: Problem, paths: Paths, ledger: Ledger, players: Ints, options: Ints, only_rank: Ints, improve: bool
) -> Ints:
    """Book each player on the cheapest of its options that has room, in place of any booking it has.

    `options` has a row of nodes for every player, or one row for all. `only_rank` has the one path that each leg may
    take, or is ANY_PATH. With `improve`, only a cheaper node will do. Returns the players who found none; they keep
    what they had.
    """
    left, count, cost = np.empty_like(players), 0, np.empty(options.shape[1])
    for player in players:
        held, row = ledger.node[player], player if len(options) > 1 else 0
        hold(problem, paths, ledger, player, -1.0)
        to_beat = _full_cost(problem, ledger, player, held) if improve else np.inf
        for place in range(len(cost)):
            cost[place] = _full_cost(problem, ledger, player, options[row, place])
        while True:
            best, least = -1, to_beat
            for place in range(len(cost)):
                if cost[place] < least:
                    best, least = place, cost[place]
            if best < 0 or fits(problem, paths, ledger, player, options[row, best], only_rank):
                break
            cost[best] = np.inf
        if best >= 0:
            adopt_draft(problem, ledger, player, options[row, best])
        else:
            left[count] = player
            count += 1
        hold(problem, paths, ledger, player, 1.0)
    return left[:count]


@subroutine
def _full_cost(problem: Problem, ledger: Ledger, player: int, node: int) -> float:
    if node < 0:
        return np.inf
    fixed: float = 0.0 if ledger.engines[node] else problem.fixed_cost[node]
    return hosting_cost(problem, player, node) + fixed


@subroutine
def fits(problem: Problem, paths: Paths, ledger: Ledger, player: int, node: int, only_rank: Ints) -> bool:
    """Whether there is room for the player on this node. If so, the draft has its routes."""
    for kind in range(KINDS):
        resource = problem.hops + KINDS * node + kind
        if ledger.load[resource] + problem.demand[player, kind] > problem.capacity[resource] * _FULL:
            return False
    leg, routed = problem.leg_start[player], node != problem.barred[player]
    while routed and leg < problem.leg_start[player + 1]:
        routed = _draft_leg(problem, paths, ledger, player, node, leg, only_rank[leg] if len(only_rank) else -1)
        leg += 1
    for drafted in range(problem.leg_start[player], leg):
        _add_leg(problem, paths, ledger.load, ledger.draft, node, drafted, -problem.demand[player, NET])
    return bool(routed)


@subroutine
def adopt_draft(problem: Problem, ledger: Ledger, player: int, node: int) -> None:
    """Make the draft the booking of a player who holds nothing."""
    ledger.node[player] = node
    for kind in range(KINDS):
        ledger.booked[player, kind] = problem.demand[player, kind]
    for leg in range(problem.leg_start[player], problem.leg_start[player + 1]):
        for rank in range(WIDTH):
            ledger.share[leg, rank] = ledger.draft[leg, rank]


@subroutine
def hold(problem: Problem, paths: Paths, ledger: Ledger, player: int, sign: float) -> None:
    """Take what the player is booked for or, with a sign of -1, give it back."""
    node = ledger.node[player]
    if node < 0:
        return
    ledger.engines[node] += int(sign)
    for kind in range(KINDS):
        ledger.load[problem.hops + KINDS * node + kind] += sign * ledger.booked[player, kind]
    for leg in range(problem.leg_start[player], problem.leg_start[player + 1]):
        _add_leg(problem, paths, ledger.load, ledger.share, node, leg, sign * ledger.booked[player, NET])


@subroutine
def _draft_leg(problem: Problem, paths: Paths, ledger: Ledger, player: int, node: int, leg: int, only: int) -> bool:
    """Fill the cheapest paths that are quick enough, and add to their load. False if some traffic is left over.

    `only` is the rank of the one path to use, or -1.
    """
    first, budget_ms = first_path(problem, paths, node, leg), route_budget_ms(problem, player, node)
    mbps, left = problem.demand[player, NET] * problem.leg_share[leg], 1.0
    for rank in range(WIDTH):
        ledger.draft[leg, rank] = 0.0
    while left > 0:
        best, least, taken = -1, np.inf, 0.0
        for rank in range(max(only, 0), only + 1 if only >= 0 else problem.width):
            path, price, room = first + rank, 0.0, left
            if paths.latency_ms[path] > budget_ms:
                break
            while paths.parent[path] >= 0 and room >= min(left, _SLIVER):
                hop, path = paths.hop[path], paths.parent[path]
                price += ledger.price[hop]
                room = min(room, (problem.capacity[hop] * _FULL - ledger.load[hop]) / mbps)
            if price < least and room >= min(left, _SLIVER):
                best, least, taken = rank, price, room
        if best < 0:
            return False
        ledger.draft[leg, best] += taken
        add_along(paths, first + best, ledger.load, taken * mbps)
        left -= taken
    return True


@subroutine
def _add_leg(problem: Problem, paths: Paths, load: Floats, share: Floats, node: int, leg: int, mbps: float) -> None:
    first = first_path(problem, paths, node, leg)
    for rank in range(problem.width):
        if share[leg, rank] > 0:
            add_along(paths, first + rank, load, mbps * problem.leg_share[leg] * share[leg, rank])
