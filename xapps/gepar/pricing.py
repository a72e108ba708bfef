"""Finds what each link and node is worth, by the method of multipliers.

Limits are soft here. A resource's price for one more unit is

    max(0, multiplier + slope × (load − capacity))

Players take turns to choose the node and paths that are cheapest at those prices, and after each sweep the multipliers
move to the prices. Loads settle close to capacity, with scarce links in the hands of those who save most by them.
Fixed costs are met by trial: a node is closed if its players can go elsewhere for less than it costs to keep open.
"""

from typing import NamedTuple

import numpy as np

from xapps.arrays import Flags, Floats, Ints, kernel, subroutine
from xapps.gepar.paths import Paths
from xapps.gepar.problem import KINDS, Problem, add_along, first_path, hosting_cost, is_in_reach, route_budget_ms
from xapps.model.hosting import NET

_STIFFNESS = 1.0  # an overload of 1% raises a resource's price by this many percent of a typical player's cost
_LOYALTY = 0.98  # a leg leaves its path only for one whose price is below this share of its own


class Market(NamedTuple):
    option: Ints  # (P, M) nodes in reach by rising cost; -1 pads
    option_cost: Floats  # (P, M)
    is_open: Flags  # (N,)
    multiplier: Floats  # for each resource
    slope: Floats
    load: Floats
    node: Ints  # (P,) each player's choice; -1 if it has none
    rank: Ints  # (L,) each leg's path, among those from that node


def open_market(problem: Problem, paths: Paths, players: Ints, prices: Floats | None, held_rank: Ints | None) -> Market:
    """Every node is open, and players whose paths are known start where they are."""
    count, nodes = len(problem.pixels), len(problem.fixed_cost)
    shape = count, paths.shortlist.shape[1] + 1
    market = Market(
        option=np.full(shape, -1),
        option_cost=np.full(shape, np.inf),
        is_open=np.ones(nodes, np.bool_),
        multiplier=np.zeros_like(problem.capacity) if prices is None else prices.copy(),
        slope=slopes(problem, players),
        load=np.zeros_like(problem.capacity),
        node=np.full(count, -1),
        rank=np.zeros(len(problem.leg_site), np.int64) if held_rank is None else held_rank.copy(),
    )
    _list_options(problem, paths, market, players, held_rank is not None)
    return market


def slopes(problem: Problem, players: Ints) -> Floats:
    nodes = len(problem.fixed_cost)
    if not (len(players) and nodes):
        return np.zeros_like(problem.capacity)
    typical = np.maximum(problem.demand[players].mean(axis=0), 1e-9)
    cost = (problem.unit_cost @ typical).mean() + problem.fixed_cost.sum() / len(players) or 1.0
    unit = np.concatenate([np.full(problem.hops, typical[NET]), np.tile(typical, nodes)])
    slope: Floats = _STIFFNESS * cost / unit / np.maximum(problem.capacity, unit)
    return slope


@kernel
def _list_options(problem: Problem, paths: Paths, market: Market, players: Ints, start_in_place: bool) -> None:
    for player in players:
        current, site = problem.current[player], problem.leg_site[problem.leg_start[player]]
        if current >= 0 and is_in_reach(problem, paths, player, current):
            _insert_option(problem, market, player, current)
            if start_in_place:
                market.node[player] = current
                _carry(problem, paths, market, player, 1.0)
        for entry in range(paths.shortlist.shape[1]):
            node = paths.shortlist[site, entry]
            if node != current and is_in_reach(problem, paths, player, node):
                _insert_option(problem, market, player, node)


@subroutine
def _insert_option(problem: Problem, market: Market, player: int, node: int) -> None:
    cost, place = hosting_cost(problem, player, node), market.option.shape[1] - 1
    while place > 0 and market.option_cost[player, place - 1] > cost:
        market.option[player, place] = market.option[player, place - 1]
        market.option_cost[player, place] = market.option_cost[player, place - 1]
        place -= 1
    market.option[player, place], market.option_cost[player, place] = node, cost


@kernel
def sweep(problem: Problem, paths: Paths, market: Market, players: Ints, rounds: int) -> None:
    """Let everyone choose, and move the multipliers, until nothing changes or the rounds are over."""
    for _ in range(rounds):
        changed = False
        for player in players:
            before = market.node[player]
            _carry(problem, paths, market, player, -1.0)
            _choose(problem, paths, market, player)
            changed |= market.node[player] != before
        for resource in range(len(market.load)):
            price = _price(problem, market, resource, 0.0)
            changed |= price != market.multiplier[resource]
            market.multiplier[resource] = price
        if not changed:
            return


@kernel
def close_if_it_pays(problem: Problem, paths: Paths, market: Market, nodes: Ints) -> None:
    guests, ranks = np.empty(len(market.node), np.int64), np.empty(len(market.rank), np.int64)
    for node in nodes:
        market.is_open[node] = False
        saving, count = problem.fixed_cost[node], 0
        for player in range(len(market.node)):
            if market.node[player] == node and saving > 0:
                guests[count] = player
                count += 1
                for leg in range(problem.leg_start[player], problem.leg_start[player + 1]):
                    ranks[leg] = market.rank[leg]
                _carry(problem, paths, market, player, -1.0)
                saving += hosting_cost(problem, player, node) + _toll(problem, paths, market, player, node, np.inf)
                saving -= _choose(problem, paths, market, player)
        if saving <= 0:
            market.is_open[node] = True
            for player in guests[:count]:
                _carry(problem, paths, market, player, -1.0)
                market.node[player] = node
                for leg in range(problem.leg_start[player], problem.leg_start[player + 1]):
                    market.rank[leg] = ranks[leg]
                _carry(problem, paths, market, player, 1.0)


@kernel
def regrets(problem: Problem, paths: Paths, market: Market, players: Ints) -> Floats:
    """What each of these players would lose on its next best node; infinite if it has no other."""
    regret = np.empty(len(players))
    for row, player in enumerate(players):
        node = market.node[player]
        _carry(problem, paths, market, player, -1.0)
        regret[row] = _cheapest(problem, paths, market, player, node)[1]
        if node >= 0:
            regret[row] -= hosting_cost(problem, player, node) + _toll(problem, paths, market, player, node, np.inf)
        _carry(problem, paths, market, player, 1.0)
    return regret


@subroutine
def _choose(problem: Problem, paths: Paths, market: Market, player: int) -> float:
    """Put a player whose load has been lifted on its cheapest node and paths. Returns what it pays."""
    node, cost = _cheapest(problem, paths, market, player, -1)
    if node >= 0:
        for leg in range(problem.leg_start[player], problem.leg_start[player + 1]):
            market.rank[leg] = _cheapest_path(problem, paths, market, player, node, leg)[0]
    market.node[player] = node
    _carry(problem, paths, market, player, 1.0)
    return cost


@subroutine
def _cheapest(problem: Problem, paths: Paths, market: Market, player: int, other_than: int) -> tuple[int, float]:
    best, least = -1, np.inf
    for place in range(market.option.shape[1]):
        node, cost = market.option[player, place], market.option_cost[player, place]
        if cost >= least:
            break
        if node != other_than and market.is_open[node]:
            cost += _toll(problem, paths, market, player, node, least - cost)
            if cost < least:
                best, least = node, cost
    return best, least


@subroutine
def _toll(problem: Problem, paths: Paths, market: Market, player: int, node: int, enough: float) -> float:
    """The price of what the player would take of the node and of links. Counting stops at `enough`."""
    toll = 0.0
    for kind in range(KINDS):
        amount = problem.demand[player, kind]
        toll += amount * _price(problem, market, problem.hops + KINDS * node + kind, amount)
    for leg in range(problem.leg_start[player], problem.leg_start[player + 1]):
        if toll < enough:
            toll += _cheapest_path(problem, paths, market, player, node, leg)[1]
    return toll


@subroutine
def _cheapest_path(
    problem: Problem, paths: Paths, market: Market, player: int, node: int, leg: int
) -> tuple[int, float]:
    first, budget_ms = first_path(problem, paths, node, leg), route_budget_ms(problem, player, node)
    mbps = problem.demand[player, NET] * problem.leg_share[leg]
    held = market.rank[leg] if market.node[player] == node else -1
    best, least = 0, np.inf
    for rank in range(problem.width):
        path, price = first + rank, 0.0
        if least == 0 or paths.latency_ms[path] > budget_ms:
            break
        while paths.parent[path] >= 0:
            price += _price(problem, market, paths.hop[path], mbps)
            path = paths.parent[path]
        if rank == held:
            price *= _LOYALTY
        if price < least:
            best, least = rank, price
    return best, least * mbps


@subroutine
def _price(problem: Problem, market: Market, resource: int, amount: float) -> float:
    """For each unit, on average, of taking this much more."""
    excess = market.load[resource] + amount / 2 - problem.capacity[resource]
    price: float = max(0.0, market.multiplier[resource] + market.slope[resource] * excess)
    return price


@subroutine
def _carry(problem: Problem, paths: Paths, market: Market, player: int, sign: float) -> None:
    node = market.node[player]
    if node < 0:
        return
    for kind in range(KINDS):
        market.load[problem.hops + KINDS * node + kind] += sign * problem.demand[player, kind]
    for leg in range(problem.leg_start[player], problem.leg_start[player + 1]):
        mbps = sign * problem.demand[player, NET] * problem.leg_share[leg]
        add_along(paths, first_path(problem, paths, node, leg) + market.rank[leg], market.load, mbps)
