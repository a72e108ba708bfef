"""Our object chooser: price the pixel, then search the few choices that the price leaves in doubt.

1. Start with every object at its best. Until the frame fits, take the step down that loses least QoE per pixel saved.
   Steps follow the concave hull of the ladder, so a resolution that is poor value is passed over. The last step's
   ratio is the price of a pixel, and the result is the optimum of the linear relaxation, rounded down.
2. Any other choice falls short of that relaxation by exactly Σ regret + price × unused pixels, where a move's regret
   is the QoE it loses less the worth of the pixels it saves. Regret is never negative, so only sets of moves with
   less regret than the best shortfall so far can improve on it. They are tried depth first, least regret first.

The answer is optimal unless the search runs out of visits, which bounds the time that any one scene can take.
"""

from functools import lru_cache

import numpy as np

from xapps.amps.algorithms.objects.problem import Frames, hull
from xapps.arrays import Flags, Floats, Ints, kernel, subroutine
from xapps.model.snapshot import Video

_MAX_MOVES = 48  # the size of the scratch tables


def choose(frames: Frames) -> Ints:
    pixels, qoe = frames.video.pixels, frames.qoe
    top, budget = _best_up_to(frames.video)[frames.top], frames.budget_pixels
    chosen = top[frames.player]
    price, spare = np.zeros(len(top)), np.zeros(len(top))
    _descend(frames.start, frames.share, frames.weight, budget, pixels, *hull(frames.video), chosen, price, spare)
    (moves, paths), (effects, sums) = np.zeros((2, 2, _MAX_MOVES + 1), np.int64), np.zeros((2, 2, _MAX_MOVES + 1))
    scratch = moves, effects, paths, sums, np.zeros(len(chosen), np.bool_)
    problem = frames.start, frames.share, frames.weight, top, pixels, qoe
    _improve(*problem, price, spare, frames.max_visits, chosen, *scratch)
    return chosen


@lru_cache(maxsize=4)
def _best_up_to(video: Video) -> Ints:
    """For each resolution, the best that is no higher; and last, -1 for a refused player."""
    return np.array([*(video.quality[: top + 1].argmax() for top in range(len(video.quality))), -1])


@kernel
def _descend(
    start: Ints,
    share: Floats,
    weight: Floats,
    budget: Floats,
    pixels: Floats,
    below: Ints,
    slope: Floats,
    chosen: Ints,
    price: Floats,
    spare: Floats,
) -> None:
    """Lower `chosen` until each frame fits, and note the price of a pixel and the pixels to spare."""
    for player in range(len(budget)):
        left = budget[player]
        for entry in range(start[player], start[player + 1]):
            left -= share[entry] * pixels[chosen[entry]]
        while left < 0:
            cheapest, least = -1, np.inf
            for entry in range(start[player], start[player + 1]):
                if chosen[entry] > 0:
                    loss = weight[entry] * slope[chosen[entry]] / share[entry]
                    if loss < least:
                        cheapest, least = entry, loss
            if cheapest < 0:
                break
            level = chosen[cheapest]
            left += share[cheapest] * (pixels[level] - pixels[below[level]])
            chosen[cheapest], price[player] = below[level], least
        spare[player] = left


@kernel
def _improve(
    start: Ints,
    share: Floats,
    weight: Floats,
    top: Ints,
    pixels: Floats,
    qoe: Floats,
    price: Floats,
    spare: Floats,
    max_visits: int,
    chosen: Ints,
    moves: Ints,
    effects: Floats,
    paths: Ints,
    sums: Floats,
    moved: Flags,
) -> None:
    """List each player's moves by rising regret, and make the best set of them. Arrays after `chosen` are scratch."""
    move_entry, move_level, move_regret, move_pixels = moves[0], moves[1], effects[0], effects[1]
    for player in range(len(top)):
        shortfall, count = price[player] * spare[player], 0
        if shortfall <= 0:
            continue
        for entry in range(start[player], start[player + 1]):
            for level in range(top[player] + 1):
                added = share[entry] * (pixels[level] - pixels[chosen[entry]])
                regret = price[player] * added - weight[entry] * (qoe[level] - qoe[chosen[entry]])
                if level == chosen[entry] or regret >= shortfall:
                    continue
                at = count
                while at > 0 and move_regret[at - 1] > regret:
                    move_entry[at], move_level[at] = move_entry[at - 1], move_level[at - 1]
                    move_regret[at], move_pixels[at] = move_regret[at - 1], move_pixels[at - 1]
                    at -= 1
                move_entry[at], move_level[at], move_regret[at], move_pixels[at] = entry, level, regret, added
                count = min(count + 1, _MAX_MOVES)
        size = _best_set(count, max_visits, moves, effects, price[player], spare[player], paths, sums, moved)
        for depth in range(size):
            chosen[move_entry[paths[1, depth]]] = move_level[paths[1, depth]]


@subroutine
def _best_set(
    count: int,
    max_visits: int,
    moves: Ints,
    effects: Floats,
    price: float,
    spare: float,
    paths: Ints,
    sums: Floats,
    moved: Flags,
) -> int:
    """Leave the best set of moves, at most one for each object, in `paths[1]`, and return its size."""
    move_entry, move_regret, move_pixels = moves[0], effects[0], effects[1]
    path, best_path, regret, left = paths[0], paths[1], sums[0], sums[1]
    regret[0], left[0] = 0.0, spare
    shortfall, size, depth, move, visits = price * spare, 0, 0, 0, 0
    while True:
        if move < count and visits < max_visits and regret[depth] + move_regret[move] < shortfall:
            if not moved[move_entry[move]]:
                path[depth], moved[move_entry[move]] = move, True
                regret[depth + 1], left[depth + 1] = regret[depth] + move_regret[move], left[depth] - move_pixels[move]
                depth, visits = depth + 1, visits + 1
                if left[depth] >= 0 and regret[depth] + price * left[depth] < shortfall:
                    shortfall, size = regret[depth] + price * left[depth], depth
                    for step in range(depth):
                        best_path[step] = path[step]
        elif depth == 0:
            return size
        else:
            depth -= 1
            move = path[depth]
            moved[move_entry[move]] = False
        move += 1
