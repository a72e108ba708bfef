"""Our scheduler: stagger the phases, then send each frame in one burst, oldest first.

Lay a cell's PRBs end to end, slot after slot. A burst is a stretch of that line, which begins at its frame's slot or
where the burst before it ends, whichever is later. The second repeats, so the backlog at its end is carried into its
start; a second lap settles that, because quotas never exceed the cell. All frames have the same air budget, so oldest
first is earliest deadline first: for these phases, no order has a shorter longest wait, to within a slot.
"""

from typing import cast

import numpy as np

from xapps.amps.algorithms.slots.phases import stagger
from xapps.amps.algorithms.slots.problem import Arrivals, Demand, Timetable
from xapps.arrays import Floats, Ints, kernel
from xapps.model.plan import Schedule


def schedule(demand: Demand) -> Timetable:
    return Timetable(staggered_phases(demand))


def oldest_first(demand: Demand, phase_ms: Floats) -> Schedule:
    arrivals = Arrivals.of(demand, phase_ms)
    return Schedule(phase_ms, *_as_runs(demand, arrivals, queue(demand, arrivals)))


def staggered_phases(demand: Demand) -> Floats:
    phase_ms = stagger(demand)
    # On this lattice some frames arrive just as a slot starts, and the rest wait least for one.
    fps = np.maximum(demand.fps, 1)
    lattice_ms = 1e3 / np.lcm(fps, demand.slots_per_second)
    return np.where(phase_ms == demand.phase_ms, phase_ms, np.floor(phase_ms / lattice_ms + 1e-9) * lattice_ms)


def queue(demand: Demand, arrivals: Arrivals) -> Ints:
    """For each frame, where its burst begins on its cell's line of PRBs. This may lie in the next second."""
    begin, cursor = np.empty(len(arrivals.slot), np.int64), np.empty(len(demand.downlink), np.int64)
    # Of the frames that arrive in one slot, the smallest goes first.
    cell_start, legs = demand.by_cell(demand.burst_ms)
    _queue(cell_start, legs, demand.cell_prbs, arrivals.start, arrivals.slot, arrivals.prbs, cursor, begin)
    return begin


def mean_air_ms(demand: Demand, phase_ms: Floats) -> Floats:
    """(P,) the mean air time of punctual frames on each player's slowest leg, to within a slot."""
    arrivals = Arrivals.of(demand, phase_ms)
    air_ms = np.zeros(len(phase_ms))
    if len(arrivals.slot):
        begin, slot = (np.add.reduceat(x, arrivals.start[:-1]) for x in (queue(demand, arrivals), arrivals.slot))
        # On average a frame waits half a slot for its first slot to start, and half for its last to end.
        slots = ((begin + demand.leg_prbs) / demand.cell_prbs[demand.leg_cell] - slot) / demand.leg_fps + 1
        np.maximum.at(air_ms, demand.leg_player, slots * 1e3 / len(demand.downlink))
    return air_ms


def _as_runs(demand: Demand, arrivals: Arrivals, begin: Ints) -> tuple[Ints, Ints, Ints, Ints]:
    width, downlink = demand.cell_prbs[demand.leg_cell], demand.downlink
    last_in_stretch = np.flatnonzero(np.diff(downlink, append=-1) != 1)
    position = np.arange(len(downlink))
    unbroken = last_in_stretch[np.searchsorted(last_in_stretch, position)] - position + 1
    # A burst has a part slot at each end, and its whole slots make one run unless an uplink slot or the wrap cuts in.
    most = 3 * len(begin) + int(np.minimum(demand.leg_prbs // width, len(last_in_stretch)).sum())
    start = np.zeros(len(width) + 1, np.int64)
    runs = cast(Ints, np.empty((3, most), np.int32))  # by far the largest array, and touching its pages is the cost
    _cut(arrivals.start, begin, arrivals.prbs, width, downlink, unbroken, start, runs)
    return start, runs[0, : start[-1]], runs[1, : start[-1]], runs[2, : start[-1]]


@kernel
def _queue(
    cell_start: Ints, legs: Ints, cell_prbs: Ints, start: Ints, slot: Ints, prbs: Ints, cursor: Ints, begin: Ints
) -> None:
    """`cursor` holds the PRBs that arrive in each slot, and then where the next of that slot's bursts begins."""
    for cell in range(len(cell_prbs)):
        width = cell_prbs[cell]
        for at in range(len(cursor)):
            cursor[at] = 0
        for index in range(cell_start[cell], cell_start[cell + 1]):
            for frame in range(start[legs[index]], start[legs[index] + 1]):
                cursor[slot[frame]] += prbs[frame]
        backlog = 0
        for at in range(len(cursor)):
            backlog = max(backlog + cursor[at] - width, 0)
        for at in range(len(cursor)):
            cursor[at], backlog = at * width + backlog, max(backlog + cursor[at] - width, 0)
        for index in range(cell_start[cell], cell_start[cell + 1]):
            for frame in range(start[legs[index]], start[legs[index] + 1]):
                begin[frame] = cursor[slot[frame]]
                cursor[slot[frame]] += prbs[frame]


@kernel
def _cut(
    start: Ints, begin: Ints, prbs: Ints, width: Ints, downlink: Ints, unbroken: Ints, run_start: Ints, runs: Ints
) -> None:
    """Cut bursts into runs. `unbroken` counts the consecutive downlink slots from each one on."""
    count = 0
    for leg in range(len(width)):
        whole = width[leg]
        for frame in range(start[leg], start[leg + 1]):
            at, left = int(begin[frame] / whole), prbs[frame]
            room = (at + 1) * whole - begin[frame]
            while left > 0:
                while at >= len(downlink):
                    at -= len(downlink)
                size = min(left, room)
                length = min(int(left / whole), unbroken[at]) if size == whole else 1
                runs[0, count], runs[1, count], runs[2, count] = downlink[at], length, size
                count, at, left, room = count + 1, at + length, left - length * size, whole
        run_start[leg + 1] = count
