"""The solver's state, as arrays of records so that its kernels take few arguments."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from xapps.arrays import Floats, Ints, row_of_entry, row_starts
from xapps.vexa.algorithms.problem import Problem

Record = Any
Records = NDArray[Any]

_ADMISSION = 200.0  # in utility: far more than a player's PRBs could buy in higher steps for others


def _record(**fields: type) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


_PLAYER = _record(
    first=int,  # its entries are first:end
    end=int,
    steps=int,
    step=int,  # -1 while it is not admitted
    fps=int,
    utility=float,  # of what it has: admission and step, less the price of its legs
    saved=bool,  # this and the other saved fields let an exchange be undone
    saved_step=int,
    saved_utility=float,
)
_LEVEL = _record(utility=float, frame_bits=float, fps=int)
_ENTRY = _record(
    player=int,
    cell=int,
    bits_per_prb=float,
    prbs_per_bit=float,
    prbs=int,  # a frame; 0 unless it is a leg
    share=float,
    saved_prbs=int,
    saved_share=float,
)
_CELL = _record(
    first=int,  # its entries are members[first:end]
    end=int,
    load=float,  # PRBs a second, as are the next four
    budget=float,
    target=float,  # the load at which a PRB costs `price`
    limit=float,  # the load that a repair must get down to
    ceiling=float,  # no leg is added past it; infinite while the cell is open to overload
    price=float,
    slope=float,  # what each PRB of load adds to the price
    frame_prbs=int,  # the most for one frame at the lowest step
    burst_prbs=int,  # and above it
)
_LEG = _record(entry=int, share=float, room=float)


class State(NamedTuple):
    players: Records  # (P,)
    levels: Records  # (P, S)
    entries: Records  # one for each row of the coverage
    cells: Records  # (C,)
    members: Ints  # entries, by cell
    trial: Records  # (max_legs,) the legs that were evaluated last
    log: Ints  # the count of players changed since it was cleared, then those players


def initial_state(problem: Problem) -> State:
    """Nobody is admitted yet, and every PRB is free."""
    snapshot = problem.snapshot
    coverage, count = snapshot.coverage, len(problem.steps)
    players = np.zeros(count, _PLAYER)
    players["first"], players["end"], players["steps"] = coverage.start[:-1], coverage.start[1:], problem.steps
    players["step"] = -1

    levels = np.empty(problem.value.shape, _LEVEL)
    levels["utility"] = problem.value + _admission_utility(problem)[:, None]
    levels["frame_bits"], levels["fps"] = problem.frame_bits, problem.ladders.fps

    entries = np.zeros(len(coverage.cell), _ENTRY)
    entries["player"], entries["cell"] = row_of_entry(coverage.start), coverage.cell
    entries["bits_per_prb"], entries["prbs_per_bit"] = coverage.bits_per_prb, 1 / coverage.bits_per_prb

    return State(
        players=players,
        levels=levels,
        entries=entries,
        cells=_cells(problem),
        members=np.argsort(coverage.cell.astype(np.min_scalar_type(len(problem.budget))), kind="stable"),  # by radix
        trial=np.zeros(snapshot.max_legs, _LEG),
        log=np.zeros(count + 1, np.int64),
    )


def _admission_utility(problem: Problem) -> Floats:
    """Admission comes before any step, and heavier players before lighter ones."""
    weights, rank = np.unique(problem.weight, return_inverse=True)
    tier = min(30.0, 1e3 ** (1 / max(1, len(weights) - 1))) ** rank
    utility: Floats = _ADMISSION * weights.max(initial=1) * tier
    return utility


def _cells(problem: Problem) -> Records:
    snapshot = problem.snapshot
    cells = np.zeros(len(problem.budget), _CELL)
    start = row_starts(np.bincount(snapshot.coverage.cell, minlength=len(cells)))
    cells["first"], cells["end"] = start[:-1], start[1:]
    cells["budget"] = cells["limit"] = problem.budget
    cells["target"] = np.maximum(problem.budget, 1)
    cells["ceiling"], cells["slope"] = np.inf, 1e-9 / cells["target"] ** 2
    cells["frame_prbs"] = np.minimum(problem.frame_prbs, problem.budget)
    cells["burst_prbs"] = np.minimum(problem.burst_prbs, problem.budget)
    return cells
