"""The planner's answer as each session's target."""

import math

import numpy as np

from xapps.model.plan import Association
from xapps.vexa.algorithms.problem import NO_ROOM
from xapps.vexa.live.admission import turned_away
from xapps.vexa.live.circumstances import Circumstances
from xapps.vexa.live.epoch import Problem
from xapps.vexa.live.quotas import quota_percent
from xapps.vexa.live.session import NO_STREAM, Leg, Quality, Target
from xapps.vexa.live.spares import with_spare

_GRACE_S = 1.5  # a playing player that no longer fits is kept at its lowest step this long before it is refused
_TOKEN_PERCENT = 4

_AT_THE_TOP = "it has the best that its headset and game allow"
_TOO_DEAR = "its next step needs PRBs that give others more, or more air time than a frame may take"
_FADING = "no cell has room for its lowest step; it will be refused unless that passes"


def targets(given: Circumstances, problem: Problem, association: Association) -> list[Target]:
    """One for each of the problem's sessions, whose `unfit_since` is brought up to date."""
    now, ours = given.now, given.controls.algorithm == "default"
    waiting = set(np.flatnonzero(turned_away(given, problem, association)).tolist()) if ours else ()
    legs, start = _legs(problem, association), association.leg_start.tolist()
    capped = (association.step == problem.max_step).tolist()
    qoe = problem.ladders.qoe[np.arange(len(capped)), association.step].tolist()
    qualities = map(Quality, association.resolution.tolist(), association.fps.tolist())
    spares, decided = ours and problem.snapshot.max_legs > 1, []
    for row, (session, quality) in enumerate(zip(problem.sessions, qualities, strict=True)):
        if row in waiting:
            target = Target(NO_STREAM, (), 0.0, NO_ROOM)
        elif quality == NO_STREAM:
            reason = problem.why_no_higher.get(row) if capped[row] else None
            target = _unfit(now, problem, row, reason or association.refusals[row])
        else:
            session.unfit_since = math.inf
            why = problem.why_no_higher.get(row, _AT_THE_TOP) if capped[row] else _TOO_DEAR
            target = Target(quality, tuple(legs[start[row] : start[row + 1]]), qoe[row], why)
        if spares and now < session.moving_until and len(target.legs) == 1:
            target = with_spare(now, target, session, _links(problem, row))
        decided.append(target)
    return decided


def _links(problem: Problem, row: int) -> dict[str, float]:
    """Bits per PRB, by cell."""
    coverage, names = problem.snapshot.coverage, problem.snapshot.cells.ids
    own = slice(coverage.start[row], coverage.start[row + 1])
    links = zip(coverage.cell[own].tolist(), coverage.bits_per_prb[own].tolist(), strict=True)
    return {names[cell]: rate for cell, rate in links}


def _legs(problem: Problem, association: Association) -> list[Leg]:
    snapshot, cell = problem.snapshot, association.leg_cell
    share_of_cell = association.leg_prbs / (snapshot.cells.prbs[cell] * snapshot.downlink_slots_per_second)
    columns = association.leg_share, association.leg_prbs, association.leg_bits_per_prb
    names = [snapshot.cells.ids[index] for index in cell.tolist()]
    return list(map(Leg, names, *(column.tolist() for column in (*columns, quota_percent(cell, share_of_cell)))))


def _unfit(now: float, problem: Problem, row: int, reason: str) -> Target:
    """A fade is usually over within a second, and stopping the stream would cost the player more than the fade."""
    session, snapshot, ladder = problem.sessions[row], problem.snapshot, problem.ladders
    session.unfit_since = min(session.unfit_since, now)
    first, end = snapshot.coverage.start[row : row + 2]
    if not session.player.playing or first == end or now >= session.unfit_since + _GRACE_S:
        return Target(NO_STREAM, (), 0.0, reason)
    best = first + snapshot.coverage.bits_per_prb[first:end].argmax()
    cell, bits_per_prb = snapshot.coverage.cell[best], float(snapshot.coverage.bits_per_prb[best])
    capacity = int(snapshot.cells.prbs[cell]) * snapshot.downlink_slots_per_second
    prbs = min(math.ceil(ladder.load_bps[row, 0] / bits_per_prb), capacity)
    leg = Leg(snapshot.cells.ids[cell], 1.0, prbs, bits_per_prb, _TOKEN_PERCENT)
    return Target(Quality(int(ladder.resolution[row, 0]), int(ladder.fps[row, 0])), (leg,), 0.0, _FADING)
