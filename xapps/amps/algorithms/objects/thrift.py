"""Leave unspent the pixels that are worth less than the PRBs they take.

A chooser spends the whole frame. In a running network spare PRBs have a use: they shorten queues, ride out fades and
spare the neighbours interference. So objects go on stepping down, least loss per pixel first, while that loss is below
the price of a pixel. A player gives up only what attention gained it, and never falls below a uniform frame's QoE.
"""

from xapps.amps.algorithms.objects.problem import Frames, hull
from xapps.arrays import Floats, Ints, kernel


def trimmed(frames: Frames, chosen: Ints, pixel_price: Floats, floor_qoe: Floats) -> Ints:
    """`pixel_price` and `floor_qoe` are (P,), and for attention that sums to 1."""
    attention, lowered = frames.total(frames.attention), chosen.copy()
    surplus = frames.total(frames.attention * frames.qoe[chosen]) - attention * floor_qoe
    ladder = frames.qoe, *hull(frames.video)
    _trim(frames.start, frames.share, frames.attention, attention * pixel_price, surplus, *ladder, lowered)
    return lowered


@kernel
def _trim(
    start: Ints,
    share: Floats,
    attention: Floats,
    price: Floats,
    surplus: Floats,
    qoe: Floats,
    below: Ints,
    slope: Floats,
    chosen: Ints,
) -> None:
    for player in range(len(price)):
        while True:
            cheapest, least, lost = -1, price[player], 0.0
            for entry in range(start[player], start[player + 1]):
                level = chosen[entry]
                loss = attention[entry] * (qoe[level] - qoe[below[level]])
                per_pixel = attention[entry] * slope[level] / share[entry]
                if per_pixel < least and loss <= surplus[player]:
                    cheapest, least, lost = entry, per_pixel, loss
            if cheapest < 0:
                break
            chosen[cheapest] = below[chosen[cheapest]]
            surplus[player] -= lost
