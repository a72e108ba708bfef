"""The shortcut for a network with room for everyone's best: there is then nothing to trade."""

import numpy as np

from xapps.model.plan import Association
from xapps.vexa.algorithms.problem import Problem


def everyone_at_the_top(problem: Problem) -> Association | None:
    """Each player's top step on the one cell that it burdens least, which is optimal. None unless that fits."""
    coverage, players, step = problem.snapshot.coverage, np.arange(len(problem.steps)), problem.steps - 1
    heard = np.diff(coverage.start)
    if not (len(players) and heard.all() and problem.steps.all()):
        return None
    capacity_bps = coverage.bits_per_prb * problem.budget[coverage.cell]
    best = np.flatnonzero(capacity_bps == np.maximum.reduceat(capacity_bps, coverage.start[:-1]).repeat(heard))
    entry = best[np.searchsorted(best, coverage.start[:-1])]
    cell, prbs = coverage.cell[entry], np.ceil(problem.frame_bits[players, step] / coverage.bits_per_prb[entry])
    load = np.bincount(cell, prbs * problem.ladders.fps[players, step], len(problem.budget))
    if (load > problem.budget).any() or (prbs > problem.burst_prbs[cell]).any():
        return None
    if (problem.value > problem.value[players, step, None])[np.arange(problem.value.shape[1]) <= step[:, None]].any():
        return None  # a ladder on which more pixels are worth less
    entry_prbs = np.zeros(len(coverage.cell), np.int64)
    entry_prbs[entry] = prbs
    return problem.association(step, entry_prbs)
