"""Object choosers to compare with."""

import numpy as np

from xapps.amps.algorithms.objects.problem import Frames
from xapps.arrays import Floats, Ints, kernel


def uniform(frames: Frames) -> Ints:
    """Every object at the resolution of the whole frame."""
    fitting = np.searchsorted(frames.video.pixels, frames.budget_pixels, side="right") - 1
    return np.repeat(np.minimum(fitting.clip(min=0), frames.top), np.diff(frames.start))


def rca(frames: Frames) -> Ints:
    """Rendering capacity allocation, after Du et al., arXiv 2208.05438.

    They maximise Σ attention × ln(capacity / floor) for a fixed total, which is water-filling: each object's capacity
    is max(floor, level × attention), whatever its size. Here capacity is pixels. As the level rises, each object takes
    the resolutions it reaches for as long as they fit, so rounding to the ladder leaves no usable pixel unspent.
    """
    pixels, player = frames.video.pixels, frames.player
    entry, resolution = np.nonzero(np.arange(1, len(pixels)) <= frames.top[player][:, None])
    level = pixels[resolution + 1] / np.maximum(frames.weight[entry], 1e-9)
    order = np.lexsort((frames.share[entry], level))
    added = frames.share[entry] * np.diff(pixels)[resolution]
    chosen, spare = np.minimum(frames.top[player], 0), frames.budget_pixels - frames.total(frames.share * pixels[0])
    _fill(entry[order], resolution[order], added[order], player, spare, chosen)
    return chosen


@kernel
def _fill(entry: Ints, resolution: Ints, added: Floats, player: Ints, spare: Floats, chosen: Ints) -> None:
    """Take each step up from `resolution`, in order, if the object has got that far and the step fits."""
    for step in range(len(entry)):
        if chosen[entry[step]] == resolution[step] and added[step] <= spare[player[entry[step]]]:
            spare[player[entry[step]]] -= added[step]
            chosen[entry[step]] += 1
