"""How long frames spend in the air under a schedule.

A leg is a first-in, first-out queue. Frame i reaches it at phase + i / fps, and is served by the leg's grants in slots
that start at or after that time. The schedule repeats every second; the first second fills the queue, and the second
is measured. A frame has arrived when the slowest of its legs has sent its part.
"""

import math
from dataclasses import dataclass

import numpy as np

from xapps.arrays import Flags, Floats, Ints, kernel
from xapps.model.plan import Association, Schedule
from xapps.model.snapshot import Snapshot

TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class AirTimes:
    """0 for a refused player, and infinite for one with a leg that is granted nothing."""

    mean_ms: Floats  # (P,)
    worst_ms: Floats  # (P,)
    late: Flags  # (P,) some frame misses the air budget


def air_times(snapshot: Snapshot, association: Association, schedule: Schedule) -> AirTimes:
    owner, video, slots = association.leg_player, snapshot.video, snapshot.slots_per_second
    leg_bits = association.leg_share * video.pixels[association.resolution[owner]] * video.bits_per_pixel
    heard = association.leg_bits_per_prb > 0
    frame_prbs = np.divide(leg_bits, association.leg_bits_per_prb, out=np.full(len(owner), np.inf), where=heard)
    first_arrival = np.nan_to_num(schedule.phase_ms) % 1e3 / 1e3 * slots
    slot, length, prbs = map(np.ascontiguousarray, (schedule.run_slot, schedule.run_length, schedule.run_prbs))
    delays = np.zeros((2, len(association.step)))
    scratch = np.zeros(slots + 1, np.int64), np.zeros(association.fps.max(initial=0))
    legs = association.leg_start, frame_prbs / (1 + TOLERANCE), schedule.run_start
    _replay(association.fps, first_arrival, *legs, slot, length, prbs, *scratch, delays)
    mean_ms, worst_ms = delays * 1e3 / slots
    return AirTimes(mean_ms, worst_ms, worst_ms > video.air_budget_ms + TOLERANCE)


@kernel
def _replay(
    fps: Ints,
    first_arrival: Floats,
    leg_start: Ints,
    frame_prbs: Floats,
    run_start: Ints,
    run_slot: Ints,
    run_length: Ints,
    run_prbs: Ints,
    granted: Ints,
    frame_delay: Floats,
    delays: Floats,
) -> None:
    """Fill `delays` with each player's mean and worst, in slots. `granted` counts a leg's PRBs before each slot."""
    slots = len(granted) - 1
    for player in range(len(fps)):
        frames = fps[player]
        for leg in range(leg_start[player], leg_start[player + 1]):
            for slot in range(slots + 1):
                granted[slot] = 0
            for run in range(run_start[leg], run_start[leg + 1]):
                for slot in range(max(run_slot[run], 0), min(run_slot[run] + run_length[run], slots)):
                    granted[slot + 1] += max(run_prbs[run], 0)
            quota = 0
            for slot in range(slots + 1):
                quota += granted[slot]
                granted[slot] = quota
            work, unused = frame_prbs[leg], -math.inf  # PRBs that went by while the queue was empty
            if not (quota and work < 1e12):
                frame_delay[0] = math.inf
                continue
            for frame in range(2 * frames):
                arrival = first_arrival[player] + frame * slots / frames
                second, slot = 0, math.ceil(arrival - TOLERANCE)
                while slot >= slots:
                    second, slot = second + 1, slot - slots
                unused = max(unused, second * quota + granted[slot] - frame * work)
                if frame >= frames:
                    last_prb = math.ceil(unused + (frame + 1) * work)
                    if last_prb > (second + 1) * quota:
                        second, slot = (last_prb - 1) // quota, 0
                    while second * quota + granted[slot] < last_prb:
                        slot += 1
                    frame_delay[frame - frames] = max(frame_delay[frame - frames], second * slots + slot - arrival)
        for frame in range(frames):
            delays[0, player] += frame_delay[frame] / frames
            delays[1, player] = max(delays[1, player], frame_delay[frame])
            frame_delay[frame] = 0.0
