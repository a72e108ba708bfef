"""Staggers render phases without knowing who shares a cell: try a random phase, and keep it if air time falls."""

import numpy as np

from vrcg.rival.params import RivalParams
from vrcg.rival.streams import Streams
from xapps.arrays import Ints
from xapps.loop.platform import Feedback, Lever


def note_delays(streams: Streams, feedback: Feedback) -> None:
    """A trial with a window in which nothing arrived ends as NaN, and is not kept."""
    streams.delay_sum += feedback.delay_ms / np.maximum(feedback.sent_mbps, 1e-9)


def next_trial(streams: Streams, chance: np.random.Generator, params: RivalParams) -> Ints:
    """End one trial and begin another. Returns the rows whose phase changed."""
    trying = np.isfinite(streams.former_phase_ms)
    worse = trying & ~(streams.delay_sum < streams.former_delay)
    streams.phase_ms[worse] = streams.former_phase_ms[worse]
    able = ~trying & np.isfinite(streams.delay_sum) & (streams.levers & Lever.PHASE > 0)
    starting = able & (chance.random(len(able)) < params.phase_trial_share)
    streams.former_phase_ms = np.where(starting, streams.phase_ms, np.nan)
    streams.former_delay, streams.delay_sum = streams.delay_sum, np.zeros(len(able))
    streams.phase_ms[starting] = chance.uniform(0, 1000 / streams.at(streams.fps, streams.step)[starting])
    return np.flatnonzero(worse | starting)
