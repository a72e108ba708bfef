"""Who is booked on which node and paths. Limits are hard here: whatever is booked is a valid placement."""

from typing import NamedTuple

import numpy as np

from xapps.arrays import Floats, Ints, kernel, subroutine
from xapps.gepar.algorithms.paths import WIDTH, Paths
from xapps.gepar.algorithms.problem import (
    KINDS,
    Problem,
    add_along,
    first_path,
    hosting_cost,
    may_host,
    route_budget_ms,
)
from xapps.model.hosting import NET

ANY_PATH = np.zeros(0, np.int64)

_FULL = 1 + 1e-9  # of a capacity, so that rounding does not turn away an exact fit
_SLIVER = 1e-3  # of a leg's traffic: less is not worth a route


class Bookings(NamedTuple):
    node: Ints  # (P,) -1 if the player is not booked
    share: Floats  # (L, WIDTH) of each leg's traffic, on each path from that node
    booked: Floats  # (P, 4) the demand it is booked with
    load: Floats  # on each resource
    engines: Ints  # (N,)
    price: Floats  # of each resource; decides between paths that have room
    draft: Floats  # (L, WIDTH) the shares that `fits` last found


def no_bookings(problem: Problem, price: Floats) -> Bookings:
    shape = len(problem.leg_site), WIDTH
    return Bookings(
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
    problem: Problem, paths: Paths, bookings: Bookings, players: Ints, choices: Ints, only_rank: Ints, improve: bool
) -> Ints:
    """Book each player on the cheapest of its choices that has room, in place of any booking it has.

    `choices` has a row of nodes for every player, or one row for all. `only_rank` has the one path that each leg may
    take, or is ANY_PATH. With `improve`, only a cheaper node will do. Returns the players who found none; they keep
    what they had.
    """
    left, count, cost = np.empty_like(players), 0, np.empty(choices.shape[1])
    for player in players:
        held, row = bookings.node[player], player if len(choices) > 1 else 0
        hold(problem, paths, bookings, player, -1.0)
        to_beat = _full_cost(problem, bookings, player, held) if improve else np.inf
        for place in range(len(cost)):
            cost[place] = _full_cost(problem, bookings, player, choices[row, place])
        while True:
            best, least = -1, to_beat
            for place in range(len(cost)):
                if cost[place] < least:
                    best, least = place, cost[place]
            if best < 0 or fits(problem, paths, bookings, player, choices[row, best], only_rank):
                break
            cost[best] = np.inf
        if best >= 0:
            adopt_draft(problem, bookings, player, choices[row, best])
        else:
            left[count] = player
            count += 1
        hold(problem, paths, bookings, player, 1.0)
    return left[:count]


@subroutine
def _full_cost(problem: Problem, bookings: Bookings, player: int, node: int) -> float:
    if node < 0:
        return np.inf
    fixed: float = 0.0 if bookings.engines[node] else problem.fixed_cost[node]
    return hosting_cost(problem, player, node) + fixed


@subroutine
def fits(problem: Problem, paths: Paths, bookings: Bookings, player: int, node: int, only_rank: Ints) -> bool:
    """Whether there is room for the player on this node. If so, the draft has its routes."""
    for kind in range(KINDS):
        resource = problem.hops + KINDS * node + kind
        if bookings.load[resource] + problem.demand[player, kind] > problem.capacity[resource] * _FULL:
            return False
    leg, routed = problem.leg_start[player], may_host(problem, player, node)
    while routed and leg < problem.leg_start[player + 1]:
        routed = _draft_leg(problem, paths, bookings, player, node, leg, only_rank[leg] if len(only_rank) else -1)
        leg += 1
    for drafted in range(problem.leg_start[player], leg):
        _add_leg(problem, paths, bookings.load, bookings.draft, node, drafted, -problem.demand[player, NET])
    return bool(routed)


@subroutine
def adopt_draft(problem: Problem, bookings: Bookings, player: int, node: int) -> None:
    """Make the draft the booking of a player who holds nothing."""
    bookings.node[player] = node
    for kind in range(KINDS):
        bookings.booked[player, kind] = problem.demand[player, kind]
    for leg in range(problem.leg_start[player], problem.leg_start[player + 1]):
        for rank in range(WIDTH):
            bookings.share[leg, rank] = bookings.draft[leg, rank]


@subroutine
def hold(problem: Problem, paths: Paths, bookings: Bookings, player: int, sign: float) -> None:
    """Take what the player is booked for or, with a sign of -1, give it back."""
    node = bookings.node[player]
    if node < 0:
        return
    bookings.engines[node] += int(sign)
    for kind in range(KINDS):
        bookings.load[problem.hops + KINDS * node + kind] += sign * bookings.booked[player, kind]
    for leg in range(problem.leg_start[player], problem.leg_start[player + 1]):
        _add_leg(problem, paths, bookings.load, bookings.share, node, leg, sign * bookings.booked[player, NET])


@subroutine
def _draft_leg(problem: Problem, paths: Paths, bookings: Bookings, player: int, node: int, leg: int, only: int) -> bool:
    """Fill the cheapest paths that are quick enough, and add to their load. False if some traffic is left over.

    `only` is the rank of the one path to use, or -1.
    """
    first, budget_ms = first_path(problem, paths, node, leg), route_budget_ms(problem, player, node)
    mbps, left = problem.demand[player, NET] * problem.leg_share[leg], 1.0
    for rank in range(WIDTH):
        bookings.draft[leg, rank] = 0.0
    while left > 0:
        best, least, taken = -1, np.inf, 0.0
        for rank in range(max(only, 0), only + 1 if only >= 0 else problem.width):
            path, price, room = first + rank, 0.0, left
            if paths.latency_ms[path] > budget_ms:
                break
            while paths.parent[path] >= 0 and room >= min(left, _SLIVER):
                hop, path = paths.hop[path], paths.parent[path]
                price += bookings.price[hop]
                room = min(room, (problem.capacity[hop] * _FULL - bookings.load[hop]) / mbps)
            if price < least and room >= min(left, _SLIVER):
                best, least, taken = rank, price, room
        if best < 0:
            return False
        bookings.draft[leg, best] += taken
        add_along(paths, first + best, bookings.load, taken * mbps)
        left -= taken
    return True


@subroutine
def _add_leg(problem: Problem, paths: Paths, load: Floats, share: Floats, node: int, leg: int, mbps: float) -> None:
    first = first_path(problem, paths, node, leg)
    for rank in range(problem.width):
        if share[leg, rank] > 0:
            add_along(paths, first + rank, load, mbps * problem.leg_share[leg] * share[leg, rank])
