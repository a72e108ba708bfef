"""Finds what each link and node is worth, by the method of multipliers.

Limits are soft here. A resource's price for one more unit is

    max(0, multiplier + slope × (load − capacity))

Players take turns to choose the node and paths that are cheapest at those prices, and after each sweep the multipliers
move to the prices. Loads settle close to capacity, with scarce links in the hands of those who save most by them.
Fixed costs are met by trial: a node is closed if its players can go elsewhere for less than it costs to keep open.
"""

from typing import NamedTuple

import numpy as np

from xapps.arrays import Flags, Floats, Ints, kernel, row_starts, subroutine
from xapps.gepar.algorithms.paths import Paths
from xapps.gepar.algorithms.problem import (
    KINDS,
    Options,
    Problem,
    add_along,
    first_path,
    hosting_cost,
    is_in_reach,
    route_budget_ms,
)
from xapps.model.hosting import NET


class Relaxation(NamedTuple):
    """The choices under soft limits, and the prices that they were made at."""

    option: Ints  # (P, M) nodes in reach by rising cost; -1 pads
    option_cost: Floats  # (P, M)
    is_open: Flags  # (N,)
    multiplier: Floats  # for each resource
    slope: Floats
    load: Floats
    node: Ints  # (P,) each player's choice; -1 if it has none
    rank: Ints  # (L,) each leg's path, among those from that node
    draft: Ints  # (L,) the same for the node that is being weighed
    hysteresis: float  # a leg prices other paths as if it were this much larger


def relax(problem: Problem, paths: Paths, players: Ints, options: Options) -> Relaxation:
    """Every node is open. If the paths that players are on are known, they start where they are."""
    count, nodes = len(problem.pixels), len(problem.fixed_cost)
    prices, held_rank = options.prices, options.held_rank
    shape = count, paths.shortlist.shape[1] + 1
    relaxed = Relaxation(
        option=np.full(shape, -1),
        option_cost=np.full(shape, np.inf),
        is_open=np.ones(nodes, np.bool_),
        multiplier=np.zeros_like(problem.capacity) if prices is None else prices.copy(),
        slope=slopes(problem, players, options.params.overload_penalty),
        load=np.zeros_like(problem.capacity),
        node=np.full(count, -1),
        rank=np.zeros(len(problem.leg_site), np.int64) if held_rank is None else held_rank.copy(),
        draft=np.zeros(len(problem.leg_site), np.int64),
        hysteresis=float(options.params.path_hysteresis),
    )
    _list_options(problem, paths, relaxed, players, held_rank is not None)
    return relaxed


def slopes(problem: Problem, players: Ints, penalty: float) -> Floats:
    """An overload of 1% raises a resource's price by `penalty` percent of a typical player's cost."""
    nodes = len(problem.fixed_cost)
    if not (len(players) and nodes):
        return np.zeros_like(problem.capacity)
    typical = np.maximum(problem.demand[players].mean(axis=0), 1e-9)
    cost = (problem.unit_cost @ typical).mean() + problem.fixed_cost.sum() / len(players) or 1.0
    unit = np.concatenate([np.full(problem.hops, typical[NET]), np.tile(typical, nodes)])
    slope: Floats = penalty * cost / unit / np.maximum(problem.capacity, unit)
    return slope


def sweep(problem: Problem, paths: Paths, relaxed: Relaxation, players: Ints, rounds: int) -> None:
    """Let everyone choose, and move the multipliers, until nothing changes or the rounds are over."""
    _iterate(problem, paths, relaxed, players, rounds, np.zeros(0, np.int64), np.zeros(1, np.int64))


def close_what_does_not_pay(problem: Problem, paths: Paths, relaxed: Relaxation, players: Ints) -> None:
    """The dearest nodes are tried first. One that takes in another's players is left for the next time."""
    players = players[relaxed.node[players] >= 0]
    engines = np.bincount(relaxed.node[players], minlength=len(relaxed.is_open))
    nodes = np.argsort(-problem.unit_cost @ problem.demand.sum(axis=0), kind="stable")
    hosted = players[np.argsort(np.argsort(nodes)[relaxed.node[players]], kind="stable")]
    _iterate(problem, paths, relaxed, hosted, 0, nodes, row_starts(engines[nodes]))


@kernel
def _list_options(problem: Problem, paths: Paths, relaxed: Relaxation, players: Ints, start_in_place: bool) -> None:
    last = paths.shortlist.shape[1]
    for player in players:
        current, site = problem.current[player], problem.leg_site[problem.leg_start[player]]
        for entry in range(last + 1):
            node = current if entry == last else paths.shortlist[site, entry]
            if node < 0 or (node == current and entry < last) or not is_in_reach(problem, paths, player, node):
                continue
            cost, place = hosting_cost(problem, player, node), entry
            while place > 0 and relaxed.option_cost[player, place - 1] > cost:
                relaxed.option[player, place] = relaxed.option[player, place - 1]
                relaxed.option_cost[player, place] = relaxed.option_cost[player, place - 1]
                place -= 1
            relaxed.option[player, place], relaxed.option_cost[player, place] = node, cost
            if start_in_place and node == current:
                relaxed.node[player] = current
        _carry(problem, paths, relaxed, player, 1.0)


@kernel
def _iterate(
    problem: Problem, paths: Paths, relaxed: Relaxation, players: Ints, rounds: int, closing: Ints, start: Ints
) -> None:
    """Sweeps and trial closures share one kernel, since each would otherwise compile its own copy of `_choose`."""
    for _ in range(rounds):
        changed = False
        for player in players:
            before = relaxed.node[player]
            _choose(problem, paths, relaxed, player)
            changed |= relaxed.node[player] != before
        for resource in range(len(relaxed.load)):
            price = _price(problem, relaxed, resource, 0.0)
            changed |= price != relaxed.multiplier[resource]
            relaxed.multiplier[resource] = price
        if not changed:
            break

    rank_before, took_in = np.empty_like(relaxed.rank), np.zeros_like(relaxed.is_open)
    for turn, node in enumerate(closing):
        if took_in[node] or not relaxed.is_open[node]:
            continue
        relaxed.is_open[node], saving, end = False, problem.fixed_cost[node], start[turn]
        while end < start[turn + 1] and saving > 0:
            for leg in range(problem.leg_start[players[end]], problem.leg_start[players[end] + 1]):
                rank_before[leg] = relaxed.rank[leg]
            saving -= _choose(problem, paths, relaxed, players[end])
            end += 1
        relaxed.is_open[node] = saving <= 0
        for row in range(start[turn], end):
            player = players[row]
            if saving > 0:
                took_in[relaxed.node[player]] = True
                continue
            _carry(problem, paths, relaxed, player, -1.0)
            relaxed.node[player] = node
            for leg in range(problem.leg_start[player], problem.leg_start[player + 1]):
                relaxed.rank[leg] = rank_before[leg]
            _carry(problem, paths, relaxed, player, 1.0)


@subroutine
def _choose(problem: Problem, paths: Paths, relaxed: Relaxation, player: int) -> float:
    """Move a player to the cheapest open node and paths. Returns how much more it pays than where it was."""
    _carry(problem, paths, relaxed, player, -1.0)
    held, first_leg, end_leg = relaxed.node[player], problem.leg_start[player], problem.leg_start[player + 1]
    best, least, paid = -1, np.inf, 0.0
    for place in range(-1 if held >= 0 else 0, relaxed.option.shape[1]):  # its own node first: the price to beat
        node = held if place < 0 else relaxed.option[player, place]
        cost = hosting_cost(problem, player, node) if place < 0 else relaxed.option_cost[player, place]
        if cost >= least:
            break
        if place >= 0 and (node == held or not relaxed.is_open[node]):
            continue
        for kind in range(KINDS):
            amount = problem.demand[player, kind]
            cost += amount * _price(problem, relaxed, problem.hops + KINDS * node + kind, amount)
        for leg in range(first_leg, end_leg):
            if cost < least:
                cost += _draft_path(problem, paths, relaxed, player, node, leg, least - cost)
        if place < 0:
            paid = cost
        if cost < least and relaxed.is_open[node]:
            best, least = node, cost
            for leg in range(first_leg, end_leg):
                relaxed.rank[leg] = relaxed.draft[leg]
    relaxed.node[player] = best
    _carry(problem, paths, relaxed, player, 1.0)
    return least - paid


@subroutine
def _draft_path(
    problem: Problem, paths: Paths, relaxed: Relaxation, player: int, node: int, leg: int, too_dear: float
) -> float:
    """What the leg would pay on its cheapest path, which goes in the draft. Infinite if all are too dear."""
    first, budget_ms = first_path(problem, paths, node, leg), route_budget_ms(problem, player, node)
    mbps = problem.demand[player, NET] * problem.leg_share[leg]
    held = relaxed.rank[leg] if relaxed.node[player] == node else -1
    least, cost = too_dear / mbps, np.inf
    for rank in range(problem.width):
        path, price, amount = first + rank, 0.0, mbps * relaxed.hysteresis if 0 <= held != rank else mbps
        if least == 0 or paths.latency_ms[path] > budget_ms:
            break
        while paths.parent[path] >= 0 and price < least:
            price += _price(problem, relaxed, paths.hop[path], amount)
            path = paths.parent[path]
        if price < least:
            relaxed.draft[leg], least, cost = rank, price, price * mbps
    return cost


@subroutine
def _price(problem: Problem, relaxed: Relaxation, resource: int, amount: float) -> float:
    """For each unit, on average, of taking this much more."""
    excess = relaxed.load[resource] + amount / 2 - problem.capacity[resource]
    price: float = max(0.0, relaxed.multiplier[resource] + relaxed.slope[resource] * excess)
    return price


@subroutine
def _carry(problem: Problem, paths: Paths, relaxed: Relaxation, player: int, sign: float) -> None:
    node = relaxed.node[player]
    if node < 0:
        return
    for kind in range(KINDS):
        relaxed.load[problem.hops + KINDS * node + kind] += sign * problem.demand[player, kind]
    for leg in range(problem.leg_start[player], problem.leg_start[player + 1]):
        mbps = sign * problem.demand[player, NET] * problem.leg_share[leg]
        add_along(paths, first_path(problem, paths, node, leg) + relaxed.rank[leg], relaxed.load, mbps)
