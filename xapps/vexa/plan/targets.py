"""Writes each player's target into its row: the stream, the legs and their quotas."""

import numpy as np

from xapps.arrays import Flags, Floats, Ints
from xapps.loop.platform import Lever
from xapps.loop.records import LEFT_TO_THE_PLATFORM as LEFT_TO_THE_PLATFORM
from xapps.model.ladder import ladders, step_of
from xapps.model.plan import Association
from xapps.model.snapshot import Snapshot
from xapps.vexa.algorithms.options import Options
from xapps.vexa.algorithms.problem import NO_FORMAT
from xapps.vexa.estimate import Estimate
from xapps.vexa.params import VexaParams
from xapps.vexa.plan import streams
from xapps.vexa.plan.mobility import Links
from xapps.vexa.players import Players

IN_GRACE = "no cell has room for its lowest step; it will be refused unless that passes"


def follow_answer(
    now: float,
    players: Players,
    rows: Ints,
    snapshot: Snapshot,
    options: Options,
    bounds: streams.Bounds,
    answer: Association,
    estimate: Estimate,
    links: Links,
    rate_scale: float,
) -> None:
    """`rows` are the snapshot's players."""
    assert options.running is not None
    running, params, each = options.running, options.running.params, np.arange(len(rows))
    ladder, bps, step = ladders(snapshot.video, snapshot.players), answer.load_bps(snapshot.video), answer.step
    capped = np.where(running.any_rate, bps >= bounds.max_bps * 0.999, step == bounds.max_step)
    why = np.where(capped | (bounds.max_step < 0), bounds.why, streams.SHARED)
    for row, reason in answer.refusals.items():
        why[row] = why[row] if bounds.max_step[row] < 0 and ladder.steps[row] else reason

    _clear_legs(players, rows)
    owner, place = rows[answer.leg_player], np.arange(len(answer.leg_cell)) - answer.leg_start[answer.leg_player]
    players.want_cell[owner, place], players.want_share[owner, place] = answer.leg_cell, answer.leg_share
    players.want_bits_per_prb[owner, place] = answer.leg_bits_per_prb

    spared = _spared(now, players, rows, answer.admitted, bounds, estimate, links, params) & (ladder.steps > 0)
    best_link = (estimate.bits_per_prb[rows[spared]] * links.usable[rows[spared]]).argmax(axis=1)
    _set_only_leg(players, rows[spared], best_link, estimate)
    bps, step, why[spared] = np.where(spared, bounds.min_bps, bps), np.where(spared, 0, step), IN_GRACE

    admitted = step >= 0
    if answer.bit_rate_bps is not None:
        steady = streams.steady_step(now, players, rows, ladder, bps, running.step, params)
        step = np.where(running.any_rate, np.minimum(steady, bounds.max_step.clip(min=0)), step)
        max_bps = np.where(players.has(Lever.FORMAT)[rows], ladder.load_bps[each, step], np.inf)
        max_bps = np.minimum(max_bps, bounds.max_bps)
        budget = snapshot.max_load - snapshot.cells.reserved
        slack = budget * (1 + params.rate_deadband) <= snapshot.max_load - estimate.capacity.background
        has_slack, bps = slack[players.want_cell[rows, 0]], np.minimum(bps, max_bps)
        bps = streams.steady_bps(bps, running.bit_rate_bps, max_bps, running.floor_bps, has_slack, params)
    bps = np.where(running.any_rate, bps * rate_scale, ladder.load_bps[each, step])
    players.want_resolution[rows] = np.where(admitted, ladder.resolution[each, step], -1)
    players.want_fps[rows], players.want_bps[rows] = ladder.fps[each, step] * admitted, bps * admitted
    players.utility[rows], players.why[rows] = ladder.qoe[each, step] * admitted, why


def _spared(
    now: float,
    players: Players,
    rows: Ints,
    admitted: Flags,
    bounds: streams.Bounds,
    estimate: Estimate,
    links: Links,
    params: VexaParams,
) -> Flags:
    """Those whom the algorithm refused, but who keep their lowest rate for now.

    A fade is usually over within a second, and stopping the stream would cost the player more than the fade. And nobody
    is refused for want of PRBs until traffic has confirmed the measurements that say so.
    """
    players.unfit_since[rows] = np.where(admitted, np.inf, np.minimum(players.unfit_since[rows], now))
    in_grace = players.playing[rows] & (now < players.unfit_since[rows] + params.grace_ms / 1e3)
    unproven = ~estimate.trust.confirmed[players.cell[rows, 0]] & (bounds.max_step >= 0) & ~players.refused[rows]
    cannot_be_stopped = ~players.has(Lever.ADMISSION)[rows]
    spared: Flags = ~admitted & links.usable[rows].any(axis=1) & (in_grace | unproven | cannot_be_stopped)
    return spared


def describe(players: Players, rows: Ints, everyone: Snapshot, estimate: Estimate) -> None:
    """For players that are left to the platform: what they have, so that GEPAR and AMPS can still serve them."""
    if not len(rows):
        return
    video, ladder = everyone.video, ladders(everyone.video, everyone.players)
    step = step_of(video, everyone.players, players.resolution, players.fps)[rows]
    shown = ladder.steps[rows] > 0
    _clear_legs(players, rows)
    on_primary = (players.link_cell[rows] == players.cell[rows, :1]).argmax(axis=1)
    _set_only_leg(players, rows[shown], on_primary[shown], estimate)
    sent_bps, nominal_bps = estimate.delivery.sent_bps[rows], ladder.load_bps[rows, step]
    players.want_resolution[rows] = np.where(shown, ladder.resolution[rows, step], -1)
    players.want_fps[rows] = ladder.fps[rows, step] * shown
    players.want_bps[rows] = np.where(sent_bps > 0, np.minimum(sent_bps, nominal_bps), nominal_bps) * shown
    players.utility[rows] = ladder.qoe[rows, step] * shown
    players.why[rows] = np.where(shown, LEFT_TO_THE_PLATFORM, NO_FORMAT).astype(object)


def add_second_legs(
    now: float, players: Players, rows: Ints, link: Ints, estimate: Estimate, params: VexaParams
) -> None:
    """The RAN will divide the traffic by what each leg's quota carries."""
    rows, link = rows[link >= 0], link[link >= 0]
    bits_per_prb = estimate.bits_per_prb[rows, link]
    carried = params.spare_quota * bits_per_prb * (now < players.moving_until[rows])
    share = carried / (carried + players.want_bits_per_prb[rows, 0])
    players.want_cell[rows, 1], players.want_bits_per_prb[rows, 1] = players.link_cell[rows, link], bits_per_prb
    players.want_share[rows, 0], players.want_share[rows, 1], players.has_spare[rows] = 1 - share, share, True


def leg_load(players: Players, snapshot: Snapshot) -> Floats:
    """(P, LEGS) the share of its cell's PRBs that each planned leg takes."""
    prbs = players.want_bps[:, None] * players.want_share / np.maximum(players.want_bits_per_prb, 1)
    load: Floats = prbs / np.maximum(snapshot.cells.prbs * snapshot.downlink_slots_per_second, 1)[players.want_cell]
    return load


def load_beside_main_legs(players: Players, managed: Flags, snapshot: Snapshot) -> Floats:
    """(C,) the share of each cell that the algorithm does not plan: spare legs, and players it is not given."""
    beside = (players.want_cell >= 0) & ~managed[:, None]
    beside[:, 1] |= players.has_spare
    return np.bincount(players.want_cell[beside], leg_load(players, snapshot)[beside], len(snapshot.cells.ids)).astype(
        float
    )


def set_quotas(players: Players, snapshot: Snapshot, params: VexaParams) -> None:
    """In the whole percent that E2SM-RC speaks. In a full cell they shrink in proportion."""
    legs = (players.want_share > 0) & players.managed[:, None]
    cell, percent = players.want_cell[legs], 100 * leg_load(players, snapshot)[legs]
    percent /= np.maximum(np.bincount(cell, percent)[cell] / params.quota_total_percent, 1)
    players.want_percent[:] = 0
    players.want_percent[legs] = np.maximum(percent.round(), 1)


def _clear_legs(players: Players, rows: Ints) -> None:
    players.want_cell[rows], players.want_share[rows], players.has_spare[rows] = -1, 0, False


def _set_only_leg(players: Players, rows: Ints, link: Ints, estimate: Estimate) -> None:
    players.want_cell[rows, 0], players.want_share[rows, 0] = players.link_cell[rows, link], 1
    players.want_bits_per_prb[rows, 0] = estimate.bits_per_prb[rows, link]
