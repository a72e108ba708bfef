"""How long frames spend in the air under a schedule.

A leg is a first-in, first-out queue. Frame i reaches it at phase + i / fps, and is served by the leg's grants in slots
that start at or after that time. The schedule repeats every second; the first second fills the queue, and the second
is measured. A frame has arrived when the slowest of its legs has sent its part.
"""

from dataclasses import dataclass

import numpy as np

from xapps.arrays import Floats, Ints, row_of_entry
from xapps.model.plan import Association, Schedule
from xapps.model.snapshot import Snapshot

TOLERANCE = 1e-6
_GRID_ENTRIES = 1 << 20  # legs are replayed in batches, to bound memory


@dataclass(frozen=True, eq=False)
class AirTimes:
    """0 for a refused player, and infinite for one with a leg that is granted nothing."""

    mean_ms: Floats  # (P,)
    worst_ms: Floats  # (P,)


def slot_prbs(schedule: Schedule, runs: Ints, row: Ints, rows: int, slots: int) -> Ints:
    """(rows, slots) the PRBs that the given runs put in each slot, each run adding to its own row."""
    first, length, prbs = schedule.run_slot[runs], schedule.run_length[runs], schedule.run_prbs[runs]
    edges = np.zeros((rows, slots + 1), np.int64)
    np.add.at(edges, (row, first.clip(0, slots)), prbs)
    np.add.at(edges, (row, (first + length).clip(0, slots)), -prbs)
    return edges.cumsum(axis=1)[:, :-1]


def air_times(snapshot: Snapshot, association: Association, schedule: Schedule) -> AirTimes:
    owner = association.leg_player
    times = AirTimes(np.zeros(len(association.step)), np.zeros(len(association.step)))
    batch = max(1, _GRID_ENTRIES // snapshot.slots_per_second)
    for fps in np.unique(association.fps[owner]).tolist():
        legs = np.flatnonzero(association.fps[owner] == fps)
        parts = [legs[first : first + batch] for first in range(0, len(legs), batch)]
        delay_ms = np.vstack([_replay(snapshot, association, schedule, part, owner[part]) for part in parts])
        players, first_leg = np.unique(owner[legs], return_index=True)
        frame_ms = np.maximum.reduceat(delay_ms, first_leg)
        times.mean_ms[players], times.worst_ms[players] = frame_ms.mean(axis=1), frame_ms.max(axis=1)
    return times


def _replay(snapshot: Snapshot, association: Association, schedule: Schedule, legs: Ints, owner: Ints) -> Floats:
    """(legs, fps) the delay of each frame, for legs of one frame rate. Work is counted in PRBs."""
    slots, fps, video = snapshot.slots_per_second, association.fps[owner[0]], snapshot.video
    start = np.append(0, np.diff(schedule.run_start)[legs].cumsum())
    row = row_of_entry(start)
    runs = np.arange(len(row)) + (schedule.run_start[legs] - start[:-1])[row]
    granted = np.pad(slot_prbs(schedule, runs, row, len(legs), slots).clip(min=0), ((0, 0), (1, 0))).cumsum(axis=1)
    quota = granted[:, -1:].clip(min=1)

    leg_bits = association.leg_share[legs] * video.pixels[association.resolution[owner]] * video.bits_per_pixel
    heard = association.leg_bits_per_prb[legs] > 0
    work = (leg_bits / np.where(heard, association.leg_bits_per_prb[legs], 1) / (1 + TOLERANCE))[:, None]
    frame = np.arange(2 * fps)
    arrival = (np.nan_to_num(schedule.phase_ms[owner, None]) / 1e3 + frame / fps) * slots
    seconds, slot = np.divmod(np.ceil(arrival - TOLERANCE).astype(np.int64), slots)
    missed = seconds * quota + np.take_along_axis(granted, slot, axis=1)
    needed = np.ceil((frame + 1) * work + np.maximum.accumulate(missed - frame * work, axis=1))[:, fps:]

    seconds, rest = np.divmod(needed.clip(max=1e15).astype(np.int64) - 1, quota)
    rows = np.arange(len(legs))[:, None]
    apart = rows * (quota.max() + 1)  # lets one search serve every row
    done = seconds * slots + np.searchsorted((granted + apart).ravel(), rest + 1 + apart) - rows * (slots + 1)
    return np.where((granted[:, -1] * heard > 0)[:, None], (done - arrival[:, fps:]) * 1e3 / slots, np.inf)
