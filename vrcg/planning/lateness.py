"""Who gives way when no order of a cell's slots delivers every frame within the air budget.

Stage 1 sees only each cell's total, so long bursts can still collide, above all where phases are fixed. A late player
goes down a step. If it is at its lowest already, the longest burst in its cell does, and only then is anyone refused.
"""

import numpy as np

from xapps.arrays import Flags, Ints
from xapps.model.plan import Association
from xapps.model.snapshot import Snapshot

COLLIDES = "its frames would collide with others' in the air, and some would miss the air budget"
_GENTLE_ROUNDS = 30  # after these, everyone who is late gives way at once, so that the rounds stay few


def giving_way(snapshot: Snapshot, association: Association, late: Flags, round_number: int) -> Ints:
    """The players to take down one step, where the step below the lowest is a refusal. Never empty if one is late."""
    if round_number >= _GENTLE_ROUNDS:
        return np.flatnonzero(late)
    owner, cell = association.leg_player, association.leg_cell
    can_fall = association.step[owner] > 0
    burst = association.leg_prbs / association.fps[owner] / snapshot.cells.prbs[cell]
    troubled = np.flatnonzero(np.isin(cell, cell[late[owner]]))
    ranked = troubled[np.lexsort((-burst[troubled], ~late[owner[troubled]], ~can_fall[troubled], cell[troubled]))]
    first_of_each_cell = np.unique(cell[ranked], return_index=True)[1]
    return np.unique(owner[ranked[first_of_each_cell]])
