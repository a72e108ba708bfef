"""Mixed-integer programs on HiGHS, for the exact model of each stage.

A program is built in blocks of variables, constraints and terms, from arrays that broadcast. HiGHS is imported only
when one is solved, so a running xApp never loads it.
"""

import math
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from xapps.arrays import Floats, Ints, row_starts

DEFAULT_TIME_LIMIT_S = 30.0

_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Proven(Generic[_Result]):
    """An exact model's answer, and the most by which it can fall short of the optimum, as a share."""

    result: _Result
    gap: float  # infinite if time ran out before anything was proven


@dataclass(frozen=True, eq=False)
class Solution:
    values: Floats | None  # None if the program is infeasible, or time ran out before any was found
    objective: float  # infinite if there are no values
    bound: float  # nothing costs less; infinite if the program is infeasible

    @property
    def gap(self) -> float:
        return relative_gap(self.objective, self.bound)


def relative_gap(cost: float, bound: float) -> float:
    """How far a cost is above its lower bound, as a share of the larger of the two."""
    if not (math.isfinite(cost) and math.isfinite(bound)):
        return math.inf
    return max(0.0, cost - bound) / max(abs(cost), abs(bound), 1e-9)


class Program:
    """Minimise cost · x, subject to lower ≤ A x ≤ upper and 0 ≤ x ≤ its own upper limit."""

    def __init__(self) -> None:
        self._columns = [np.zeros((3, 0))]  # cost, upper, whole
        self._rows = [np.zeros((2, 0))]  # lower, upper
        self._terms = [np.zeros((3, 0))]  # row, column, coefficient
        self.variable_count = 0
        self._row_count = 0

    def variables(self, cost: ArrayLike, upper: ArrayLike = 1.0, whole: bool = False) -> Ints:
        """Add a variable for each entry of `cost`, and return their indices in its shape."""
        self._columns.append(_block(cost, upper, whole))
        first = self.variable_count
        self.variable_count += self._columns[-1].shape[1]
        return np.arange(first, self.variable_count).reshape(np.shape(cost))

    def constraints(
        self, shape: int | tuple[int, ...], lower: ArrayLike = -math.inf, upper: ArrayLike = math.inf
    ) -> Ints:
        """Add empty constraints, and return their indices in the given shape."""
        self._rows.append(_block(np.broadcast_to(lower, shape), upper))
        first = self._row_count
        self._row_count += self._rows[-1].shape[1]
        return np.arange(first, self._row_count).reshape(shape)

    def terms(self, constraints: ArrayLike, variables: ArrayLike, coefficients: ArrayLike = 1.0) -> None:
        """Add coefficient × variable to each constraint. Repeated pairs add up."""
        self._terms.append(_block(constraints, variables, coefficients))

    def minimise(self, time_limit_s: float, start: Floats | None = None, gap: float = 1e-6) -> Solution:
        """Solve on one thread, from the feasible point `start` if there is one, until `gap` is proven."""
        import highspy

        cost, upper, whole = np.hstack(self._columns)
        if not len(cost):
            return Solution(np.zeros(0), 0.0, 0.0)
        scale = float(np.abs(cost).max()) or 1.0  # HiGHS's tolerances are absolute
        highs = highspy.Highs()
        options = {"output_flag": False, "threads": 1, "time_limit": max(time_limit_s, 1e-3), "mip_rel_gap": gap}
        for name, value in (options | {"mip_feasibility_tolerance": 1e-8}).items():
            highs.setOptionValue(name, value)
        self._load(highs, cost / scale, upper, whole)
        if start is not None:
            highs.setSolution(len(cost), np.arange(len(cost), dtype=np.int32), start.astype(np.float64))
        highs.run()

        status, info = highs.getModelStatus(), highs.getInfo()
        if status == highspy.HighsModelStatus.kInfeasible:
            return Solution(None, math.inf, math.inf)
        bound = info.mip_dual_bound
        if not whole.any():
            bound = info.objective_function_value if status == highspy.HighsModelStatus.kOptimal else -math.inf
        if info.primal_solution_status != highspy.kSolutionStatusFeasible:
            return Solution(None, math.inf, bound * scale)
        values = np.array(highs.getSolution().col_value)
        values = np.where(whole, values.round(), values)
        return Solution(values, float(cost @ values), bound * scale)

    def _load(self, highs: Any, cost: Floats, upper: Floats, whole: Floats) -> None:
        row, column, coefficient = np.hstack(self._terms)
        pairs, pair_of_term = np.unique(row.astype(np.int64) * len(cost) + column.astype(np.int64), return_inverse=True)
        values = np.bincount(pair_of_term, coefficient, len(pairs)).astype(np.float64)
        rows, columns = np.divmod(pairs, len(cost))
        start = row_starts(np.bincount(rows, minlength=self._row_count))
        every = np.arange(len(cost), dtype=np.int32)
        highs.addVars(len(cost), np.zeros(len(cost)), upper)
        highs.changeColsCost(len(cost), every, cost)
        highs.changeColsIntegrality(len(cost), every, whole.astype(np.uint8))
        row_lower, row_upper = np.hstack(self._rows)
        highs.addRows(
            self._row_count,
            row_lower,
            row_upper,
            len(values),
            start[:-1].astype(np.int32),
            columns.astype(np.int32),
            values,
        )


def _block(*parts: ArrayLike) -> Floats:
    return np.array([part.ravel() for part in np.broadcast_arrays(*parts)], np.float64)
