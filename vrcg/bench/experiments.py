"""Each experiment gives one case to every algorithm of one stage.

Later stages all start from the default's association, as the paper starts them from VEXA's, so that their algorithms
answer the same question. Nothing is fed back to an earlier stage, and no prices carry over between seconds.
"""

import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from vrcg.bench import measures
from vrcg.bench.cases import Case
from vrcg.bench.measures import Measures
from vrcg.bench.results import Row
from xapps.amps import algorithms as amps
from xapps.amps.algorithms.objects import milp as exact_objects
from xapps.amps.algorithms.slots import milp as exact_slots
from xapps.gepar import algorithms as gepar
from xapps.gepar.algorithms import milp as exact_gepar
from xapps.gepar.algorithms.paths import candidate_paths
from xapps.model.milp import Proven
from xapps.vexa import algorithms as vexa
from xapps.vexa.algorithms import integer_program as exact_vexa

_EXACT_EVERY_S = 25

_Answer = TypeVar("_Answer")


def association(case: Case, second: int = 0) -> Iterator[Row]:
    snapshot = case.snapshot(second)
    judge = partial(measures.of_association, snapshot)
    return _contest(case, vexa.ALGORITHMS, exact_vexa.solve, (snapshot,), judge, second)


def association_over_time(case: Case) -> Iterator[Row]:
    for second in range(case.effort.seconds):
        yield from association(case, second)


def placement(case: Case) -> Iterator[Row]:
    snapshot = case.snapshot()
    problem = snapshot, vexa.ALGORITHMS["default"](snapshot), candidate_paths(snapshot)
    return _contest(case, gepar.ALGORITHMS, exact_gepar.solve, problem, partial(measures.of_hosting, snapshot))


def placement_over_time(case: Case) -> Iterator[Row]:
    """Each algorithm finds the engines where it left them a second ago. As in the paper, there is no exact model."""
    first, placers = case.snapshot(), _heuristics(gepar.ALGORITHMS)
    paths, engines = candidate_paths(first), dict.fromkeys(placers, first.players.engine)
    for second in range(case.effort.seconds):
        moved = case.snapshot(second)
        asked = vexa.ALGORITHMS["default"](moved)
        for name, place in placers.items():
            snapshot = replace(moved, players=replace(moved.players, engine=engines[name]))
            hosting = place(snapshot, asked, paths)
            engines[name] = hosting.placement.engine
            yield Row(case, name, measures.of_hosting(snapshot, hosting), second)


def attention(case: Case) -> Iterator[Row]:
    snapshot = case.snapshot()
    asked = vexa.ALGORITHMS["default"](snapshot)
    judge = partial(measures.of_objects, snapshot, asked)
    return _contest(case, amps.CHOOSERS, exact_objects.solve, (amps.Frames.of(snapshot, asked),), judge)


def scheduling(case: Case) -> Iterator[Row]:
    snapshot = case.snapshot()
    asked = vexa.ALGORITHMS["default"](snapshot)
    schedulers = {name: partial(amps.grant_slots, scheduler) for name, scheduler in amps.SCHEDULERS.items()}
    judge = partial(measures.of_schedule, snapshot, asked)
    return _contest(case, schedulers, exact_slots.solve, (amps.Demand.of(snapshot, asked),), judge)


def _contest(
    case: Case,
    algorithms: Mapping[str, Callable[..., _Answer]],
    exact: Callable[..., Proven[_Answer]],
    problem: tuple[Any, ...],
    judge: Callable[[_Answer], Measures],
    second: int = 0,
) -> Iterator[Row]:
    for name, solve in _heuristics(algorithms).items():
        if second == 0:
            solve(*problem)  # compiles or loads whichever loops this problem reaches, off the clock
        answer, solve_ms = _timed(partial(solve, *problem))
        yield Row(case, name, judge(answer) | {"solve_ms": solve_ms}, second)
    if case.affords_exact and second % _EXACT_EVERY_S == 0:
        proven, solve_ms = _timed(partial(exact, *problem, time_limit_s=case.effort.time_limit_s))
        yield Row(case, "exact", judge(proven.result) | {"solve_ms": solve_ms, "proven_gap": proven.gap}, second)


def _heuristics(algorithms: Mapping[str, Callable[..., _Answer]]) -> dict[str, Callable[..., _Answer]]:
    return {name: solve for name, solve in algorithms.items() if name != "exact"}


def _timed(solve: Callable[[], _Answer]) -> tuple[_Answer, float]:
    """In this thread's processor time, which is what an idle core would take."""
    started = time.thread_time()
    answer = solve()
    return answer, 1e3 * (time.thread_time() - started)
