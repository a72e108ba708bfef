"""Keeps a full cell from being filled to the brim.

The planner seats whoever fits. If it took the last PRB, the next ripple in the link rates would unseat someone who is
playing. So a newcomer's seat stands only if its cells keep some room with everyone at their lowest step.
"""

import numpy as np

from xapps.arrays import Flags
from xapps.model.plan import Association
from xapps.vexa.live.circumstances import Circumstances
from xapps.vexa.live.epoch import Problem

_LEAST_ROOM = 0.05  # of a cell
_MARGIN_WAIVED = 0.12  # only a margin that has grown past this keeps newcomers out


def turned_away(given: Circumstances, problem: Problem, association: Association) -> Flags:
    """(P,) newcomers whom the planner seated, but who must wait. The lightest and dearest go first."""
    snapshot, incumbent, load_bps = problem.snapshot, problem.options.incumbent, problem.ladders.load_bps
    assert incumbent is not None
    seated, owner, cell = incumbent.step >= 0, association.leg_player, association.leg_cell
    capacity = snapshot.cells.prbs[cell] * snapshot.downlink_slots_per_second
    floor = association.leg_prbs / capacity * load_bps[owner, 0] / load_bps[owner, association.step[owner]]
    limit = given.max_load + given.unused - given.background - np.maximum(_LEAST_ROOM, given.margin - _MARGIN_WAIVED)
    excess = np.bincount(cell, floor, len(limit)) - limit
    excess[incumbent.cells[seated & ~association.admitted & (problem.max_step >= 0), 0]] = np.inf  # it needs the room

    waiting = np.zeros(len(seated), np.bool_)
    weight = np.ones(len(seated)) if problem.options.weight is None else problem.options.weight
    legs = np.flatnonzero(~seated[owner] & (excess[cell] > 0))
    for leg in legs[np.lexsort((-floor[legs], weight[owner[legs]]))].tolist():
        if excess[cell[leg]] > 0:
            excess[cell[leg]] -= floor[leg]
            waiting[owner[leg]] = True
    return waiting
