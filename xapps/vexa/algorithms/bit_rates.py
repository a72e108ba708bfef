"""Our stage 1 in a running network: one cell and a bit rate for each player.

It maximises the sum, over players with weight w and bit rate r, of

    w ln r  +  w × bonus, if r reaches the picture floor  −  the price of a move

within each cell's PRBs. ln r is the picture score, up to a constant.

1. Those playing stay where they are, and newcomers are admitted while every lowest rate fits.
2. A cell is shared by water-filling. At a price p for a PRB, a player whose PRBs carry b bits asks for r = w b / p, so
   all get equal PRBs; one that is short of the floor asks for the floor if the bonus covers the extra PRBs. Bisection
   finds the price at which the cell is full.
3. A player that would gain in another cell at today's prices is moved, if sharing both cells anew confirms the gain.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from xapps.arrays import Floats, Ints, kernel, row_of_entry, row_starts, subroutine
from xapps.model.plan import Association
from xapps.model.snapshot import Snapshot
from xapps.vexa.algorithms.options import Options, Running
from xapps.vexa.algorithms.problem import Problem, pose

_BISECTIONS = 14
_PASSES = 2
_DEAREST = 1e6  # a cell's whole budget, in utility

Record = Any
Records = NDArray[Any]


def _record(ints: str, floats: str) -> np.dtype[Any]:
    return np.dtype([(name, np.int64) for name in ints.split()] + [(name, np.float64) for name in floats.split()])


# `steps` is 0 for a player that takes any rate, `link` -1 while it has no cell, and `next` its cell's next player.
_PLAYER = _record("first end home link next steps step", "weight bonus min_bps max_bps floor_bps bps")
_LINK = _record("cell", "prbs_per_bit max_bps floor_max_bps move_price")
# PRBs are a second. `least` is what its players' lowest rates take, and `utility` what they have now.
_CELL = _record("head", "budget toll least price utility")


class _Network(NamedTuple):
    players: Records  # (P,)
    links: Records  # (E,)
    cells: Records  # (C,)
    step_bps: Floats  # (P, S)
    step_price: float


def associate(snapshot: Snapshot, options: Options) -> Association:
    assert options.running is not None
    problem, running = pose(snapshot, options), options.running
    network = _network(problem, running)
    players, links = network.players, network.links
    lowest_prbs = players["min_bps"] * np.append(links["prbs_per_bit"], np.inf)[players["home"]]
    order = np.lexsort((lowest_prbs, -problem.weight, ~running.admitted))
    order = order[problem.steps[order] > 0]
    _solve(network, order, np.where(running.admitted, 1.0, 1 - running.params.admission_headroom))

    admitted = players["link"] >= 0
    link, bps = players["link"][admitted], players["bps"] * admitted
    step = np.minimum((problem.ladders.load_bps < bps[:, None] * (1 - 1e-9)).sum(axis=1), problem.steps - 1)
    step[~admitted] = -1
    rows = np.arange(len(step))
    return Association(
        step=step,
        resolution=np.where(admitted, problem.ladders.resolution[rows, step], -1),
        fps=np.where(admitted, problem.ladders.fps[rows, step], 0),
        leg_start=row_starts(admitted.astype(np.int64)),
        leg_cell=snapshot.coverage.cell[link],
        leg_share=np.ones(len(link)),
        leg_prbs=np.ceil(bps[admitted] * links["prbs_per_bit"][link]).astype(np.int64),
        leg_bits_per_prb=snapshot.coverage.bits_per_prb[link],
        cell_price=network.cells["price"].copy(),
        refusals={row: problem.why_refused(row, running.min_bps[row]) for row in np.flatnonzero(~admitted).tolist()},
        bit_rate_bps=bps,
    )


def _network(problem: Problem, running: Running) -> _Network:
    snapshot, params, coverage = problem.snapshot, running.params, problem.snapshot.coverage
    owner = row_of_entry(coverage.start)
    players = np.zeros(len(problem.steps), _PLAYER)
    players["first"], players["end"] = coverage.start[:-1], coverage.start[1:]
    players["home"] = players["link"] = -1
    home = np.flatnonzero(coverage.cell == running.cell[owner])
    players["home"][owner[home]] = home
    players["steps"], players["step"] = np.where(running.any_rate, 0, problem.steps), running.step
    in_resolution = ~running.any_rate & ~snapshot.players.performance
    players["weight"] = problem.weight * np.where(in_resolution, params.resolution_worth, 1)
    players["bonus"] = running.floor_bonus
    top_bps = problem.ladders.load_bps[np.arange(len(players)), problem.steps - 1]
    players["min_bps"], players["max_bps"] = running.min_bps, np.minimum(running.max_bps, top_bps)
    players["floor_bps"] = running.floor_bps

    links = np.zeros(len(owner), _LINK)
    links["cell"], links["prbs_per_bit"] = coverage.cell, 1 / coverage.bits_per_prb
    links["max_bps"], links["move_price"] = running.link_max_bps, running.move_price
    links["floor_max_bps"] = running.link_floor_max_bps
    lowest_frame_bits = running.min_bps / problem.ladders.fps[:, 0]
    too_weak = problem.frame_prbs[coverage.cell] * coverage.bits_per_prb < lowest_frame_bits[owner]
    links["move_price"][too_weak] = np.inf

    cells = np.zeros(len(problem.budget), _CELL)
    cells["head"] = -1
    cells["budget"] = problem.budget - np.bincount(coverage.cell, minlength=len(cells))  # quotas are rounded up
    cells["toll"] = params.load_price / np.maximum(snapshot.cells.prbs * snapshot.downlink_slots_per_second, 1)
    return _Network(players, links, cells, np.ascontiguousarray(problem.ladders.load_bps), float(params.step_price))


@subroutine
def _demand_bps(network: _Network, who: int, link: Record, price: float) -> float:
    """The bit rate that is worth most to a player, after paying for its PRBs."""
    player, per_bit = network.players[who], price * link.prbs_per_bit
    highest = min(player.max_bps, link.max_bps)
    if player.steps:
        best, best_bps = -math.inf, 0.0
        for step in range(player.steps):
            bps = network.step_bps[who, step]
            net = player.weight * math.log(bps) - per_bit * bps + network.step_price * (step == player.step)
            if net > best and (step == 0 or bps <= highest):
                best, best_bps = net, bps
        return best_bps
    floor = player.floor_bps
    towards_floor = min(floor, player.max_bps, link.floor_max_bps)
    bps = max(min(player.weight / per_bit, max(highest, towards_floor)), player.min_bps)
    if bps < floor <= towards_floor:
        gain = player.weight * (math.log(floor / bps) + player.bonus)
        return float(floor if gain > per_bit * (floor - bps) else bps)
    return float(bps)


@subroutine
def _utility(player: Record, bps: float) -> float:
    return float(player.weight * (math.log(bps) + player.bonus * (bps >= player.floor_bps)))


@subroutine
def _set_demands(network: _Network, cell: Record, price: float) -> float:
    """Give each of the cell's players what it asks for at this price. Returns the PRBs."""
    prbs, who = 0.0, cell.head
    while who >= 0:
        player = network.players[who]
        link = network.links[player.link]
        player.bps = _demand_bps(network, who, link, price)
        prbs += player.bps * link.prbs_per_bit
        who = player.next
    return prbs


@subroutine
def _share(network: _Network, cell: Record) -> None:
    """Set the cell's price, its players' rates and their utility."""
    low = high = cell.toll + 1e-12
    if _set_demands(network, cell, low) > cell.budget:
        high = _DEAREST / max(cell.budget, 1.0)
        for _ in range(_BISECTIONS):
            middle = math.sqrt(low * high)
            if _set_demands(network, cell, middle) > cell.budget:
                low = middle
            else:
                high = middle
    spare = cell.budget - _set_demands(network, cell, high)
    cell.price, cell.utility, who = high, 0.0, cell.head
    while who >= 0:  # a jump to the floor or a step leaves PRBs over, which go to those who only just did without
        player = network.players[who]
        link = network.links[player.link]
        wanted_bps = _demand_bps(network, who, link, low)
        extra = (wanted_bps - player.bps) * link.prbs_per_bit
        if extra <= spare:
            player.bps, spare = wanted_bps, spare - extra
        elif spare > 0 and not player.steps:
            player.bps, spare = player.bps + spare / link.prbs_per_bit, 0.0
        cell.utility += _utility(player, player.bps) - cell.toll * player.bps * link.prbs_per_bit
        who = player.next


@subroutine
def _join(network: _Network, who: int, link: int) -> None:
    player, cell = network.players[who], network.cells[network.links[link].cell]
    player.link, player.next, cell.head = link, cell.head, who
    cell.least += player.min_bps * network.links[link].prbs_per_bit


@subroutine
def _leave(network: _Network, who: int) -> None:
    player = network.players[who]
    link = network.links[player.link]
    cell = network.cells[link.cell]
    cell.least -= player.min_bps * link.prbs_per_bit
    if cell.head == who:
        cell.head = player.next
        return
    before = cell.head
    while network.players[before].next != who:
        before = network.players[before].next
    network.players[before].next = player.next


@subroutine
def _has_room(network: _Network, player: Record, link: Record, usable_share: float) -> bool:
    cell = network.cells[link.cell]
    fits = cell.least + player.min_bps * link.prbs_per_bit <= usable_share * cell.budget
    return bool(fits and link.move_price < math.inf)


@subroutine
def _admit(network: _Network, who: int, usable_share: float) -> None:
    """In its own cell if there is room, or else in the one that it hears best of those with room."""
    player, chosen = network.players[who], -1
    for index in range(player.first, player.end):
        link = network.links[index]
        if _has_room(network, player, link, usable_share):
            if index == player.home:
                chosen = index
                break
            if chosen < 0 or link.prbs_per_bit < network.links[chosen].prbs_per_bit:
                chosen = index
    if chosen >= 0:
        _join(network, who, chosen)


@subroutine
def _best_link(network: _Network, who: int, usable_share: float) -> int:
    """Where the player would do best at today's prices."""
    player, best, chosen = network.players[who], -math.inf, -1
    for index in range(player.first, player.end):
        link = network.links[index]
        if index == player.link or _has_room(network, player, link, usable_share):
            price = network.cells[link.cell].price
            bps = _demand_bps(network, who, link, price)
            net = _utility(player, bps) - price * bps * link.prbs_per_bit - link.move_price
            if net > best:
                best, chosen = net, index
    return chosen


@subroutine
def _move(network: _Network, who: int, index: int) -> float:
    """Returns the gain in the two cells' utility, less the price of the move."""
    old, new = network.links[network.players[who].link], network.links[index]
    source, target = network.cells[old.cell], network.cells[new.cell]
    before = source.utility + target.utility - old.move_price
    _leave(network, who)
    _join(network, who, index)
    _share(network, source)
    _share(network, target)
    return float(source.utility + target.utility - new.move_price - before)


@kernel
def _solve(network: _Network, order: Ints, usable_share: Floats) -> None:
    for who in order:
        _admit(network, who, usable_share[who])
    for cell in network.cells:
        _share(network, cell)
    for _ in range(_PASSES):
        for who in order[::-1]:  # newcomers first, who cost least to move, and then those with the weakest links
            own = network.players[who].link
            best = _best_link(network, who, usable_share[who]) if own >= 0 else own
            if best != own and _move(network, who, best) <= 0:
                _move(network, who, own)
