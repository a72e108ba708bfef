"""Finding the prices: the method of multipliers, with each player's best answer as the inner step."""

from xapps.arrays import Floats, Ints, kernel
from xapps.vexa.algorithms.lagrangian.offers import accept, best_step, quote_held, shift_load, take
from xapps.vexa.algorithms.lagrangian.state import Market


@kernel
def resume(market: Market, steps: Ints) -> None:
    """Give each player the step and legs in force, or the nearest to them that a cell could send in time."""
    for who in range(len(market.players)):
        player = market.players[who]
        step = min(steps[who], player.steps - 1)
        if step < 0:
            continue
        cost, fees, legs = quote_held(market, who, step, True)
        if cost < float("inf"):
            accept(market, who, step, fees, legs)
        else:
            take(market, who, best_step(market, who, 0, step, -float("inf"))[0])


@kernel
def bargain(market: Market, stiffness: Floats, pace: float) -> None:
    """One round for each stiffness: how many times faster than its load a cell's price rises, in proportion."""
    for turn in range(len(stiffness)):
        for cell in market.cells:
            cell.slope = stiffness[turn] * (cell.price + 1 / cell.target) / cell.target
        for who in range(len(market.players)):
            player = market.players[who]
            net = shift_load(market, who, -1.0)
            step = best_step(market, who, 0, player.steps - 1, max(net, 0.0) + 1e-7)[0]
            if step >= 0 or net < 0:
                take(market, who, step)
            else:
                shift_load(market, who, 1.0)
        for cell in market.cells:
            moved = cell.price + pace * cell.slope * (cell.load - cell.target)
            cell.price = min(max(moved, cell.price / 2), 3 * (cell.price + 1 / cell.target))
