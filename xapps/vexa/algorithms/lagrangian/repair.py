"""Taking overload out of the cells.

The dearest overloaded cell goes first. Its players may move to cells that are still open, even if that overloads them
in turn; once relieved, a cell is closed at its limit. Overload thus flows towards cheap cells, and the work ends.
"""

import math

from xapps.arrays import Ints, kernel, subroutine
from xapps.vexa.algorithms.lagrangian.best_response import assign, best_step, charge, shift_load
from xapps.vexa.algorithms.lagrangian.state import State


@subroutine
def change(state: State, who: int, step: int) -> float:
    """Move a lifted player to a step, noting what it had. Returns the gain in its utility."""
    player = state.players[who]
    if not player.saved:
        player.saved, player.saved_step, player.saved_utility = True, player.step, player.utility
        for number in range(player.first, player.end):
            entry = state.entries[number]
            entry.saved_prbs, entry.saved_share = entry.prbs, entry.share
        state.log[0] += 1
        state.log[state.log[0]] = who
    before = player.utility
    assign(state, who, step)
    return float(player.utility - before)


@subroutine
def _cheapest_relief(state: State, index: int, spared: int, bearable: float) -> tuple[int, int, float]:
    """Who should give way in a cell, for the least loss a PRB: the player, its new step and the cell's ceiling."""
    cell = state.cells[index]
    load, excess = cell.load, cell.load - cell.limit
    least, chosen, chosen_step, chosen_ceiling = bearable / excess, -1, -1, cell.limit
    for member in range(cell.first, cell.end):
        entry = state.entries[state.members[member]]
        who = entry.player
        if not entry.prbs or who == spared:
            continue
        player = state.players[who]
        own = float(entry.prbs * player.fps)
        net = shift_load(state, who, -1.0)
        for part in range(2):  # clear the whole excess if it can, or else do what one step down does
            relief = min(own, excess)
            if part:
                if player.step < 1:
                    break
                now, lower = state.levels[who, player.step], state.levels[who, player.step - 1]
                relief = own * (1 - lower.frame_bits * lower.fps / (now.frame_bits * now.fps)) - lower.fps
                if not 0 < relief < excess:
                    break
            cell.ceiling = load - relief
            # What the cell would have charged for the excess is no saving: it has to go in any case.
            owed = net + charge(cell, own) - charge(cell, own - relief)
            to_beat = owed - least * relief
            step, after = best_step(state, who, 0, player.step - part, max(to_beat, 0.0))
            if step >= 0 or (to_beat < 0 and not part):
                least, chosen, chosen_step, chosen_ceiling = (owed - after) / relief, who, step, cell.ceiling
        shift_load(state, who, 1.0)
    return chosen, chosen_step, chosen_ceiling


@subroutine
def relieve(state: State, index: int, spared: int, bearable: float) -> float:
    """Bring a cell down to its limit and close it. Returns the loss, or infinity on giving up at `bearable`."""
    cell, loss = state.cells[index], 0.0
    while cell.load > cell.limit:
        who, step, ceiling = _cheapest_relief(state, index, spared, bearable - loss)
        if who < 0:
            loss = math.inf
            break
        cell.ceiling = ceiling
        shift_load(state, who, -1.0)
        loss -= change(state, who, step)
    cell.ceiling = cell.limit
    return loss


@subroutine
def close_log(state: State, undo: bool) -> None:
    """Keep or undo the changes since the last call, and open the cells that those players hear."""
    for line in range(1, state.log[0] + 1):
        who = state.log[line]
        player = state.players[who]
        player.saved = False
        if undo:
            shift_load(state, who, -1.0)
            player.step, player.utility = player.saved_step, player.saved_utility
            player.fps = state.levels[who, player.step].fps
        for number in range(player.first, player.end):
            entry = state.entries[number]
            state.cells[entry.cell].ceiling = math.inf
            if undo:
                entry.prbs, entry.share = entry.saved_prbs, entry.saved_share
        if undo:
            shift_load(state, who, 1.0)
    state.log[0] = 0


@kernel
def repair(state: State, dearest_first: Ints) -> None:
    """Afterwards no cell is over its limit."""
    overloaded = True
    while overloaded:
        overloaded = False
        for index in dearest_first:
            if state.cells[index].load > state.cells[index].limit:
                overloaded = True
                relieve(state, index, -1, math.inf)
    close_log(state, False)
    for cell in state.cells:
        cell.ceiling = math.inf
