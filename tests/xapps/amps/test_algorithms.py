from dataclasses import astuple, replace
from functools import cache

import numpy as np
import pytest

from vrcg.instances import generate
from xapps.amps.algorithms import CHOOSERS, SCHEDULERS, Frames, choose, grant_slots
from xapps.amps.algorithms.objects import milp as object_program
from xapps.amps.algorithms.slots import milp as slot_program
from xapps.amps.algorithms.slots.bursts import mean_air_ms
from xapps.amps.algorithms.slots.problem import Demand
from xapps.model.air import air_times
from xapps.model.qoe import attention_qoe
from xapps.model.validity import object_violations, schedule_violations
from xapps.vexa.algorithms import ALGORITHMS

FAMILIES = ["town", "paper", "mixed", "two-legs", "fixed-phases", "other-ladders", "tdd", "overload", "disconnected"]


@cache
def problem(family, players=90, **changes):
    snapshot = generate(players, family, seed=1, **changes)
    return snapshot, ALGORITHMS["default"](snapshot)


def objects(name, snapshot, association):
    return choose(CHOOSERS[name], Frames.of(snapshot, association))


def slots(name, snapshot, association):
    return grant_slots(SCHEDULERS[name], Demand.of(snapshot, association))


def air(scheduler, snapshot, association):
    times = air_times(snapshot, association, slots(scheduler, snapshot, association))
    return times.mean_ms[association.admitted].mean(), times.worst_ms.max()


@pytest.mark.parametrize(("family", "players"), [*((family, 90) for family in FAMILIES), ("town", 0), ("town", 1)])
def test_every_heuristic_is_valid_and_gives_the_same_answer_twice(family, players):
    given = problem(family, players)
    for name in CHOOSERS.keys() - {"exact"}:
        chosen = objects(name, *given)
        assert list(object_violations(*given, chosen)) == [], name
        np.testing.assert_array_equal(chosen, objects(name, *given))
    for name in SCHEDULERS.keys() - {"exact"}:
        schedule = slots(name, *given)
        assert list(schedule_violations(*given, schedule)) == [], name
        np.testing.assert_equal(astuple(schedule), astuple(slots(name, *given)))


@pytest.mark.parametrize("scheduler", SCHEDULERS)
def test_a_cell_with_every_prb_in_a_quota_is_still_scheduled(scheduler):
    snapshot, association = problem("tdd", 3, cells=1, fixed_phases=1.0)
    quota = association.leg_prbs.copy()
    quota[0] += snapshot.cells.prbs[0] * snapshot.downlink_slots_per_second - quota.sum()
    full = replace(association, leg_prbs=quota)
    schedule = (
        slot_program.solve(Demand.of(snapshot, full), 0).result
        if scheduler == "exact"
        else slots(scheduler, snapshot, full)
    )
    assert list(schedule_violations(snapshot, full, schedule)) == []


@pytest.mark.parametrize("family", FAMILIES)
def test_by_default_no_frame_is_late_and_the_mean_beats_every_baseline(family):
    snapshot, association = problem(family)
    mean_ms, worst_ms = air("default", snapshot, association)
    assert worst_ms <= snapshot.video.air_budget_ms
    assert mean_ms <= (2.5 if family == "mixed" else 2)  # a narrow cell's bursts are longer
    for baseline in ("paper", "round-robin", "proportional-fair"):
        assert mean_ms < air(baseline, snapshot, association)[0]


@pytest.mark.parametrize("family", ["town", "other-ladders"])
def test_default_objects_are_within_a_fifth_of_a_percent_of_exact_and_beat_every_baseline(family):
    snapshot, association = problem(family, 30)
    proven = object_program.solve(Frames.of(snapshot, association))
    qoe = {
        name: attention_qoe(snapshot, objects(name, snapshot, association)).sum()
        for name in ("default", "paper", "rca", "uniform")
    }
    assert list(object_violations(snapshot, association, proven.result)) == []
    assert proven.gap < 1e-5
    assert qoe["default"] >= 0.998 * attention_qoe(snapshot, proven.result).sum()
    assert qoe["default"] > max(qoe["paper"], qoe["rca"]) >= min(qoe["paper"], qoe["rca"]) > qoe["uniform"]


@pytest.mark.parametrize("pattern", ["D", "DDDSU"])
def test_the_exact_schedule_is_valid_and_improves_on_oldest_first_where_phases_collide(pattern):
    snapshot, association = problem("town", 5, cells=1, fixed_phases=1.0, tdd_pattern=pattern, frame_rates=(60,))
    proven = slot_program.solve(Demand.of(snapshot, association), time_limit_s=120)
    times = air_times(snapshot, association, proven.result)
    assert list(schedule_violations(snapshot, association, proven.result)) == []
    assert proven.gap < 1e-5
    assert times.mean_ms.mean() < air("default", snapshot, association)[0]
    assert times.worst_ms.max() <= snapshot.video.air_budget_ms


def test_the_papers_even_spread_takes_about_a_frame_period():
    snapshot, association = problem("town")
    times = air_times(snapshot, association, slots("paper", snapshot, association))
    assert times.mean_ms == pytest.approx(1e3 / association.fps, abs=1.5)


@pytest.mark.parametrize("family", ["fixed-phases", "tdd"])
def test_the_quick_estimate_of_air_time_is_within_a_slot_of_a_replay(family):
    snapshot, association = problem(family)
    schedule = slots("default", snapshot, association)
    estimate_ms = mean_air_ms(Demand.of(snapshot, association), schedule.phase_ms)
    assert estimate_ms == pytest.approx(air_times(snapshot, association, schedule).mean_ms, abs=0.7)
