"""Who is booked on which node and paths. Limits are hard here: whatever the ledger holds is a valid placement."""

from typing import NamedTuple

import numpy as np

from xapps.arrays import Floats, Ints, kernel, subroutine
from xapps.gepar.paths import WIDTH, Paths
from xapps.gepar.problem import KINDS, Problem, add_along, first_path, hosting_cost, is_in_reach, route_budget_ms
from xapps.model.hosting import NET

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
def book_as_chosen(problem: Problem, paths: Paths, ledger: Ledger, players: Ints, node: Ints, rank: Ints) -> Ints:
    """Book each player on exactly this node and these paths. Returns those for whom there was no room."""
    left, count = np.empty_like(players), 0
    for player in players:
        if node[player] >= 0 and _has_room(problem, ledger, player, node[player]):
            legs = range(problem.leg_start[player], problem.leg_start[player + 1])
            for leg in legs:
                for other in range(WIDTH):
                    ledger.draft[leg, other] = other == rank[leg]
            book(problem, paths, ledger, player, node[player])
            overbooked = False
            for leg in legs:
                overbooked |= (
                    _room_mbps(problem, paths, ledger, first_path(problem, paths, node[player], leg) + rank[leg]) < 0
                )
            if not overbooked:
                continue
            hold(problem, paths, ledger, player, -1)
            ledger.node[player] = -1
        left[count] = player
        count += 1
    return left[:count]


@kernel
def book_cheapest(problem: Problem, paths: Paths, ledger: Ledger, players: Ints, options: Ints, improve: bool) -> Ints:
    """Book each player on the cheapest of its options that has room, in place of any booking it has.

    `options` has a row of nodes for every player, or one row for all. With `improve`, only a cheaper node will do.
    Returns the players who found none; they keep what they had.
    """
    left, count = np.empty_like(players), 0
    for player in players:
        held, row = ledger.node[player], player if len(options) > 1 else 0
        hold(problem, paths, ledger, player, -1)
        best, least = -1, _full_cost(problem, ledger, player, held) if improve else np.inf
        for place in range(options.shape[1]):
            node = options[row, place]
            cost = _full_cost(problem, ledger, player, node) if node >= 0 else np.inf
            if cost < least and fits(problem, paths, ledger, player, node):
                best, least = node, cost
        if best >= 0 and fits(problem, paths, ledger, player, best):
            book(problem, paths, ledger, player, best)
        else:
            hold(problem, paths, ledger, player, 1)
            left[count] = player
            count += 1
    return left[:count]


@subroutine
def _full_cost(problem: Problem, ledger: Ledger, player: int, node: int) -> float:
    fixed: float = 0.0 if ledger.engines[node] else problem.fixed_cost[node]
    return hosting_cost(problem, player, node) + fixed


@subroutine
def fits(problem: Problem, paths: Paths, ledger: Ledger, player: int, node: int) -> bool:
    """Whether there is room for the player on this node. If so, the draft has its routes."""
    if not (_has_room(problem, ledger, player, node) and is_in_reach(problem, paths, player, node)):
        return False
    start, end, routed = problem.leg_start[player], problem.leg_start[player + 1], True
    while routed and start < end:
        routed = _draft_leg(problem, paths, ledger, player, node, start)
        start += 1
    for leg in range(problem.leg_start[player], start):
        _add_leg(problem, paths, ledger.load, ledger.draft, node, leg, -problem.demand[player, NET])
    return routed


@subroutine
def book(problem: Problem, paths: Paths, ledger: Ledger, player: int, node: int) -> None:
    """Make the draft the player's booking. It must hold nothing."""
    ledger.node[player] = node
    for kind in range(KINDS):
        ledger.booked[player, kind] = problem.demand[player, kind]
    for leg in range(problem.leg_start[player], problem.leg_start[player + 1]):
        for rank in range(WIDTH):
            ledger.share[leg, rank] = ledger.draft[leg, rank]
    hold(problem, paths, ledger, player, 1)


@subroutine
def hold(problem: Problem, paths: Paths, ledger: Ledger, player: int, sign: int) -> None:
    """Take what the player is booked for or, with a sign of -1, give it back."""
    node = ledger.node[player]
    if node < 0:
        return
    ledger.engines[node] += sign
    for kind in range(KINDS):
        ledger.load[problem.hops + KINDS * node + kind] += sign * ledger.booked[player, kind]
    for leg in range(problem.leg_start[player], problem.leg_start[player + 1]):
        _add_leg(problem, paths, ledger.load, ledger.share, node, leg, sign * ledger.booked[player, NET])


@subroutine
def _has_room(problem: Problem, ledger: Ledger, player: int, node: int) -> bool:
    for kind in range(KINDS):
        resource = problem.hops + KINDS * node + kind
        if ledger.load[resource] + problem.demand[player, kind] > problem.capacity[resource] * _FULL:
            return False
    return True


@subroutine
def _draft_leg(problem: Problem, paths: Paths, ledger: Ledger, player: int, node: int, leg: int) -> bool:
    """Fill the cheapest paths that are quick enough, and add to their load. False if some traffic is left over."""
    first, budget_ms = first_path(problem, paths, node, leg), route_budget_ms(problem, player, node)
    mbps, left = problem.demand[player, NET] * problem.leg_share[leg], 1.0
    for rank in range(WIDTH):
        ledger.draft[leg, rank] = 0.0
    while left > 0:
        best, least, taken = -1, np.inf, 0.0
        for rank in range(problem.width):
            if paths.latency_ms[first + rank] > budget_ms:
                break
            price = _path_price(paths, ledger, first + rank)
            if price < least:
                room = _room_mbps(problem, paths, ledger, first + rank) / mbps
                if room >= min(left, _SLIVER):
                    best, least, taken = rank, price, min(room, left)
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


@subroutine
def _room_mbps(problem: Problem, paths: Paths, ledger: Ledger, path: int) -> float:
    room = np.inf
    while paths.parent[path] >= 0:
        room = min(room, problem.capacity[paths.hop[path]] * _FULL - ledger.load[paths.hop[path]])
        path = paths.parent[path]
    return room


@subroutine
def _path_price(paths: Paths, ledger: Ledger, path: int) -> float:
    price = 0.0
    while paths.parent[path] >= 0:
        price += ledger.price[paths.hop[path]]
        path = paths.parent[path]
    return price
