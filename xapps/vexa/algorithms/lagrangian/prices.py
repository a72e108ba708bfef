"""Finding the prices: the method of multipliers, with each player's best answer as the inner step."""

from xapps.arrays import Floats, kernel
from xapps.vexa.algorithms.lagrangian.best_response import assign, best_step, shift_load
from xapps.vexa.algorithms.lagrangian.state import State


@kernel
def update_prices(state: State, stiffness: Floats, pace: float) -> None:
    """One round for each stiffness: how many times faster than its load a cell's price rises, in proportion."""
    for turn in range(len(stiffness)):
        for cell in state.cells:
            cell.slope = stiffness[turn] * (cell.price + 1 / cell.target) / cell.target
        for who in range(len(state.players)):
            player = state.players[who]
            net = shift_load(state, who, -1.0)
            step = best_step(state, who, 0, player.steps - 1, max(net, 0.0) + 1e-7)[0]
            if step >= 0 or net < 0:
                assign(state, who, step)
            else:
                shift_load(state, who, 1.0)
        for cell in state.cells:
            moved = cell.price + pace * cell.slope * (cell.load - cell.target)
            cell.price = min(max(moved, cell.price / 2), 3 * (cell.price + 1 / cell.target))
