"""Algorithm 4 of the paper, AMPS.

Every object starts at the stream's resolution. In order of attention, each is offered one step up. If that does not
fit, the step is paid for by one step down of an object with less attention, the largest first. Players do not share a
budget, so the order in which the paper takes them changes nothing.
"""

import numpy as np

from xapps.amps.algorithms.objects.baselines import uniform
from xapps.amps.algorithms.objects.problem import Frames
from xapps.arrays import Floats, Ints, kernel


def choose(frames: Frames) -> Ints:
    chosen, player, pixels = uniform(frames), frames.player, frames.video.pixels
    spare = frames.budget_pixels - frames.total(frames.share * pixels[chosen])
    by_attention = np.lexsort((frames.share, -frames.weight, player))
    by_size = np.lexsort((-frames.share, player))
    _trade(frames.start, frames.share, frames.weight, frames.top, pixels, spare, by_attention, by_size, chosen)
    return chosen


@kernel
def _trade(
    start: Ints,
    share: Floats,
    weight: Floats,
    top: Ints,
    pixels: Floats,
    spare: Floats,
    by_attention: Ints,
    by_size: Ints,
    chosen: Ints,
) -> None:
    for player in range(len(top)):
        for entry in by_attention[start[player] : start[player + 1]]:
            if chosen[entry] == top[player]:
                continue
            needed = share[entry] * (pixels[chosen[entry] + 1] - pixels[chosen[entry]])
            for other in by_size[start[player] : start[player + 1]]:
                if needed > spare[player] and weight[other] < weight[entry] and chosen[other] > 0:
                    saved = share[other] * (pixels[chosen[other]] - pixels[chosen[other] - 1])
                    if needed <= spare[player] + saved:
                        chosen[other] -= 1
                        spare[player] += saved
                        break
            if needed <= spare[player]:
                chosen[entry] += 1
                spare[player] -= needed
