"""One epoch's problem, posed from the sessions and the link rates."""

from dataclasses import dataclass, replace

import numpy as np

from xapps.arrays import Flags, Floats, Ints, columns_of, row_starts
from xapps.model.ladder import Ladders, ladders, step_of
from xapps.model.snapshot import Coverage, Snapshot
from xapps.vexa.algorithms.options import Incumbent, Options
from xapps.vexa.live.circumstances import Circumstances
from xapps.vexa.live.mobility import mobility
from xapps.vexa.live.rates import LinkRates
from xapps.vexa.live.session import Session

_READMISSION_S = 3.0
_HELD_BACK_S = 10.0
_BURST_SHARE = 0.3  # of the air budget: a frame also waits for others, and for retransmissions
_SPLIT_PRICE = 0.05
_LEAST_LEG_SHARE = 0.2
_ROUNDING = 1.04  # room for quotas in whole PRBs, and for the planner's own headroom

_DWELLING = "its quality changed a moment ago"
_LATE = "its frames were late at a higher step"
_UNMEASURED = "its link has not been measured yet"
REFUSED_LATELY = "it was refused a moment ago"


@dataclass(frozen=True, eq=False)
class Problem:
    sessions: list[Session]
    heard: Snapshot
    snapshot: Snapshot  # the same, less the links that are closed to a player for now
    options: Options
    ladders: Ladders
    max_step: Ints  # (P,)
    why_no_higher: dict[int, str]  # for those held below their top step


def pose(given: Circumstances, sessions: list[Session], rates: LinkRates) -> Problem:
    """`sessions` rise in serial, and `rates` holds links of theirs only."""
    directory, controls, priorities = given.directory, given.controls, given.policy.priorities
    base = directory.snapshot(directory.player_columns([session.player.id for session in sessions]))
    ladder = ladders(base.video, base.players)
    resolution, fps = columns_of([session.quality for session in sessions], 2).astype(np.int64)
    step = np.where(resolution >= 0, step_of(base.video, base.players, resolution, fps), -1)
    row = np.searchsorted([session.serial for session in sessions], rates.player)
    moves = mobility(given, sessions, row, rates)
    guessed = np.bincount(row, rates.guessed, len(sessions)) > 0
    max_step, why_no_higher = _step_caps(given, sessions, ladder, step, guessed)

    def coverage(links: Flags | slice) -> Coverage:
        start = row_starts(np.bincount(row[links], minlength=len(sessions)))
        return Coverage(start, rates.cell[links], rates.bits_per_prb[links])

    floor_prbs = (rates.cell == moves.cells[row, 0]) * ladder.load_bps[row, 0] / rates.bits_per_prb
    reserved = _reserved(given, base, rates.cell, floor_prbs)
    heard = replace(
        base,
        cells=replace(base.cells, reserved=reserved.clip(min=0)),
        coverage=coverage(slice(None)),
        max_legs=given.max_legs,
        max_load=given.max_load,
    )
    incumbent = Incumbent(
        step=step,
        cells=moves.cells,
        share=moves.share,
        pinned=moves.pinned,
        handover_price=moves.handover_price,
        leg_price=controls.leg_price,
        split_price=_SPLIT_PRICE,
        step_price=controls.step_price,
        load_price=controls.load_price,
    )
    options = Options(
        max_step=max_step,
        weight=np.array([priorities.get(name, 1.0) for name in base.players.ids]) if priorities else None,
        resolution_worth=controls.resolution_worth,
        cell_price=given.cell_price,
        incumbent=incumbent,
        max_burst_ms=_BURST_SHARE * base.video.air_budget_ms,
        min_leg_share=_LEAST_LEG_SHARE,
    )
    open_to_it = replace(heard, cells=replace(base.cells, reserved=reserved), coverage=coverage(moves.usable))
    return Problem(sessions, heard, open_to_it, options, ladder, max_step, why_no_higher)


def _reserved(given: Circumstances, base: Snapshot, cell: Ints, floor_prbs: Floats) -> Floats:
    """(C,) taken off max_load.

    The margin holds back higher steps, but gives way before anyone is refused its lowest. After that, a cell may be
    overbooked by what its players leave unused, since AMPS trims frames and link rates are cautious.
    """
    if given.controls.algorithm != "default":  # the others do better with the whole margin
        return given.background + given.margin
    capacity = np.maximum(base.cells.prbs * base.downlink_slots_per_second, 1)
    spare = given.max_load - given.background - _ROUNDING * np.bincount(cell, floor_prbs, len(capacity)) / capacity
    reserved: Floats = given.background + spare.clip(-given.unused, given.margin)
    return reserved


def _step_caps(
    given: Circumstances, sessions: list[Session], ladder: Ladders, step: Ints, guessed: Flags
) -> tuple[Ints, dict[int, str]]:
    max_step, why = (ladder.steps - 1).tolist(), {}
    dwelt_since = given.now - given.controls.step_dwell_ms / 1e3
    rows = zip(sessions, step.clip(0).tolist(), guessed.tolist(), strict=True)
    for row, (session, held, unmeasured) in enumerate(rows):
        caps = []
        if limit := given.limits.get(session.player.id):
            caps.append((int(np.count_nonzero(ladder.load_bps[row] <= limit[0] * 1.000001e6)) - 1, limit[1]))
        if session.player.refused and session.quality_changed_at > given.now - _READMISSION_S:
            caps.append((-1, session.target.why if session.target and not session.target.legs else REFUSED_LATELY))
        elif session.player.playing and session.quality_changed_at > dwelt_since:
            caps.append((held, _DWELLING))
        if session.late_at > given.now - _HELD_BACK_S:
            caps.append((max(held - (session.quality >= session.late_quality), 0), _LATE))
        if unmeasured:
            caps.append((held, _UNMEASURED))
        if caps and min(caps)[0] < max_step[row]:
            max_step[row], why[row] = min(caps)
    return np.array(max_step, np.int64), why
