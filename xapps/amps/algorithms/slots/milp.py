"""The exact slot grants for the default's phases: the least total air time, with no frame made late to get it.

A cell that idles only when nothing waits is busy in the same slots whatever order it serves in, so each busy spell is
an integer program of its own:

    minimise    Σ waiting(f, t)
    subject to  Σ over t of grant(f, t) = the frame's PRBs,  Σ over f of grant(f, t) ≤ the cell's PRBs,
                Σ over u ≥ t of grant(f, u) ≤ the frame's PRBs × waiting(f, t),  waiting ∈ {0, 1}

A frame may use the slots within the air budget or, if oldest first takes longer, those up to where that ends it.
Phases are not variables, and each leg's frames count separately. The gap is in downlink slots waited.
"""

import time
from dataclasses import dataclass

import numpy as np

from xapps.amps.algorithms.slots.bursts import queue, staggered_phases
from xapps.amps.algorithms.slots.problem import Arrivals, Demand, Timetable, schedule_by_cell
from xapps.arrays import Flags, Floats, Ints, row_of_entry
from xapps.model.milp import DEFAULT_TIME_LIMIT_S, Program, Proven, relative_gap
from xapps.model.plan import Schedule

_MAX_GRANTS = 200_000  # frames × slots; a longer spell stays oldest first


@dataclass(frozen=True, eq=False)
class Spell:
    """Frames in the order in which oldest first serves them. Slots count from the spell's first."""

    width: int
    leg: Ints
    prbs: Ints
    first: Ints  # the first slot that it may use
    due: Ints  # the last slot within its air budget

    def oldest_first(self) -> tuple[Ints, Ints, Ints]:
        """The frame, the slot and the PRBs of each grant."""
        ends = self.prbs.cumsum()
        cuts = np.union1d(ends, np.arange(0, ends[-1], self.width))
        return np.searchsorted(ends, cuts[:-1], side="right"), cuts[:-1] // self.width, np.diff(cuts)


def schedule(demand: Demand) -> Timetable:
    return Timetable(staggered_phases(demand), grants=lambda: solve(demand).result)


def solve(demand: Demand, time_limit_s: float = DEFAULT_TIME_LIMIT_S) -> Proven[Schedule]:
    """Spells that time does not reach stay oldest first, and are bounded by each frame having the cell to itself."""
    deadline, phase_ms = time.monotonic() + time_limit_s, staggered_phases(demand)
    arrivals, slots = Arrivals.of(demand, phase_ms), len(demand.downlink)
    begin, leg = queue(demand, arrivals), row_of_entry(arrivals.start)
    arrival_ms = (
        phase_ms[demand.leg_player[leg]] + 1e3 * (np.arange(len(leg)) - arrivals.start[leg]) / demand.leg_fps[leg]
    )
    allowed = _slots_within(demand, arrival_ms, demand.air_budget_ms)
    waited, bound = [0.0], [0.0]

    def grants(cell: int, legs: Ints) -> Ints:
        width, table = int(demand.cell_prbs[cell]), np.zeros((len(legs), slots), np.int64)
        frames = np.concatenate([np.arange(arrivals.start[own], arrivals.start[own + 1]) for own in legs])
        frames = frames[arrivals.prbs[frames] > 0]
        frames = frames[np.argsort(begin[frames])]
        opens = np.flatnonzero(begin[frames] == arrivals.slot[frames] * width)
        for own in np.split(np.roll(frames, -opens[0]), opens[1:] - opens[0]) if len(opens) else []:
            origin = arrivals.slot[own[0]]
            first = (arrivals.slot[own] - origin) % slots
            spell = Spell(width, leg[own], arrivals.prbs[own], first, first + allowed[own] - 1)
            (frame, slot, prbs), total, least = best_grants(spell, deadline - time.monotonic())
            np.add.at(table, (np.searchsorted(legs, spell.leg[frame]), (origin + slot) % slots), prbs)
            waited.append(total)
            bound.append(least)
        return table

    best = schedule_by_cell(demand, phase_ms, grants)
    return Proven(best, relative_gap(sum(waited), sum(bound)))


def _slots_within(demand: Demand, arrival_ms: Floats, budget_ms: float) -> Ints:
    """How many downlink slots lie wholly within the budget from each arrival."""
    per_ms = demand.slots_per_second / 1e3
    edges = np.stack([np.ceil(arrival_ms * per_ms - 5e-7), np.floor((arrival_ms + budget_ms) * per_ms + 5e-7)])
    seconds, slot = np.divmod(edges.astype(np.int64), demand.slots_per_second)
    first, end = seconds * len(demand.downlink) + np.searchsorted(demand.downlink, slot)
    return np.asarray(end - first)


def best_grants(spell: Spell, time_limit_s: float) -> tuple[tuple[Ints, Ints, Ints], float, float]:
    """The grants as (frame, slot, PRBs), the slots that frames wait in all, and a lower bound on that."""
    grants, ends = spell.oldest_first(), (spell.prbs.cumsum() - 1) // spell.width
    waited, alone = float((ends - spell.first + 1).sum()), float(np.ceil(spell.prbs / spell.width).sum())
    if waited == alone or time_limit_s <= 0 or len(ends) * (ends[-1] + 1) > _MAX_GRANTS:
        return grants, waited, alone
    slots = np.arange(ends[-1] + 1)
    usable = (slots >= spell.first[:, None]) & (slots <= np.maximum(spell.due, ends)[:, None])
    program, grant = _program(spell, usable)
    given = np.zeros(usable.shape)
    given[grants[:2]] = grants[2]
    start = np.concatenate([given[usable], (slots <= ends[:, None])[usable]])
    solution = program.minimise(time_limit_s, start)
    if solution.values is None:
        return grants, waited, alone
    frame, slot = np.nonzero(usable)
    return (frame, slot, solution.values[grant].astype(np.int64)), solution.objective, max(solution.bound, alone)


def _program(spell: Spell, usable: Flags) -> tuple[Program, Ints]:
    frame, slot = np.nonzero(usable)
    program = Program()
    grant = program.variables(np.zeros(len(frame)), upper=spell.width, whole=True)
    waiting = program.variables(np.ones(len(frame)), whole=True)
    program.terms(program.constraints(len(usable), lower=spell.prbs, upper=spell.prbs)[frame], grant)
    program.terms(program.constraints(usable.shape[1], upper=spell.width)[slot], grant)
    unsent = program.constraints(len(frame), upper=0)
    program.terms(unsent, waiting, -spell.prbs[frame])
    for ahead in range(usable.sum(axis=1).max()):
        same = np.flatnonzero(frame[ahead:] == frame[: len(frame) - ahead])
        program.terms(unsent[same], grant[same + ahead])
    return program, grant
