"""The exact choice of object resolutions: each player's knapsack as an integer program of its own."""

import time

import numpy as np

from xapps.amps.algorithms.objects import search
from xapps.amps.algorithms.objects.problem import Frames
from xapps.arrays import Floats, Ints
from xapps.model.milp import DEFAULT_TIME_LIMIT_S, Program, Proven, relative_gap


def choose(frames: Frames) -> Ints:
    return solve(frames).result


def solve(frames: Frames, time_limit_s: float = DEFAULT_TIME_LIMIT_S) -> Proven[Ints]:
    """Players that time does not reach keep the default's answer, and are bounded by having everything at its best."""
    deadline, chosen = time.monotonic() + time_limit_s, search.choose(frames)
    top = frames.top[frames.player]
    weight = frames.weight * (top >= 0)
    bound = frames.total(weight * np.maximum.accumulate(frames.qoe)[top])
    for player in np.flatnonzero(frames.total(weight * frames.qoe[chosen]) < bound):
        if (left_s := deadline - time.monotonic()) <= 0:
            break
        bound[player] = min(bound[player], _solve_player(frames, int(player), chosen, left_s))
    return Proven(chosen, relative_gap(-float(weight @ frames.qoe[chosen]), -float(bound.sum())))


def _solve_player(frames: Frames, player: int, chosen: Ints, time_limit_s: float) -> float:
    """Improve the player's entries of `chosen`, and return an upper bound on its QoE."""
    own, levels = slice(frames.start[player], frames.start[player + 1]), frames.top[player] + 1
    sizes = np.outer(frames.share[own], frames.video.pixels[:levels]) / frames.budget_pixels[player]
    program = Program()
    takes = program.variables(-np.outer(frames.weight[own], frames.qoe[:levels]), whole=True)
    program.terms(program.constraints((len(takes), 1), lower=1, upper=1), takes)
    program.terms(program.constraints(1, upper=1), takes, sizes)
    start: Floats = np.eye(levels)[chosen[own]].ravel()
    solution = program.minimise(time_limit_s, start)
    if solution.values is None:
        return np.inf
    chosen[own] = solution.values[takes].argmax(axis=1)
    return -solution.bound
