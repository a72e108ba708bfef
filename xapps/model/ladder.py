"""The steps of quality that a player may be given.

A quality-mode player climbs in resolution at the base frame rate, and a performance-mode player climbs in frame rate
at its lowest resolution. By the paper's equation 5, a step's stream utility is ln(its quality / the lowest step's).
"""

from dataclasses import dataclass

import numpy as np

from xapps.arrays import Floats, Ints
from xapps.model.snapshot import Players, Video


@dataclass(frozen=True, eq=False)
class Ladders:
    """Rows are padded to S columns by repeating the top step."""

    steps: Ints  # (P,) 0 if the headset cannot show the base frame rate in performance mode
    resolution: Ints  # (P, S)
    fps: Ints  # (P, S)
    load_bps: Floats  # (P, S)
    qoe: Floats  # (P, S)


def ladders(video: Video, players: Players) -> Ladders:
    rates = np.searchsorted(video.frame_rates, players.max_fps, side="right")
    steps = np.where(players.performance, rates, players.max_resolution - players.min_resolution + 1)
    rung = np.minimum(np.arange(steps.max(initial=1)), np.maximum(steps - 1, 0)[:, None])
    climbs_in_fps = players.performance[:, None]
    resolution = players.min_resolution[:, None] + np.where(climbs_in_fps, 0, rung)
    fps = video.frame_rates[np.where(climbs_in_fps, rung, 0)]
    quality = video.quality[resolution] * fps
    load_bps = video.pixels[resolution] * video.bits_per_pixel * fps
    return Ladders(steps, resolution, fps, load_bps, np.log(quality / quality[:, :1]))


def step_of(video: Video, players: Players, resolution: Ints, fps: Ints) -> Ints:
    """(P,) the highest step that asks for no more than this resolution or frame rate; 0 if there is none."""
    by_rate = np.searchsorted(video.frame_rates, np.minimum(fps, players.max_fps), side="right") - 1
    by_resolution = np.minimum(resolution, players.max_resolution) - players.min_resolution
    step: Ints = np.maximum(np.where(players.performance, by_rate, by_resolution), 0)
    return step
