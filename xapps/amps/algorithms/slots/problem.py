"""The placing of each leg's quota in the slots of a second that repeats (equations 40 to 43 of the paper).

Schedulers count only the slots that carry downlink, so a TDD pattern is no concern of theirs: their slot d is slot
`downlink[d]` of the second. A frame may use the slots that start at or after its arrival.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np

from xapps.amps.params import AmpsParams
from xapps.arrays import Floats, Ints, kernel, row_of_entry, row_starts
from xapps.model.plan import Association, Schedule
from xapps.model.snapshot import Snapshot


@dataclass(frozen=True, eq=False)
class Demand:
    """What must be placed, and where it may go. Shapes: P players, L legs, C cells, D downlink slots."""

    fps: Ints  # (P,) 0 for a player with no legs
    leg_start: Ints  # (P + 1,)
    leg_cell: Ints  # (L,)
    leg_prbs: Ints  # (L,) a second
    cell_prbs: Ints  # (C,) per slot
    slots_per_second: int
    downlink: Ints  # (D,)
    phase_ms: Floats  # (P,) when its frames reach the cell now; NaN if that is yet to be chosen
    shift_price: Floats  # (P,) in ms² of the backlog's variance; infinite if the phase must stay
    air_budget_ms: float
    params: AmpsParams = field(default_factory=AmpsParams)

    @classmethod
    def of(cls, snapshot: Snapshot, association: Association) -> "Demand":
        legs = association.leg_start, association.leg_cell, association.leg_prbs
        slots = snapshot.slots_per_second, downlink_of(snapshot.slots_per_second, snapshot.tdd_pattern)
        phases = snapshot.players.phase_ms, np.where(np.isnan(snapshot.players.phase_ms), 0.0, np.inf)
        return cls(association.fps, *legs, snapshot.cells.prbs, *slots, *phases, snapshot.video.air_budget_ms)

    @cached_property
    def leg_player(self) -> Ints:
        return row_of_entry(self.leg_start)

    @cached_property
    def leg_fps(self) -> Ints:
        return self.fps[self.leg_player]

    @cached_property
    def burst_ms(self) -> Floats:
        """(L,) how long one frame takes with the cell to itself."""
        return 1e3 * self.leg_prbs / (self.leg_fps * self.capacity_prbs[self.leg_cell])

    @cached_property
    def capacity_prbs(self) -> Ints:
        """(C,) a second."""
        return np.maximum(self.cell_prbs * len(self.downlink), 1)

    @cached_property
    def cell_load(self) -> Floats:
        """(C,) the share of downlink PRBs in quotas."""
        return np.bincount(self.leg_cell, self.leg_prbs, len(self.cell_prbs)) / self.capacity_prbs

    def by_cell(self, key: Floats | Ints) -> tuple[Ints, Ints]:
        """Ragged rows that list each cell's legs by rising key."""
        counts = np.bincount(self.leg_cell, minlength=len(self.cell_prbs))
        return row_starts(counts), np.lexsort((key, self.leg_cell))


@dataclass(frozen=True, eq=False)
class Timetable:
    """A scheduler's answer. The running xApp turns phases and widths into claims; only `vrcg plan` needs the grants."""

    phase_ms: Floats  # (P,) when each player's frames should reach its cells
    width: Ints | None = None  # (L,) the most PRBs to claim in one slot: by default all, and 0 for no claim
    grants: Callable[[], Schedule] | None = None  # works out every slot; by default, bursts go oldest first


@lru_cache(maxsize=4)
def downlink_of(slots_per_second: int, tdd_pattern: str) -> Ints:
    carries = np.array([kind != "U" for kind in tdd_pattern])
    return np.flatnonzero(carries[np.arange(slots_per_second) % len(carries)])


@dataclass(frozen=True, eq=False)
class Arrivals:
    """One second of frames, in a ragged row for each leg. They share the leg's quota as evenly as whole PRBs allow."""

    start: Ints  # (L + 1,)
    slot: Ints  # the first downlink slot that it may use
    prbs: Ints

    @classmethod
    def of(cls, demand: Demand, phase_ms: Floats) -> "Arrivals":
        start = row_starts(demand.leg_fps)
        slot, prbs = np.empty(start[-1], np.int64), np.empty(start[-1], np.int64)
        next_downlink = np.searchsorted(demand.downlink, np.arange(demand.slots_per_second))
        next_downlink[next_downlink == len(demand.downlink)] = 0
        first_slot = phase_ms[demand.leg_player] % 1e3 * demand.slots_per_second / 1e3
        _list_frames(start, first_slot, demand.leg_prbs, np.tile(next_downlink, 3), slot, prbs)
        return cls(start, slot, prbs)


@kernel
def _list_frames(start: Ints, first_slot: Floats, quota: Ints, next_downlink: Ints, slot: Ints, prbs: Ints) -> None:
    """`next_downlink` covers three seconds, which spares a division for each frame."""
    for leg in range(len(quota)):
        fps = start[leg + 1] - start[leg]
        period, size, rest, owed = len(next_downlink) // 3 / fps, quota[leg] // fps, quota[leg] % fps, 0
        for frame in range(fps):
            slot[start[leg] + frame] = next_downlink[int(np.ceil(first_slot[leg] + frame * period - 5e-7))]
            extra = int(owed < rest)
            prbs[start[leg] + frame] = size + extra
            owed += extra * fps - rest


def scattered_phases(demand: Demand) -> Floats:
    """Phases that nobody has coordinated: random, but the same each time."""
    free = np.random.default_rng(0).random(len(demand.fps)) * 1e3 / np.maximum(demand.fps, 1)
    return np.where(np.isnan(demand.phase_ms), free, demand.phase_ms)


def schedule_by_cell(demand: Demand, phase_ms: Floats, grants: Callable[[int, Ints], Ints]) -> Schedule:
    """Gather a schedule from `grants(cell, its legs)`, a (legs, D) table of PRBs. One table is held at a time."""
    cell_start, legs = demand.by_cell(demand.leg_player)
    runs = [np.zeros((3, 0), np.int64)] * len(legs)
    for cell in np.flatnonzero(np.diff(cell_start)):
        own = legs[cell_start[cell] : cell_start[cell + 1]]
        for leg, row in zip(own, grants(int(cell), own), strict=True):
            runs[leg] = _runs(demand, row)
    slot, length, prbs = np.concatenate([np.zeros((3, 0), np.int64), *runs], axis=1)
    return Schedule(phase_ms, row_starts([run.shape[1] for run in runs]), slot, length, prbs)


def _runs(demand: Demand, row: Ints) -> Ints:
    """(3, runs): the first slot, the length and the PRBs of each stretch of equal grants."""
    per_slot = np.zeros(demand.slots_per_second, np.int64)
    per_slot[demand.downlink] = row
    first = np.flatnonzero(np.diff(per_slot, prepend=-1))
    return np.stack([first, np.diff(first, append=len(per_slot)), per_slot[first]])[:, per_slot[first] > 0]
