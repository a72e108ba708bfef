"""Round robin and proportional fair, as a cell would run them on frames whose phases nobody has coordinated.

In each slot the cell serves the waiting leg that ranks highest, and goes on down the ranks while PRBs are left. Round
robin ranks by time since last served. Proportional fair ranks by rate over average throughput; a snapshot's channels
are steady, so the rate cancels and that is the lowest average of PRBs received.
"""

from functools import partial

import numpy as np

from xapps.amps.algorithms.slots.problem import Arrivals, Demand, Timetable, scattered_phases, schedule_by_cell
from xapps.arrays import Floats, Ints, kernel
from xapps.model.plan import Schedule

_AVERAGING_S = 0.1  # of the cell that is modelled


def round_robin(demand: Demand) -> Timetable:
    return _left_to_the_cell(demand, fair=False)


def proportional_fair(demand: Demand) -> Timetable:
    return _left_to_the_cell(demand, fair=True)


def _left_to_the_cell(demand: Demand, *, fair: bool) -> Timetable:
    phase_ms = scattered_phases(demand)
    return Timetable(phase_ms, np.zeros_like(demand.leg_prbs), partial(_schedule, demand, phase_ms, fair))


def _schedule(demand: Demand, phase_ms: Floats, fair: bool) -> Schedule:
    arrivals, slots = Arrivals.of(demand, phase_ms), len(demand.downlink)

    def grants(cell: int, legs: Ints) -> Ints:
        rows = [slice(arrivals.start[leg], arrivals.start[leg + 1]) for leg in legs]
        offered = np.array([np.bincount(arrivals.slot[row], arrivals.prbs[row], slots) for row in rows], np.int64)
        width, table = demand.cell_prbs[cell], np.zeros_like(offered)
        # Whatever the order of service, nothing waits at the end of this slot: a lap from there grants every quota.
        idle = int(np.cumsum(offered.sum(axis=0) - width).argmin())
        memory = np.exp(-1 / (_AVERAGING_S * slots))
        _serve(offered, width, idle + 1, fair, memory, np.zeros(len(legs), np.int64), np.zeros(len(legs)), table)
        return table

    return schedule_by_cell(demand, phase_ms, grants)


@kernel
def _serve(
    offered: Ints, width: int, first: int, fair: bool, memory: float, waiting: Ints, had: Floats, table: Ints
) -> None:
    """Run two laps, the first to warm the averages. The waiting leg with the least `had` is served next."""
    legs, slots = offered.shape
    turn = 0
    for tick in range(first, first + 2 * slots):
        slot, room = tick % slots, width
        for leg in range(legs):
            waiting[leg] += offered[leg, slot]
            table[leg, slot] = 0
            if fair:
                had[leg] *= memory
        while room > 0:
            best = -1
            for leg in range(legs):
                if waiting[leg] > 0 and (best < 0 or had[leg] < had[best]):
                    best = leg
            if best < 0:
                break
            given = table[best, slot] = min(room, waiting[best])
            waiting[best] -= given
            room, turn = room - given, turn + 1
            had[best] = had[best] + given if fair else turn
