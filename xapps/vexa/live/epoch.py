"""One epoch's problem, posed from the sessions and the link rates, and its answer as each session's target."""

import math
from dataclasses import dataclass, replace

import numpy as np

from xapps.arrays import Flags, Floats, Ints, row_starts
from xapps.e2.values import AddSecondary, Capabilities, Handover
from xapps.loop.directory import Directory
from xapps.model.ladder import Ladders, ladders, step_of
from xapps.model.plan import Association
from xapps.model.snapshot import Coverage, Snapshot
from xapps.vexa.live.quotas import quota_percent
from xapps.vexa.live.rates import LinkRates
from xapps.vexa.live.session import NO_STREAM, Leg, Quality, Session, Target
from xapps.vexa.policy import VexaPolicy
from xapps.vexa.settings import VexaControls
from xapps.vexa.steering import Incumbent, Steering

_FAILING_LINK = 0.5  # of the best link's rate; below this, dwell times give way
_READMISSION_S = 3.0
_GRACE_S = 1.5  # a playing player that no longer fits is kept at its lowest step this long before it is refused
_BURST_SHARE = 0.45  # of the air budget: a frame also waits for others, and for retransmissions
_SPLIT_PRICE = 0.05
_LEAST_LEG_SHARE = 0.2

_AT_THE_TOP = "it has the best that its headset and game allow"
_DWELLING = "its quality changed a moment ago"
_UNMEASURED = "its link has not been measured yet"
_TOO_DEAR = "its next step needs PRBs that give others more, or more air time than a frame may take"
_FADING = "no cell has room for its lowest step; it will be refused unless that passes"
_REFUSED_LATELY = "it was refused a moment ago"


@dataclass(frozen=True, eq=False)
class Circumstances:
    """What an epoch is decided on, besides its players."""

    now: float
    directory: Directory
    controls: VexaControls
    policy: VexaPolicy
    nodes: dict[str, Capabilities]
    limits: dict[str, tuple[float, str]]  # GEPAR's
    reserved: Floats  # (C,)
    cell_price: Floats | None  # (C,)


@dataclass(frozen=True, eq=False)
class Problem:
    sessions: list[Session]
    heard: Snapshot
    snapshot: Snapshot  # the same, less the links that are closed to a player for now
    steering: Steering
    ladders: Ladders
    max_step: Ints  # (P,)
    why_no_higher: dict[int, str]  # for those held below their top step


def pose(given: Circumstances, sessions: list[Session], rates: LinkRates) -> Problem:
    """`sessions` rise in serial, and `rates` holds links of theirs only."""
    directory, controls, policy = given.directory, given.controls, given.policy
    network = directory.network
    base = directory.snapshot(directory.player_columns([session.player.id for session in sessions]))
    ladder = ladders(base.video, base.players)
    resolution, fps = np.array([session.quality for session in sessions], np.int64).reshape(-1, 2).T
    step = np.where(resolution >= 0, step_of(base.video, base.players, resolution, fps), -1)

    splits = all(AddSecondary.kind in node.controls for node in given.nodes.values() if Handover.kind in node.controls)
    max_legs = (policy.max_legs or controls.max_legs) if splits else 1
    cells, share = _legs_in_force(sessions, network.cell_index, max_legs)
    row = np.searchsorted([session.serial for session in sessions], rates.player)
    usable, pinned = _open_links(given, sessions, cells, row, rates)
    guessed = np.bincount(row, rates.guessed, len(sessions)) > 0
    max_step, why_no_higher = _step_caps(given, sessions, ladder, step, guessed)

    def coverage(links: Flags | slice) -> Coverage:
        start = row_starts(np.bincount(row[links], minlength=len(sessions)))
        return Coverage(start, rates.cell[links], rates.bits_per_prb[links])

    heard = replace(
        base,
        cells=replace(base.cells, reserved=given.reserved),
        coverage=coverage(slice(None)),
        max_legs=max_legs,
        max_load=policy.max_load or controls.max_load,
    )
    incumbent = Incumbent(
        step=step,
        cells=cells,
        share=share,
        pinned=pinned,
        handover_price=np.where([session.player.playing for session in sessions], controls.handover_price, 0.01),
        leg_price=controls.leg_price,
        split_price=_SPLIT_PRICE,
        step_price=controls.step_price,
        load_price=controls.load_price,
    )
    steering = Steering(
        max_step=max_step,
        weight=np.array([policy.priorities.get(name, 1.0) for name in base.players.ids]) if policy.priorities else None,
        cell_price=given.cell_price,
        incumbent=incumbent,
        max_burst_ms=_BURST_SHARE * base.video.air_budget_ms,
        min_leg_share=_LEAST_LEG_SHARE,
    )
    return Problem(
        sessions, heard, replace(heard, coverage=coverage(usable)), steering, ladder, max_step, why_no_higher
    )


def _legs_in_force(sessions: list[Session], cell_index: dict[str, int], max_legs: int) -> tuple[Ints, Floats]:
    cells, share = np.full((len(sessions), max_legs), -1, np.int64), np.zeros((len(sessions), max_legs))
    cells[:, 0] = [cell_index.get(next(iter(session.ues)), -1) for session in sessions]
    share[:, 0] = 1
    for row, session in enumerate(sessions):
        if len(session.ues) > 1:
            names = list(session.ues)[:max_legs]
            planned = {leg.cell: leg.share for leg in session.target.legs} if session.target else {}
            shares = np.array([planned.get(name, 1 / len(names)) for name in names])
            cells[row, : len(names)] = [cell_index.get(name, -1) for name in names]
            share[row, : len(names)] = shares / shares.sum()
    return cells, share


def _open_links(
    given: Circumstances, sessions: list[Session], cells: Ints, row: Ints, rates: LinkRates
) -> tuple[Flags, Flags]:
    """Which links the planner may use, and (P,) who must keep the cells it has."""
    now, network = given.now, given.directory.network
    barred = np.zeros(len(network.cells.ids), np.bool_)
    barred[[network.cell_index[cell] for cell in given.policy.barred_cells if cell in network.cell_index]] = True
    attached = (cells[row] == rates.cell[:, None]).any(axis=1)
    best, best_attached = np.zeros((2, len(sessions)))
    np.maximum.at(best, row, rates.bits_per_prb)
    np.maximum.at(best_attached, row, rates.bits_per_prb * (attached & ~barred[rates.cell]))
    in_trouble = (best_attached < _FAILING_LINK * best).tolist()

    usable, pinned = ~barred[rates.cell], np.zeros(len(sessions), np.bool_)
    start = row_starts(np.bincount(row, minlength=len(sessions)))
    movers = {cell for cell, node in given.nodes.items() if Handover.kind in node.controls}
    dwelt_since = now - given.controls.handover_dwell_ms / 1e3
    for index, session in enumerate(sessions):
        dwelling = session.cells_changed_at > dwelt_since and session.player.playing
        stuck = now < session.retry_at or next(iter(session.ues)) not in movers
        if stuck or (dwelling and not in_trouble[index]):
            pinned[index] = True
        elif session.shunned:
            links = slice(start[index], start[index + 1])
            shunned = [network.cell_index.get(cell, -1) for cell, until in session.shunned.items() if until > now]
            usable[links] &= attached[links] | ~np.isin(rates.cell[links], shunned)
    return usable & (attached | ~pinned[row]), pinned


def _step_caps(
    given: Circumstances, sessions: list[Session], ladder: Ladders, step: Ints, guessed: Flags
) -> tuple[Ints, dict[int, str]]:
    max_step, why = ladder.steps - 1, {}
    dwelt_since = given.now - given.controls.step_dwell_ms / 1e3
    for row, session in enumerate(sessions):
        caps = []
        if limit := given.limits.get(session.player.id):
            caps.append((int(np.count_nonzero(ladder.load_bps[row] <= limit[0] * 1.000001e6)) - 1, limit[1]))
        if session.player.refused and session.quality_changed_at > given.now - _READMISSION_S:
            caps.append((-1, session.target.why if session.target and not session.target.legs else _REFUSED_LATELY))
        elif session.player.playing and session.quality_changed_at > dwelt_since:
            caps.append((max(int(step[row]), 0), _DWELLING))
        if guessed[row]:
            caps.append((max(int(step[row]), 0), _UNMEASURED))
        if caps and min(caps)[0] < max_step[row]:
            max_step[row], why[row] = min(caps)
    return max_step, why


def targets(now: float, problem: Problem, association: Association) -> list[Target]:
    """One for each of the problem's sessions, whose `unfit_since` is brought up to date."""
    snapshot, cell = problem.snapshot, association.leg_cell
    share_of_cell = association.leg_prbs / (snapshot.cells.prbs[cell] * snapshot.downlink_slots_per_second)
    legs = list(
        map(
            Leg,
            [snapshot.cells.ids[index] for index in cell.tolist()],
            association.leg_share.tolist(),
            association.leg_prbs.tolist(),
            association.leg_bits_per_prb.tolist(),
            quota_percent(cell, share_of_cell).tolist(),
        )
    )
    start, capped = association.leg_start.tolist(), (association.step == problem.max_step).tolist()
    qoe = problem.ladders.qoe[np.arange(len(capped)), association.step].tolist()
    qualities = map(Quality, association.resolution.tolist(), association.fps.tolist())
    decided = []
    for row, (session, quality) in enumerate(zip(problem.sessions, qualities, strict=True)):
        why = problem.why_no_higher.get(row, _AT_THE_TOP) if capped[row] else _TOO_DEAR
        if quality != NO_STREAM:
            session.unfit_since = math.inf
            decided.append(Target(quality, tuple(legs[start[row] : start[row + 1]]), qoe[row], why))
        else:
            reason = problem.why_no_higher.get(row) if capped[row] else None
            decided.append(_unfit(now, problem, row, reason or association.refusals[row]))
    return decided


def _unfit(now: float, problem: Problem, row: int, reason: str) -> Target:
    """A fade is usually over within a second, and stopping the stream would cost the player more than the fade."""
    session = problem.sessions[row]
    session.unfit_since = min(session.unfit_since, now)
    held = session.target.legs if session.target else ()
    if not session.player.playing or not held or now >= session.unfit_since + _GRACE_S:
        return Target(NO_STREAM, (), 0.0, reason)
    lowest = Quality(int(problem.ladders.resolution[row, 0]), int(problem.ladders.fps[row, 0]))
    return Target(lowest, (held[0]._replace(cell=next(iter(session.ues)), share=1.0, percent=1),), 0.0, _FADING)
