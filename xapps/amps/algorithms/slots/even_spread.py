"""Algorithm 5 of the paper, MTPsched.

Each player in turn spreads its quota evenly: of k PRBs, the i-th is aimed i / (k + 1) of the way through the second,
and goes to the nearest slot that has room. Render phases are left as they fall.
"""

from functools import partial

import numpy as np

from xapps.amps.algorithms.slots.problem import Demand, Timetable, scattered_phases, schedule_by_cell
from xapps.arrays import Ints, kernel


def schedule(demand: Demand) -> Timetable:
    """As a claim, that is a band just wide enough to last until the next frame."""
    phase_ms, width = scattered_phases(demand), -(-demand.leg_prbs // len(demand.downlink))

    def grants(cell: int, legs: Ints) -> Ints:
        table = np.zeros((len(legs), len(demand.downlink)), np.int64)
        _spread(demand.leg_prbs[legs], np.full(len(demand.downlink), demand.cell_prbs[cell]), table)
        return table

    return Timetable(phase_ms, width, partial(schedule_by_cell, demand, phase_ms, grants))


@kernel
def _spread(quota: Ints, room: Ints, table: Ints) -> None:
    slots = len(room)
    for leg in range(len(quota)):
        aimed = 0
        for slot in range(slots):
            wanted = ((slot + 1) * (quota[leg] + 1) - 1) // slots - aimed
            aimed += wanted
            for attempt in range(2 * slots):
                if wanted == 0:
                    break
                near = slot + (attempt + 1) // 2 if attempt % 2 else slot - attempt // 2
                if 0 <= near < slots:
                    given = min(wanted, room[near])
                    table[leg, near] += given
                    room[near] -= given
                    wanted -= given
