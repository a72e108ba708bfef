"""VEXA switched off: the plan is what the RAN and the game platform chose, so that GEPAR and AMPS can run alone."""

import numpy as np

from xapps.arrays import row_of_entry
from xapps.model.plan import Association
from xapps.model.snapshot import Snapshot
from xapps.vexa.algorithms.options import NO_OPTIONS, Options
from xapps.vexa.algorithms.problem import pose


def describe(snapshot: Snapshot, options: Options = NO_OPTIONS) -> Association:
    """Each player at its step in force, on its primary cell, with the PRBs that takes. No cell's budget is checked."""
    assert options.incumbent is not None
    problem, coverage = pose(snapshot, options), snapshot.coverage
    owner = row_of_entry(coverage.start)
    serving = (coverage.cell == problem.primary[owner]) & (problem.steps[owner] > 0)
    served = np.bincount(owner, serving, len(problem.steps)) > 0
    step = np.where(served, options.incumbent.step.clip(min=0), -1)
    frame_prbs = np.ceil(problem.frame_bits[owner, step[owner]] / coverage.bits_per_prb) * serving
    return problem.association(step, frame_prbs.astype(np.int64))
