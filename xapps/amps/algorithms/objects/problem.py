"""The choice of object resolutions: one multiple-choice knapsack for each player.

By equations 39 and 44 to 46 of the paper:

    maximise    Σ weight(o) × ln(quality(r(o)) / lowest quality)
    subject to  Σ share(o) × pixels(r(o)) ≤ the pixels of the stream's frame,  r(o) ≤ the headset's limit

In the paper, and in `vrcg plan`, an object's weight is its attention. The running xApp also counts its size.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from xapps.arrays import Floats, Ints, row_of_entry
from xapps.model.plan import Association
from xapps.model.snapshot import Snapshot, Video

_ROUNDING = 1 + 9e-7  # shares that were rounded may sum to a hair over 1


@dataclass(frozen=True, eq=False)
class Frames:
    """One row for each player, and one entry for each object it has in view."""

    video: Video
    start: Ints  # (P + 1,)
    share: Floats
    weight: Floats
    frame_pixels: Floats  # (P,)
    top: Ints  # (P,) the highest resolution it may have; -1 if it is refused
    max_visits: int = 1000  # bounds a search of one player's choices

    @classmethod
    def of(cls, snapshot: Snapshot, association: Association) -> "Frames":
        video, scenes = snapshot.video, snapshot.scenes
        top = np.where(association.admitted, snapshot.players.max_resolution, -1)
        return cls(video, scenes.start, scenes.share, scenes.attention, video.pixels[association.resolution], top)

    @property
    def budget_pixels(self) -> Floats:
        return self.frame_pixels * _ROUNDING

    @cached_property
    def qoe(self) -> Floats:
        """(R,) of one unit of weight."""
        qoe: Floats = np.log(self.video.quality / self.video.quality.min())
        return qoe

    @cached_property
    def player(self) -> Ints:
        """For each entry."""
        return row_of_entry(self.start)

    def total(self, per_entry: Floats) -> Floats:
        """(P,) the sum over each player's objects."""
        return np.bincount(self.player, per_entry, len(self.top)).astype(np.float64)


@lru_cache(maxsize=4)
def hull(video: Video) -> tuple[Ints, Floats]:
    """For each resolution, the next one down the concave hull of the ladder, and the QoE lost per pixel on the way."""
    pixels, qoe = video.pixels, np.log(video.quality)
    below, slope = np.zeros(len(pixels), np.int64), np.full(len(pixels), np.inf)
    for level in range(1, len(pixels)):
        slopes = (qoe[level] - qoe[:level]) / np.maximum(pixels[level] - pixels[:level], 1e-9)
        below[level], slope[level] = slopes.argmin(), slopes.min()
    return below, slope
