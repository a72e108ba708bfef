"""Stage 1 as an integer program: equations 5 to 14 of "Toward Scalable VR-Cloud Gaming", on the default's terms.

With takes(p, s) ∈ {0, 1} for player p's step s, uses(e) ∈ {0, 1} for each cell e that it hears, and prbs(e, s) whole
PRBs a frame:

    Σ over s of takes(p, s) ≤ 1                      Σ over e of uses(e) ≤ max_legs
    Σ over e of bits(e) prbs(e, s) ≥ frame bits(p, s) takes(p, s)
    prbs(e, s) ≤ most(e, s) takes(p, s)              Σ over s of prbs(e, s) / most(e, s) ≤ uses(e)
    Σ over a cell's e and s of fps(p, s) prbs(e, s) ≤ its budget

where `most` is what the frame needs, or what the cell can send in time if that is less. It is solved twice, from the
default's answer: for the most players, and then for the most utility with that many. It plans from nothing, so of the
options it heeds only the limits and, for utility, the weights.
"""

import math
import time
from dataclasses import replace

import numpy as np

from xapps.arrays import Floats, Ints, row_of_entry
from xapps.model.milp import DEFAULT_TIME_LIMIT_S, Program, Proven, relative_gap
from xapps.model.plan import Association
from xapps.model.snapshot import Snapshot
from xapps.vexa.algorithms.lagrangian import solver
from xapps.vexa.algorithms.options import NO_OPTIONS, Options
from xapps.vexa.algorithms.problem import Problem, pose


def solve(
    snapshot: Snapshot, options: Options = NO_OPTIONS, time_limit_s: float = DEFAULT_TIME_LIMIT_S
) -> Proven[Association]:
    """The gap is the larger of two: in players admitted, and in stream utility for that many."""
    options = replace(options, running=None)
    deadline, model = time.monotonic() + time_limit_s, _Model(pose(snapshot, options))
    best = solver.associate(snapshot, options)
    admission_gap = 0.0
    if (model.allowed[:, 0] & ~best.admitted).any():
        best, admitted, most = model.maximise(np.ones(model.allowed.shape), best, time_limit_s / 2)
        admission_gap = relative_gap(-admitted, -math.floor(most + 1e-6))
    best, qoe, most = model.maximise(model.problem.value, best, deadline - time.monotonic())
    return Proven(best, max(admission_gap, relative_gap(-qoe, -most)))


class _Model:
    """Shapes: P players, S steps, E entries of the coverage."""

    def __init__(self, problem: Problem) -> None:
        coverage = problem.snapshot.coverage
        self.problem, self.owner = problem, row_of_entry(coverage.start)
        step = np.arange(problem.value.shape[1])
        self.allowed = (step < problem.steps[:, None]) & (np.diff(coverage.start) > 0)[:, None]  # (P, S)
        self.share_of_prb = coverage.bits_per_prb[:, None] / problem.frame_bits[self.owner]  # (E, S)
        in_time = np.where(step > 0, problem.burst_prbs[coverage.cell, None], problem.frame_prbs[coverage.cell, None])
        self.most = np.minimum(np.ceil(1 / self.share_of_prb), in_time) * self.allowed[self.owner]  # (E, S)

    def maximise(self, worth: Floats, start: Association, time_limit_s: float) -> tuple[Association, float, float]:
        """The best plan found that admits as many as `start` does, its worth, and an upper bound on that."""
        known = self._values(start)
        reached = float(worth.ravel() @ known[: worth.size])
        ceiling = float((worth * self.allowed).max(axis=1).sum())
        if reached >= ceiling - 1e-9 or time_limit_s <= 0:
            return start, reached, ceiling
        program, takes, prbs = self._program(worth, int(start.admitted.sum()))
        solution = program.minimise(time_limit_s, known)
        if solution.values is None:
            return start, reached, ceiling
        ceiling = min(ceiling, -solution.bound)
        if -solution.objective <= reached + 1e-9:
            return start, reached, ceiling
        return self._association(solution.values[takes], solution.values[prbs]), -solution.objective, ceiling

    def _program(self, worth: Floats, at_least: int) -> tuple[Program, Ints, Ints]:
        problem, owner, program = self.problem, self.owner, Program()
        takes = program.variables(-worth, upper=self.allowed, whole=True)
        prbs = program.variables(np.zeros(self.most.shape), upper=self.most, whole=True)
        uses = program.variables(np.zeros(len(owner)), whole=True)
        program.terms(program.constraints(1, lower=at_least), takes)
        program.terms(program.constraints((len(takes), 1), upper=1), takes)
        program.terms(program.constraints(len(takes), upper=problem.snapshot.max_legs)[owner], uses)

        carried = program.constraints(takes.shape, lower=0)
        program.terms(carried[owner], prbs, np.minimum(self.share_of_prb, 1))
        program.terms(carried, takes, -1)
        at_its_step = program.constraints(prbs.shape, upper=0)
        program.terms(at_its_step, prbs)
        program.terms(at_its_step, takes[owner], -self.most)
        on_a_leg = program.constraints(len(owner), upper=0)
        program.terms(on_a_leg[:, None], prbs, 1 / np.maximum(self.most, 1))
        program.terms(on_a_leg, uses, -1)
        within_budget = program.constraints(len(problem.budget), upper=problem.budget)
        program.terms(within_budget[problem.snapshot.coverage.cell, None], prbs, problem.ladders.fps[owner])
        return program, takes, prbs

    def _values(self, association: Association) -> Floats:
        """An association as the program's variables, in their order."""
        takes = association.step[:, None] == np.arange(self.allowed.shape[1])
        cells, player = len(self.problem.budget), association.leg_player
        pairs = self.owner * cells + self.problem.snapshot.coverage.cell
        order = np.argsort(pairs)
        entry = order[np.searchsorted(pairs[order], player * cells + association.leg_cell)]
        prbs = np.zeros(self.most.shape)
        prbs[entry, association.step[player]] = association.leg_prbs // association.fps[player]
        return np.concatenate([takes.ravel(), prbs.ravel(), prbs.any(axis=1)])

    def _association(self, takes: Floats, prbs: Floats) -> Association:
        """PRBs cost the program nothing, so give back those that a frame does not need, from its weakest legs."""
        step = np.where(takes.any(axis=1), takes.argmax(axis=1), -1)
        entry_prbs, left = prbs.sum(axis=1).astype(np.int64), np.ones(len(step))
        share = self.share_of_prb[np.arange(len(self.owner)), step[self.owner]]
        for entry in sorted(np.flatnonzero(entry_prbs).tolist(), key=lambda entry: -share[entry]):
            player = self.owner[entry]
            entry_prbs[entry] = min(entry_prbs[entry], max(0, math.ceil((left[player] - 1e-9) / share[entry])))
            left[player] -= entry_prbs[entry] * share[entry]
        return self.problem.association(step, entry_prbs)
