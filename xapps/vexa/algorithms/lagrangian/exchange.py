"""Local search on a plan that fits: admit or raise one player, repair the overload, and keep it if the total rose."""

import math

from xapps.arrays import Flags, Floats, Ints, kernel, subroutine
from xapps.vexa.algorithms.lagrangian.best_response import best_step, shift_load
from xapps.vexa.algorithms.lagrangian.repair import change, close_log, relieve
from xapps.vexa.algorithms.lagrangian.state import State

_LONGEST_CHAIN = 6  # cells that one exchange may relieve
_WORTHWHILE = 1e-5


@subroutine
def _overloaded_cell(state: State) -> int:
    """The dearest cell that the logged changes have left over its limit, or -1."""
    found = -1
    for line in range(1, state.log[0] + 1):
        player = state.players[state.log[line]]
        for number in range(player.first, player.end):
            index = state.entries[number].cell
            cell = state.cells[index]
            if cell.load > cell.limit and (found < 0 or cell.price > state.cells[found].price):
                found = index
    return found


@subroutine
def _set_ceilings(state: State, who: int, closed: bool) -> None:
    player = state.players[who]
    for number in range(player.first, player.end):
        cell = state.cells[state.entries[number].cell]
        cell.ceiling = cell.limit if closed else math.inf


@subroutine
def _try_step(state: State, who: int, lowest: int, highest: int, closed: bool) -> bool:
    """Move a player to its best step in a range: into spare PRBs only if `closed`, else at others' expense."""
    shift_load(state, who, -1.0)
    _set_ceilings(state, who, closed)
    step = best_step(state, who, lowest, highest, -math.inf)[0]
    if step < 0:
        _set_ceilings(state, who, False)
        shift_load(state, who, 1.0)
        return False
    gain = change(state, who, step)
    for _ in range(_LONGEST_CHAIN):
        index = _overloaded_cell(state)
        if index < 0 or gain <= _WORTHWHILE:
            break
        gain -= relieve(state, index, who, gain)
    kept = gain > _WORTHWHILE and _overloaded_cell(state) < 0
    close_log(state, not kept)
    return kept


@kernel
def relative_gains(state: State, candidates: Ints, relative_gain: Floats) -> None:
    """How nearly each candidate's best rise pays for itself: its gain after charges, over its gain before them."""
    for turn, who in enumerate(candidates):
        player = state.players[who]
        net = shift_load(state, who, -1.0)
        step, raised = best_step(state, who, player.step + 1, player.steps - 1, -math.inf)
        shift_load(state, who, 1.0)
        gain = state.levels[who, step].utility - player.utility
        relative_gain[turn] = (raised - net) / gain if step >= 0 and gain > 0 else -math.inf


@kernel
def exchange(state: State, candidates: Ints, may_push: Flags) -> int:
    """Offer spare PRBs to the candidates in turn; failing that, some may push others aside. Counts the successes."""
    kept = 0
    for turn, who in enumerate(candidates):
        player = state.players[who]
        lowest, highest = player.step + 1, player.steps - 1 if player.step >= 0 else 0
        if lowest < player.steps:
            for attempt in range(1 + may_push[turn]):
                if _try_step(state, who, lowest, highest, attempt == 0):
                    kept += 1
                    break
    return kept
