"""One player's best response to the prices: what each step would cost it on the best legs.

A cell's marginal price at load x is max(0, price + slope (x − target)), and a leg is charged the area under that line.
A player is evaluated once it has been lifted out of the cells' loads.
"""

import math

from xapps.arrays import subroutine
from xapps.vexa.algorithms.lagrangian.state import Record, State

_TIE_BREAK = 1e-3  # utility for a whole budget, so that even in idle cells a player prefers the one it burdens least
_LEG_PRICE = 0.002  # just enough that a second leg must serve a purpose
_LEAST_SHARE = 0.01
_ROUNDING = 1e-9


@subroutine
def marginal_price(cell: Record) -> float:
    price: float = max(0.0, cell.price + cell.slope * (cell.load - cell.target)) + _TIE_BREAK / cell.target
    return price


@subroutine
def charge(cell: Record, prbs: float) -> float:
    """For adding this many PRBs a second to the cell's load."""
    low = cell.price + cell.slope * (cell.load - cell.target)
    high = max(0.0, low + cell.slope * prbs)
    area: float = prbs * (low + high) / 2 if low >= 0 else high * high / (2 * cell.slope)
    return area + _TIE_BREAK * prbs / float(cell.target)


@subroutine
def _prbs_for(entry: Record, bits: float) -> int:
    return max(1, math.ceil(min(bits * entry.prbs_per_bit, 1e15) - _ROUNDING))


@subroutine
def _room(entry: Record, cell: Record, level: Record, step: int) -> float:
    """The share of a frame that the cell can take."""
    prbs = float(cell.burst_prbs if step else cell.frame_prbs)
    if prbs * level.fps > cell.ceiling - cell.load:
        prbs = (cell.ceiling - cell.load) // level.fps
    return float(prbs * entry.bits_per_prb / level.frame_bits)


@subroutine
def _cost_of_trial(state: State, level: Record, legs: int) -> float:
    """The charges for the first trial legs, and the price of holding that many."""
    charges = 0.0
    for number in range(legs):
        leg = state.trial[number]
        entry = state.entries[leg.entry]
        if leg.share > leg.room + 1e-13 or leg.share <= 0:
            return math.inf
        charges += charge(state.cells[entry.cell], float(_prbs_for(entry, leg.share * level.frame_bits) * level.fps))
    return charges + _LEG_PRICE * (legs - 1)


@subroutine
def _divide(state: State, level: Record, legs: int) -> None:
    """Set the trial shares so that each leg's last bit costs what the next leg's does, as far as there is room."""
    left, later_room = 1.0, 0.0
    for number in range(1, legs):
        later_room += state.trial[number].room
    least = min(_LEAST_SHARE, 1 / legs)
    for number in range(legs - 1):
        leg, following = state.trial[number], state.trial[number + 1]
        one, other = state.entries[leg.entry], state.entries[following.entry]
        here, there = state.cells[one.cell], state.cells[other.cell]
        rise_here = here.slope * one.prbs_per_bit * one.prbs_per_bit * level.frame_bits * level.fps
        rise_there = there.slope * other.prbs_per_bit * other.prbs_per_bit * level.frame_bits * level.fps
        dearer = (there.price + there.slope * (there.load - there.target)) * other.prbs_per_bit
        dearer -= (here.price + here.slope * (here.load - here.target)) * one.prbs_per_bit
        share = min(
            (dearer + rise_there * left) / (rise_here + rise_there), leg.room, left - least * (legs - 1 - number)
        )
        leg.share = max(share, least, left - later_room)
        left -= leg.share
        later_room -= following.room
    state.trial[legs - 1].share = left if left > least - _ROUNDING else 0.0


@subroutine
def _propose(state: State, number: int, entry: int, level: Record, step: int) -> None:
    leg, row = state.trial[number], state.entries[entry]
    leg.entry, leg.share, leg.room = entry, 0.0, _room(row, state.cells[row.cell], level, step)


@subroutine
def _try_one_leg(state: State, player: Record, level: Record, step: int) -> tuple[float, int]:
    """The cost and the entry of the best single leg or, at an infinite cost, of the roomiest."""
    best, chosen, most_room = math.inf, -1, 0.0
    for number in range(player.first, player.end):
        entry = state.entries[number]
        cell = state.cells[entry.cell]
        prbs = _prbs_for(entry, level.frame_bits)
        if prbs <= (cell.burst_prbs if step else cell.frame_prbs) and cell.load + prbs * level.fps <= cell.ceiling:
            cost = charge(cell, float(prbs * level.fps))
            if cost < best:
                best, chosen = cost, number
        elif best == math.inf:
            room = _room(entry, cell, level, step)
            if room > most_room:
                most_room, chosen = room, number
    state.trial[0].entry, state.trial[0].share = chosen, 1.0
    return best, chosen


@subroutine
def _add_leg(state: State, player: Record, level: Record, step: int, legs: int, best: float) -> tuple[float, int]:
    """The entry that most lowers the trial legs' cost from `best` or, while nothing fits, the roomiest. -1 if none."""
    chosen, most_room, load_bps = -1, 0.0, level.frame_bits * level.fps
    dearest = math.inf  # what the trial legs' last bit costs
    if best < math.inf:
        leg = state.trial[legs - 1]
        last = state.entries[leg.entry]
        cell = state.cells[last.cell]
        dearest = last.prbs_per_bit * marginal_price(cell)
        dearest += cell.slope * last.prbs_per_bit * last.prbs_per_bit * load_bps * leg.share
    for number in range(player.first, player.end):
        entry = state.entries[number]
        saving = (dearest - entry.prbs_per_bit * marginal_price(state.cells[entry.cell])) * load_bps
        for earlier in range(legs):
            if state.trial[earlier].entry == number:
                saving = 0.0
        if saving <= _LEG_PRICE:
            continue
        _propose(state, legs, number, level, step)
        _divide(state, level, legs + 1)
        cost = _cost_of_trial(state, level, legs + 1)
        if cost < best:
            best, chosen = cost, number
        elif best == math.inf and state.trial[legs].room > most_room:
            most_room, chosen = state.trial[legs].room, number
    return best, chosen


@subroutine
def evaluate(state: State, who: int, step: int) -> tuple[float, int]:
    """Make the best legs for a step the trial legs: the best single one, and more while that is cheaper or none fit.

    Returns the step's utility after charges (minus infinity if it does not fit), and its number of legs.
    """
    player, level, legs = state.players[who], state.levels[who, step], 1
    cost, entry = _try_one_leg(state, player, level, step)
    if entry < 0 or player.end - player.first == 1:
        return level.utility - cost, legs
    _propose(state, legs - 1, entry, level, step)
    state.trial[0].share = 1.0
    while legs < len(state.trial) and (legs == 1 or cost == math.inf):
        cost, entry = _add_leg(state, player, level, step, legs, cost)
        if entry < 0:
            break
        _propose(state, legs, entry, level, step)
        legs += 1
    _divide(state, level, legs)
    return level.utility - (_cost_of_trial(state, level, legs) if legs > 1 else cost), legs


@subroutine
def best_step(state: State, who: int, lowest: int, highest: int, to_beat: float) -> tuple[int, float]:
    """The step in a range with the most utility after charges, and that utility. -1 if none beats `to_beat`."""
    player, cheapest, chosen = state.players[who], math.inf, -1
    for number in range(player.first, player.end):
        entry = state.entries[number]
        cheapest = min(cheapest, entry.prbs_per_bit * marginal_price(state.cells[entry.cell]))
    first = min(max(player.step, lowest), highest)  # most likely to win, which saves evaluating the others
    for turn in range(highest - lowest + 1):
        step = first + turn if first + turn <= highest else highest - turn
        level = state.levels[who, step]
        if level.utility - cheapest * level.frame_bits * level.fps > to_beat:
            net = evaluate(state, who, step)[0]
            if net > to_beat:
                chosen, to_beat = step, net
    return chosen, to_beat


@subroutine
def shift_load(state: State, who: int, sign: float) -> float:
    """Put a player's legs in the cells' loads (+1) or lift them out (−1). Returns its utility after their charges."""
    player, charges = state.players[who], 0.0
    for number in range(player.first, player.end):
        entry = state.entries[number]
        if entry.prbs:
            cell, prbs = state.cells[entry.cell], float(entry.prbs * player.fps)
            cell.load += min(sign, 0.0) * prbs
            charges += charge(cell, prbs)
            cell.load += max(sign, 0.0) * prbs
    return float(player.utility - charges)


@subroutine
def assign(state: State, who: int, step: int) -> None:
    """Give a lifted player its best legs for a step that fits, or at step -1 nothing, and put it back in the loads."""
    legs = evaluate(state, who, step)[1] if step >= 0 else 0
    player, level = state.players[who], state.levels[who, step]
    for number in range(player.first, player.end):
        state.entries[number].prbs = 0
    player.step, player.fps = step, level.fps
    player.utility = level.utility - _LEG_PRICE * (legs - 1) if step >= 0 else 0.0
    for number in range(legs):
        entry = state.entries[state.trial[number].entry]
        entry.share = state.trial[number].share
        entry.prbs = _prbs_for(entry, entry.share * level.frame_bits)
        state.cells[entry.cell].load += entry.prbs * level.fps
