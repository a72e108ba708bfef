"""The choice of object resolutions: one multiple-choice knapsack for each player.

By equations 39 and 44 to 46 of the paper:

    maximise    Σ attention(o) × ln(quality(r(o)) / lowest quality)
    subject to  Σ share(o) × pixels(r(o)) ≤ the pixels of the stream's frame,  r(o) ≤ the headset's limit
"""

from dataclasses import dataclass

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
    attention: Floats
    frame_pixels: Floats  # (P,)
    top: Ints  # (P,) the highest resolution it may have; -1 if it is refused

    @classmethod
    def of(cls, snapshot: Snapshot, association: Association) -> "Frames":
        video, scenes = snapshot.video, snapshot.scenes
        top = np.where(association.admitted, snapshot.players.max_resolution, -1)
        return cls(video, scenes.start, scenes.share, scenes.attention, video.pixels[association.resolution], top)

    @property
    def budget_pixels(self) -> Floats:
        return self.frame_pixels * _ROUNDING

    @property
    def qoe(self) -> Floats:
        """(R,) of one unit of attention."""
        qoe: Floats = np.log(self.video.quality / self.video.quality.min())
        return qoe

    def total(self, per_entry: Floats) -> Floats:
        """(P,) the sum over each player's objects."""
        return np.bincount(row_of_entry(self.start), per_entry, len(self.top)).astype(np.float64)
