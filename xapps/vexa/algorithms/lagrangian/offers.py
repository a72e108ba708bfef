"""One player's choice: what each step would cost it on the best legs, and taking or giving up an offer.

A cell's marginal price at load x is max(0, price + slope (x − target)), and a leg is charged the area under that line.
Quotes are for a player that has been lifted out of the cells' loads.
"""

import math

from xapps.arrays import subroutine
from xapps.vexa.algorithms.lagrangian.state import Market, Record

_TIE_BREAK = 1e-3  # QoE for a whole budget, so that even in idle cells a player prefers the one it burdens least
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
def _room(entry: Record, cell: Record, rung: Record, step: int) -> float:
    """The share of a frame that the cell can take."""
    prbs = float(cell.burst_prbs if step else cell.frame_prbs)
    if prbs * rung.fps > cell.ceiling - cell.load:
        prbs = (cell.ceiling - cell.load) // rung.fps
    return float(prbs * entry.bits_per_prb / rung.frame_bits)


@subroutine
def _fees(market: Market, player: Record, legs: int, held: int, keeps_primary: bool) -> float:
    """The price of holding `legs` legs, of which `held` are already in force."""
    added, fees = legs - held, market.split_price * (legs - 1)
    if not keeps_primary:
        fees += player.handover_price
        added = max(0, added - 1)
    return fees + market.leg_price * added


@subroutine
def _price_offer(market: Market, player: Record, rung: Record, legs: int) -> tuple[float, float]:
    """The charges plus fees of the offer's first legs, and the fees alone."""
    charges, tolls, held, moved, keeps_primary = 0.0, 0.0, 0, False, False
    for number in range(legs):
        leg = market.offer[number]
        entry = market.entries[leg.entry]
        if leg.share > leg.room + 1e-13 or leg.share <= 0:
            return math.inf, 0.0
        cell, prbs = market.cells[entry.cell], float(_prbs_for(entry, leg.share * rung.frame_bits) * rung.fps)
        charges += charge(cell, prbs)
        tolls += cell.toll * prbs
        held += entry.held
        moved |= leg.share != entry.held_share
        keeps_primary |= leg.entry == player.primary
    fees = _fees(market, player, legs, held, keeps_primary) + tolls
    if moved and legs > 1 and legs == held == player.held:
        fees += market.share_price
    return charges + fees, fees


@subroutine
def _divide(market: Market, rung: Record, legs: int) -> None:
    """Set the offer's shares so that each leg's last bit costs what the next leg's does, as far as there is room."""
    left, later_room = 1.0, 0.0
    for number in range(1, legs):
        later_room += market.offer[number].room
    least = min(market.min_share, 1 / legs)
    for number in range(legs - 1):
        leg, following = market.offer[number], market.offer[number + 1]
        one, other = market.entries[leg.entry], market.entries[following.entry]
        here, there = market.cells[one.cell], market.cells[other.cell]
        rise_here = here.slope * one.prbs_per_bit * one.prbs_per_bit * rung.frame_bits * rung.fps
        rise_there = there.slope * other.prbs_per_bit * other.prbs_per_bit * rung.frame_bits * rung.fps
        dearer = (there.price + there.slope * (there.load - there.target)) * other.prbs_per_bit
        dearer -= (here.price + here.slope * (here.load - here.target)) * one.prbs_per_bit
        share = min(
            (dearer + rise_there * left) / (rise_here + rise_there), leg.room, left - least * (legs - 1 - number)
        )
        leg.share = max(share, least, left - later_room)
        left -= leg.share
        later_room -= following.room
    market.offer[legs - 1].share = left if left > least - _ROUNDING else 0.0


@subroutine
def _propose(market: Market, number: int, entry: int, rung: Record, step: int) -> None:
    leg, row = market.offer[number], market.entries[entry]
    leg.entry, leg.share, leg.room = entry, row.held_share, _room(row, market.cells[row.cell], rung, step)


@subroutine
def quote_held(market: Market, who: int, step: int, keep_shares: bool) -> tuple[float, float, int]:
    """Offer a step on the legs in force. Returns its cost with fees, its fees, and its number of legs."""
    player, rung, legs = market.players[who], market.rungs[who, step], 0
    for entry in range(player.first, player.end):
        if market.entries[entry].held and legs < len(market.offer):
            _propose(market, legs, entry, rung, step)
            legs += 1
    if not legs:
        return math.inf, 0.0, 0
    if not keep_shares or legs == 1 or legs < player.held:
        _divide(market, rung, legs)
    cost, fees = _price_offer(market, player, rung, legs)
    return cost, fees, legs


@subroutine
def _quote_single(market: Market, player: Record, rung: Record, step: int) -> tuple[float, float, int]:
    """Offer the best single leg or, at an infinite cost, the roomiest. Also returns its entry."""
    best, best_fees, chosen, most_room = math.inf, 0.0, -1, 0.0
    for number in range(player.first, player.end):
        entry = market.entries[number]
        cell = market.cells[entry.cell]
        prbs = _prbs_for(entry, rung.frame_bits)
        if prbs <= (cell.burst_prbs if step else cell.frame_prbs) and cell.load + prbs * rung.fps <= cell.ceiling:
            fees = _fees(market, player, 1, entry.held, number == player.primary) + cell.toll * prbs * rung.fps
            cost = charge(cell, float(prbs * rung.fps)) + fees
            if cost < best:
                best, best_fees, chosen = cost, fees, number
        elif best == math.inf:
            room = _room(entry, cell, rung, step)
            if room > most_room:
                most_room, chosen = room, number
    market.offer[0].entry, market.offer[0].share = chosen, 1.0
    return best, best_fees, chosen


@subroutine
def _add_leg(market: Market, player: Record, rung: Record, step: int, legs: int, best: float) -> tuple[float, int]:
    """The entry that most lowers the offer's cost from `best` or, while nothing fits, the roomiest. -1 if none."""
    chosen, most_room, load_bps = -1, 0.0, rung.frame_bits * rung.fps
    dearest = math.inf  # what the offer's last bit costs
    if best < math.inf:
        leg = market.offer[legs - 1]
        last = market.entries[leg.entry]
        cell = market.cells[last.cell]
        dearest = last.prbs_per_bit * marginal_price(cell)
        dearest += cell.slope * last.prbs_per_bit * last.prbs_per_bit * load_bps * leg.share
    for number in range(player.first, player.end):
        entry = market.entries[number]
        saving = (dearest - entry.prbs_per_bit * marginal_price(market.cells[entry.cell])) * load_bps
        for earlier in range(legs):
            if market.offer[earlier].entry == number:
                saving = 0.0
        if saving <= market.split_price + (0.0 if entry.held else market.leg_price) and number != player.primary:
            continue
        if saving <= 0:
            continue
        _propose(market, legs, number, rung, step)
        _divide(market, rung, legs + 1)
        cost = _price_offer(market, player, rung, legs + 1)[0]
        if cost < best:
            best, chosen = cost, number
        elif best == math.inf and market.offer[legs].room > most_room:
            most_room, chosen = market.offer[legs].room, number
    return best, chosen


@subroutine
def _quote_fresh(market: Market, who: int, step: int) -> tuple[float, float, int]:
    """Start from the best single leg, and add others while that is cheaper or nothing fits yet."""
    player, rung, legs = market.players[who], market.rungs[who, step], 1
    cost, fees, entry = _quote_single(market, player, rung, step)
    if entry < 0 or player.end - player.first == 1:
        return cost, fees, legs
    _propose(market, legs - 1, entry, rung, step)
    market.offer[0].share = 1.0
    while legs < len(market.offer) and (legs + 1) * market.min_share <= 1 and (legs == 1 or cost == math.inf):
        cost, entry = _add_leg(market, player, rung, step, legs, cost)
        if entry < 0:
            break
        _propose(market, legs, entry, rung, step)
        legs += 1
    _divide(market, rung, legs)
    if legs > 1:
        cost, fees = _price_offer(market, player, rung, legs)
    return cost, fees, legs


@subroutine
def quote(market: Market, who: int, step: int) -> tuple[float, float, int]:
    """Put the best legs for a step in the offer.

    Returns what the step is worth after charges (minus infinity if it does not fit), its fees and its number of legs.
    """
    player, worth = market.players[who], market.rungs[who, step].worth
    kept = divided = math.inf
    if player.held > 1 or player.pinned:
        kept = quote_held(market, who, step, True)[0]
        divided = quote_held(market, who, step, False)[0]
    cost, fees, legs = (math.inf, 0.0, 0) if player.pinned else _quote_fresh(market, who, step)
    if min(kept, divided) <= cost < math.inf or min(kept, divided) < cost:
        cost, fees, legs = quote_held(market, who, step, kept <= divided)
    return worth - cost, fees, legs


@subroutine
def best_step(market: Market, who: int, lowest: int, highest: int, to_beat: float) -> tuple[int, float]:
    """The step in a range that is worth most after charges, and that worth. The step is -1 if none beats `to_beat`."""
    player, cheapest, chosen = market.players[who], math.inf, -1
    for number in range(player.first, player.end):
        entry = market.entries[number]
        cheapest = min(cheapest, entry.prbs_per_bit * marginal_price(market.cells[entry.cell]))
    first = min(max(player.step, lowest), highest)  # most likely to win, which saves quoting the others
    for turn in range(highest - lowest + 1):
        step = first + turn if first + turn <= highest else highest - turn
        rung = market.rungs[who, step]
        if rung.worth - cheapest * rung.frame_bits * rung.fps > to_beat:
            net = quote(market, who, step)[0]
            if net > to_beat:
                chosen, to_beat = step, net
    return chosen, to_beat


@subroutine
def shift_load(market: Market, who: int, sign: float) -> float:
    """Put a player's legs in the cells' loads (+1) or lift them out (−1). Returns its worth after their charges."""
    player, charges = market.players[who], 0.0
    for number in range(player.first, player.end):
        entry = market.entries[number]
        if entry.prbs:
            cell, prbs = market.cells[entry.cell], float(entry.prbs * player.fps)
            cell.load += min(sign, 0.0) * prbs
            charges += charge(cell, prbs)
            cell.load += max(sign, 0.0) * prbs
    return float(player.worth - charges)


@subroutine
def accept(market: Market, who: int, step: int, fees: float, legs: int) -> None:
    """Give a lifted player the offer, or at step -1 nothing, and put it back in the cells' loads."""
    player, rung = market.players[who], market.rungs[who, step]
    for number in range(player.first, player.end):
        market.entries[number].prbs = 0
    player.step, player.fps, player.worth = step, rung.fps, rung.worth - fees if step >= 0 else 0.0
    for number in range(legs):
        entry = market.entries[market.offer[number].entry]
        entry.share = market.offer[number].share
        entry.prbs = _prbs_for(entry, entry.share * rung.frame_bits)
        market.cells[entry.cell].load += entry.prbs * rung.fps


@subroutine
def take(market: Market, who: int, step: int) -> None:
    """Give a lifted player its best legs for a step that fits, or at step -1 nothing."""
    _, fees, legs = quote(market, who, step) if step >= 0 else (0.0, 0.0, 0)
    accept(market, who, step, fees, legs)
