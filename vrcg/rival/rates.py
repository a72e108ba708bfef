"""Each stream's bit rate and format, from its own headset's feedback alone.

The rate is multiplied by exp(gain × (1 − air time ÷ target)) for each window. The target falls as the rate rises, so
that in a busy cell the faster streams yield first, and it is higher below the floor, so that those who are barely
served yield last. In an overload, those who fall furthest short give up the floor, so that the rest can keep it.
"""

import math

import numpy as np

from vrcg.rival.params import RivalParams
from vrcg.rival.streams import Streams
from xapps.arrays import Floats, Ints
from xapps.loop.platform import Feedback

WINDOW_S = 0.1

_MOST_CATCH_UP = 0.15  # in ln rate
_HEADROOM = 1.01  # a rate can go just past the point at which its format steps up


def adapt_rates(streams: Streams, feedback: Feedback, nominal_mbps: Floats, floor_mbps: float, p: RivalParams) -> None:
    """`nominal_mbps` is (P, S)."""
    mbps, late = streams.mbps, feedback.late_frames > 0
    heard = (feedback.sent_mbps > 0) & np.isfinite(feedback.delay_ms)
    streams.caution = np.where(late & heard, p.caution, 1.0) * streams.caution ** math.exp(-WINDOW_S / p.caution_s)
    target_ms = np.maximum(p.air_target_ms * (floor_mbps / mbps) ** p.yield_exponent, p.least_target_ms)
    target_ms *= streams.caution * _floor_factor(streams, feedback, floor_mbps, p)
    expected_ms = feedback.delay_ms * mbps / np.where(heard, feedback.sent_mbps, 1.0)  # had it sent all that it wants
    factor = np.exp(p.gain * np.where(heard, np.maximum(1 - expected_ms / target_ms, -2), 0.0))
    factor = np.where(late & (feedback.sent_mbps > 0), np.minimum(factor, p.late_factor), factor)
    most_mbps = streams.at(nominal_mbps, streams.step) * p.step_up_above * _HEADROOM
    streams.mbps = np.minimum(np.maximum(mbps * factor, p.least_factor * floor_mbps), most_mbps)


def _floor_factor(streams: Streams, feedback: Feedback, floor_mbps: float, p: RivalParams) -> Floats:
    """(P,) on the target. A late frame counts as one whole point of picture short."""
    playing, late_share = feedback.sent_mbps > 0, feedback.late_frames / np.maximum(feedback.frames, 1)
    shortfall = np.log(floor_mbps / p.floor_margin / np.where(playing, feedback.sent_mbps, 1.0)) + late_share
    streams.debt = np.clip(streams.debt + playing * shortfall * WINDOW_S, 0, 2 * p.give_up_debt)
    below = streams.mbps < floor_mbps * np.exp(np.minimum(streams.debt / p.catch_up_s, _MOST_CATCH_UP))
    return np.where(streams.debt > p.give_up_debt, p.given_up_target, np.where(below, p.floor_boost, 1.0))


def wanted_steps(streams: Streams, nominal_mbps: Floats, p: RivalParams) -> Ints:
    """(P,) with hysteresis, since each change costs a dip."""
    step = streams.step
    up = streams.mbps > streams.at(nominal_mbps, step) * p.step_up_above
    down = streams.mbps < streams.at(nominal_mbps, np.maximum(step - 1, 0)) * p.step_down_below
    wanted = np.clip(step + up - down, 0, streams.top_step)
    return np.where(streams.performance & p.fast_frames, streams.top_step, wanted)
