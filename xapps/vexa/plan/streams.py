"""The bit rates that are open to each player, and the format that follows from the one it gets."""

from dataclasses import dataclass

import numpy as np

from xapps.arrays import Flags, Floats, Ints
from xapps.loop.platform import Lever
from xapps.model.ladder import Ladders
from xapps.model.snapshot import Video
from xapps.vexa.estimate.delivery import Delivery
from xapps.vexa.params import VexaParams
from xapps.vexa.players import Objects, Players

AT_THE_TOP = "it has the best that its headset and game allow"
SHARED = "more would take PRBs that give others more, or more air time than a frame may take"
LATE = "its frames were late at a higher bit rate"
UNMEASURED = "its link has not been measured yet"
DWELLING = "its format changed a moment ago"
REFUSED_LATELY = "it was refused a moment ago"

_PLACEMENT = ""  # stands for the reason that GEPAR gives
_FLOOR_STEP = 0.05  # so that a floor, and the bit rate with it, seldom changes


@dataclass(frozen=True, eq=False)
class Bounds:
    """Each is (n,), for the players that are being planned."""

    min_bps: Floats
    max_bps: Floats
    floor_bps: Floats  # keeps its mean picture at the floor
    max_step: Ints  # -1 if it may not play now
    why: Objects  # it can have no more


def floor_bps(video: Video, params: VexaParams) -> float:
    """The bit rate at which a uniform frame scores the picture floor."""
    picture = params.picture_floor + params.floor_headroom
    log_quality, log_pixels = np.log(video.quality / video.quality[0]), np.log(video.pixels)
    beyond_the_top = max(picture - log_quality[-1], 0)
    pixels = np.exp(np.interp(picture, log_quality, log_pixels) + beyond_the_top)
    return float(pixels * video.bits_per_pixel * video.frame_rates[0])


def note_pictures(players: Players, delivery: Delivery, video: Video, params: VexaParams) -> None:
    """Add the last period to each player's debt. A late frame scores nothing."""
    playing = players.playing & (delivery.sent_bps > 0)
    surplus = np.log(np.where(playing, delivery.sent_bps, 1) / floor_bps(video, params))
    surplus -= np.nan_to_num(delivery.late_share) * (surplus + params.picture_floor).clip(min=0)
    debt = players.picture_debt - playing * surplus * params.period_ms / 1e3
    players.picture_debt = debt.clip(-params.most_catch_up * params.catch_up_ms / 1e3, 2 * params.hopeless_debt)


def floor_bonus(players: Players, rows: Ints, floor_bps: Floats, params: VexaParams) -> Floats:
    """Where not all can have the floor, the same few should go without it, or everyone's mean would miss it."""
    has_floor = players.bit_rate_bps[rows] >= floor_bps * (1 - 2 * params.rate_deadband)
    hope = 1 / (1 + (players.picture_debt[rows].clip(min=0) / params.hopeless_debt) ** 2)
    bonus: Floats = params.floor_bonus * hope * np.where(has_floor, params.floor_hysteresis, 1)
    return bonus


def bounds(
    now: float,
    players: Players,
    rows: Ints,
    ladder: Ladders,
    step: Ints,
    params: VexaParams,
    start_bps: float,
    bits_per_prb: Floats,
) -> Bounds:
    """`step` is the one in force, and `bits_per_prb` is of the best link.

    A link that is only guessed is given no more than `start_bps`.
    """
    any_rate, nominal_bps = players.has(Lever.BIT_RATE)[rows], ladder.load_bps
    lowest_bps, held_bps = nominal_bps[:, 0], nominal_bps[np.arange(len(rows)), step.clip(min=0)]
    min_bps = np.where(any_rate, np.minimum(params.min_mbps * 1e6, nominal_bps[:, -1]), lowest_bps)
    unplaced = players.placement_limit_bps[rows] * 1.000001 < np.minimum(min_bps, lowest_bps)
    min_bps = np.minimum(min_bps, np.maximum(players.placement_limit_bps[rows], lowest_bps))  # GEPAR may cap the format
    changed_lately = now < players.format_changed_at[rows] + params.step_dwell_ms / 1e3
    dwelling = players.playing[rows] & changed_lately & (step >= 0) & players.has(Lever.FORMAT)[rows]
    guessed = np.isnan(players.log_efficiency[rows]) & np.isnan(players.link_sinr_db[rows]).all(axis=1)
    caps = {
        AT_THE_TOP: nominal_bps[:, -1],
        _PLACEMENT: players.placement_limit_bps[rows],
        LATE: players.ceiling_prbs[rows] * bits_per_prb,
        UNMEASURED: np.where(guessed, start_bps, np.inf),
        DWELLING: np.where(dwelling, held_bps, np.inf),
    }
    table = np.array([*caps.values()])
    why, max_bps = np.array([*caps], object)[table.argmin(axis=0)], table.min(axis=0)
    why = np.where(why == _PLACEMENT, players.placement_why[rows], why)

    format_max_bps = np.minimum(caps[_PLACEMENT], caps[DWELLING])  # a lower bit rate alone needs no lower format
    within = (nominal_bps <= max_bps[:, None] * 1.000001).sum(axis=1) - 1
    max_step = np.where(any_rate, step_that_carries(ladder, format_max_bps), within).clip(0, ladder.steps - 1)
    resting = players.resting(now, params.readmission_ms)[rows]
    last_reason = np.where(
        players.planned[rows] & (players.want_resolution[rows] < 0), players.why[rows], REFUSED_LATELY
    )
    why = np.where(unplaced, players.placement_why[rows], np.where(resting, last_reason, why))
    catch_up = (1e3 * players.picture_debt[rows] / params.catch_up_ms).clip(max=params.most_catch_up)
    catch_up = np.round(catch_up / _FLOOR_STEP) * _FLOOR_STEP
    return Bounds(
        min_bps,
        np.maximum(max_bps, min_bps),
        start_bps * np.exp(catch_up),
        np.where(unplaced | resting, -1, max_step),
        why,
    )


def step_that_carries(ladder: Ladders, bps: Floats) -> Ints:
    """The lowest step whose nominal rate is at least this, or the top one."""
    step: Ints = np.minimum((ladder.load_bps * 1.000001 < bps[:, None]).sum(axis=1), ladder.steps - 1)
    return step


def steady_step(
    now: float, players: Players, rows: Ints, ladder: Ladders, bps: Floats, step: Ints, params: VexaParams
) -> Ints:
    """The format for a bit rate. A change costs the picture a dip, so the one in force is kept over a wide range."""
    at_the_top = bps >= ladder.load_bps[:, -1] * 0.999  # where no rate is higher by the margin
    rise_to = step_that_carries(ladder, np.where(at_the_top, bps, bps / params.format_rise))
    fall_to = step_that_carries(ladder, bps / params.format_fall)
    players.format_needed_at[rows[fall_to >= step]] = now
    fall_to = np.where(now < players.format_needed_at[rows] + params.format_fall_ms / 1e3, ladder.steps, fall_to)
    return np.where(players.playing[rows] & (step >= 0), step.clip(rise_to, fall_to), rise_to)


def steady_bps(
    bps: Floats, in_force_bps: Floats, max_bps: Floats, floor: Floats, has_slack: Flags, params: VexaParams
) -> Floats:
    """The rate in force, where it is close enough and on the same side of the floor. A higher one needs slack."""
    close = np.abs(in_force_bps - bps) <= params.rate_deadband * bps
    close &= has_slack | (in_force_bps <= bps)
    close &= (in_force_bps <= max_bps) & ((in_force_bps >= floor) == (bps >= floor)) & (bps < max_bps)
    return np.where(close, in_force_bps, bps)
