"""What each player's stream has had lately: by the platform's feedback where it gives any, and otherwise by KPM."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from xapps.arrays import Flags, Floats
from xapps.loop.platform import Feedback
from xapps.model.snapshot import Video
from xapps.vexa.estimate.reports import Readings
from xapps.vexa.players import Players

_MOST_MESSAGES = 32  # between two epochs


@dataclass(frozen=True, eq=False)
class Delivery:
    """Each is (P,), and NaN where it is unknown."""

    sent_bps: Floats
    delivered_bps: Floats
    air_ms: Floats  # mean
    late_share: Floats  # of its frames
    from_platform: Flags


class PlatformFeedback:
    def __init__(self) -> None:
        self._messages: deque[Feedback] = deque(maxlen=_MOST_MESSAGES)

    def add(self, feedback: Feedback) -> None:
        self._messages.append(feedback)

    def read(self, players: Players, video: Video) -> Delivery:
        """The means over the frames since the last epoch. Without any, a stream is taken to have what was set."""
        totals, counts = np.zeros((2, 4, len(players) + 1))  # the last column takes those who are not here
        for feedback in self._messages:
            rows, frames = players.rows_of(feedback.players), np.nan_to_num(feedback.frames, nan=1.0)
            late_share = feedback.late_frames / np.where(frames > 0, feedback.frames, np.nan)
            samples = np.array([feedback.sent_mbps * 1e6, feedback.delivered_mbps * 1e6, feedback.delay_ms, late_share])
            known = ~np.isnan(samples)
            totals[:, rows] += np.where(known, samples, 0) * frames
            counts[:, rows] += known * frames
        self._messages.clear()
        sent_bps, delivered_bps, air_ms, late_share = (totals / np.where(counts > 0, counts, np.nan))[:, :-1]
        nominal_bps = np.where(players.resolution >= 0, video.nominal_bps(players.resolution, players.fps), np.nan)
        set_bps = np.where(players.bit_rate_bps > 0, players.bit_rate_bps, nominal_bps)
        sent_bps = np.where(np.isnan(sent_bps), np.where(players.playing, set_bps, 0.0), sent_bps)
        return Delivery(sent_bps, delivered_bps, air_ms, late_share, ~np.isnan(air_ms))


def completed(platform: Delivery, kpm_air_ms: Floats, kpm_late_share: Floats) -> Delivery:
    """KPM stands in for the platform, player by player."""
    air_ms = np.where(platform.from_platform, platform.air_ms, kpm_air_ms)
    late_share = np.where(np.isnan(platform.late_share), kpm_late_share, platform.late_share)
    return Delivery(platform.sent_bps, platform.delivered_bps, air_ms, late_share, platform.from_platform)


def worst_leg(readings: Readings, values: Floats, count: int) -> Floats:
    """(P,) the highest of each player's rows."""
    worst = np.full(count + 1, np.nan)
    np.fmax.at(worst, readings.player, values)
    return worst[:-1]
