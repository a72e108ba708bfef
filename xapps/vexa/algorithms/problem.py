"""Stage 1 as every associator sees it: the steps and cells open to each player, and the way back to an Association.

Quotas are whole PRBs per frame. A cell can then give every frame of a leg the same grant, and no frame waits for the
next one's PRBs.
"""

from dataclasses import dataclass

import numpy as np

from xapps.arrays import Flags, Floats, Ints, row_of_entry, row_starts
from xapps.model.ladder import Ladders, ladders
from xapps.model.plan import Association
from xapps.model.snapshot import Snapshot
from xapps.vexa.algorithms.options import NO_OPTIONS, Options

NO_COVERAGE = "it hears no cell"
NO_FORMAT = "its headset cannot show the base frame rate"
NO_ROOM = "no cell has room for its lowest step"
TOO_WEAK = "its signal is too weak to send a frame within the air budget"
BARRED = "no step is allowed for it"

_BURST_SHARE = 0.8  # of the air budget: a longer burst leaves the scheduler too little room to place it


@dataclass(frozen=True, eq=False)
class Problem:
    """An entry is one row of the snapshot's coverage: a player and a cell that it hears."""

    snapshot: Snapshot
    ladders: Ladders
    steps: Ints  # (P,) how many of its ladder's steps it may take
    frame_bits: Floats  # (P, S)
    value: Floats  # (P, S) weighted stream utility
    weight: Floats  # (P,)
    playing: Flags  # (P,)
    primary: Ints  # (P,) its primary cell in force
    budget: Ints  # (C,) PRBs a second
    frame_prbs: Ints  # (C,) the most that the cell can give one frame within the air budget
    burst_prbs: Ints  # (C,) the most that our own planners give one frame above the lowest step

    def association(
        self, step: Ints, entry_prbs: Ints, entry_share: Floats | None = None, cell_price: Floats | None = None
    ) -> Association:
        """Turn each entry's PRBs a frame into legs, by default with shares in proportion to what they carry.

        A player's primary cell is the one in force if it is kept, and otherwise that of its largest leg.
        """
        coverage = self.snapshot.coverage
        entries = np.flatnonzero(entry_prbs > 0)
        owner = row_of_entry(coverage.start)[entries]
        if entry_share is None:
            carried = entry_prbs[entries] * coverage.bits_per_prb[entries]
            share = carried / np.bincount(owner, carried, len(step))[owner]
        else:
            share = entry_share[entries]
        order = np.lexsort((-share - (coverage.cell[entries] == self.primary[owner]), owner))
        entries = entries[order]
        rows, admitted = np.arange(len(step)), step >= 0
        fps = np.where(admitted, self.ladders.fps[rows, step], 0)
        return Association(
            step=step,
            resolution=np.where(admitted, self.ladders.resolution[rows, step], -1),
            fps=fps,
            leg_start=row_starts(np.bincount(owner, minlength=len(step))),
            leg_cell=coverage.cell[entries],
            leg_share=share[order],
            leg_prbs=entry_prbs[entries] * fps[owner],
            leg_bits_per_prb=coverage.bits_per_prb[entries],
            cell_price=np.zeros(len(self.budget)) if cell_price is None else cell_price,
            refusals={
                row: self.why_refused(row, self.ladders.load_bps[row, 0]) for row in np.flatnonzero(~admitted).tolist()
            },
        )

    def why_refused(self, player: int, lowest_bps: float) -> str:
        coverage = self.snapshot.coverage
        heard = slice(coverage.start[player], coverage.start[player + 1])
        if heard.start == heard.stop:
            return NO_COVERAGE
        if not self.steps[player]:
            return BARRED if self.ladders.steps[player] else NO_FORMAT
        reach = sorted((self.frame_prbs[coverage.cell[heard]] * coverage.bits_per_prb[heard]).tolist())
        legs = self.snapshot.max_legs if lowest_bps >= self.ladders.load_bps[player, 0] else 1
        return NO_ROOM if sum(reach[-legs:]) >= lowest_bps / self.ladders.fps[player, 0] else TOO_WEAK


def pose(snapshot: Snapshot, options: Options = NO_OPTIONS) -> Problem:
    ladder, running = ladders(snapshot.video, snapshot.players), options.running
    count = len(ladder.steps)
    weight = np.ones(count) if options.weight is None else options.weight.astype(np.float64)
    frame_prbs = snapshot.cells.prbs * slots_within(snapshot, snapshot.video.air_budget_ms)
    burst_share = running.params.burst_share if running else _BURST_SHARE
    burst_ms = min(burst_share * snapshot.video.air_budget_ms, 1e3)
    burst_slots = int(burst_ms * snapshot.downlink_slots_per_second / 1e3) or 1
    max_step = ladder.steps - 1 if options.max_step is None else options.max_step.clip(-1, 999)
    return Problem(
        snapshot=snapshot,
        ladders=ladder,
        steps=np.minimum(ladder.steps, max_step + 1),
        frame_bits=ladder.load_bps / ladder.fps,
        value=ladder.qoe * weight[:, None],
        weight=weight,
        playing=running.admitted if running else np.zeros(count, np.bool_),
        primary=running.cell if running else np.full(count, -1),
        budget=np.floor(snapshot.prb_budget + 1e-6).astype(np.int64),
        frame_prbs=frame_prbs,
        burst_prbs=np.minimum(snapshot.cells.prbs * burst_slots, frame_prbs),
    )


def slots_within(snapshot: Snapshot, span_ms: float) -> int:
    """The downlink slots that a frame is sure to have within a span, wherever in a slot or TDD period it arrives."""
    slots = max(1, int(min(span_ms, 1e3) * snapshot.slots_per_second / 1e3 + 1e-9) - 1)
    pattern = snapshot.tdd_pattern
    periods, rest = divmod(slots, len(pattern))
    worst_rest = max((pattern * 2)[first : first + rest].count("U") for first in range(len(pattern)))
    return slots - periods * pattern.count("U") - worst_rest
