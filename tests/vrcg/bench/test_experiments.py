"""The experiments on small networks, against figures worked out another way."""

import math
from dataclasses import replace

import numpy as np
import pytest

from vrcg.bench import experiments
from vrcg.bench.cases import PAPER, PAPER_PHYSICAL, TOWN, Case, Effort
from vrcg.bench.results import grouped
from vrcg.planning import NAMES, Algorithms, plan
from xapps.model.air import air_times
from xapps.model.figures import figures

EFFORT = Effort(seeds=1, every_size=False, seconds=30, time_limit_s=0.1)
BUSY = Case(replace(TOWN, changes={"cells": 3}), players=40, seed=1, effort=EFFORT)
ONE_SNAPSHOT = {
    "vexa": experiments.association,
    "gepar": experiments.placement,
    "amps": experiments.attention,
    "scheduler": experiments.scheduling,
}


def by_algorithm(rows):
    return {row.algorithm: row.measures for row in rows}


def changed(case, **changes):
    return replace(case, network=replace(case.network, changes=case.network.changes | changes))


@pytest.fixture(scope="module")
def measured():
    return {stage: by_algorithm(experiment(BUSY)) for stage, experiment in ONE_SNAPSHOT.items()}


@pytest.mark.parametrize("stage", NAMES)
def test_every_algorithm_runs_and_only_the_exact_one_claims_a_gap(measured, stage):
    assert set(measured[stage]) == set(NAMES[stage])
    assert [name for name, measures in measured[stage].items() if "proven_gap" in measures] == ["exact"]
    assert {name for name, measures in measured[stage].items() if measures["broken"]} <= {"unconstrained"}


@pytest.mark.parametrize(
    ("stage", "name"), [("vexa", "dual"), ("gepar", "paper"), ("amps", "rca"), ("scheduler", "paper")]
)
def test_the_figures_are_those_of_vrcg_plan(measured, stage, name):
    snapshot = BUSY.snapshot()
    result = plan(snapshot, Algorithms(**{"scheduler": "paper", stage: name}))
    told = figures(snapshot, result, air_times(snapshot, result.association, result.schedule))
    expected = {
        "vexa": {"admitted": told.admitted, "qoe": told.qoe, "qoe_mean": told.qoe / told.admitted, "jain": told.jain},
        "gepar": {"cost": told.cost.total, "migrations": 0},
        "amps": {
            "attention_qoe": told.attention_qoe,
            "attention_gain": told.attention_qoe / told.attention_qoe_uniform - 1,
        },
        "scheduler": {"air_ms": told.air_ms_mean, "late": told.late_players / told.admitted, "prb_use": told.prb_use},
    }[stage]
    assert {measure: measured[stage][name][measure] for measure in expected} == pytest.approx(expected)


def test_attention_is_compared_like_with_like(measured):
    assert measured["amps"]["uniform"]["attention_gain"] == 0 < measured["amps"]["default"]["attention_gain"]


def test_a_placement_that_is_cheap_by_serving_less_or_by_breaking_limits_says_so():
    placed = by_algorithm(experiments.placement(changed(BUSY, node_scale=0.1)))
    assert placed["default"]["lowered"] > 0 == placed["default"]["broken"]
    assert placed["unconstrained"]["lowered"] == 0 < placed["unconstrained"]["worst_excess"]


def test_the_papers_network_carries_few_of_its_players_in_physical_units():
    counted, physical = (
        by_algorithm(experiments.association(Case(network, 200, 1, EFFORT))) for network in (PAPER, PAPER_PHYSICAL)
    )
    assert physical["default"]["admitted"] < 30 < counted["default"]["admitted"] == 200
    assert "exact" not in physical


@pytest.mark.parametrize("experiment", ONE_SNAPSHOT.values())
def test_a_network_that_admits_nobody_still_has_figures(experiment):
    rows = list(experiment(changed(BUSY, unheard=1)))
    assert len(rows) >= 5
    assert all(math.isfinite(value) for row in rows for value in row.measures.values())


def test_time_moves_some_players_and_changes_nothing_else():
    before, after = BUSY.snapshot(), BUSY.snapshot(20)
    first, later = (np.split(each.coverage.bits_per_prb, each.coverage.start[1:-1]) for each in (before, after))
    assert 5 < sum(not np.array_equal(a, b) for a, b in zip(first, later, strict=True)) < 35
    assert np.array_equal(before.players.max_resolution, after.players.max_resolution)
    assert np.array_equal(before.scenes.attention, after.scenes.attention)
    assert np.array_equal(before.links.latency_ms, after.links.latency_ms)


def test_qoe_follows_the_players_and_the_exact_model_joins_now_and_then():
    rows = grouped(experiments.association_over_time(BUSY), lambda row: row.algorithm)
    assert [row.second for row in rows["paper"]] == list(range(30))
    assert [row.second for row in rows["exact"]] == [0, 25]
    assert len({row.measures["qoe"] for row in rows["default"]}) > 1


def test_engines_migrate_from_where_the_last_second_left_them():
    case = changed(BUSY, link_scale=0.25)
    migrations = [
        row.measures["migrations"] for row in experiments.placement_over_time(case) if row.algorithm == "paper"
    ]
    engines, moves = case.snapshot().players.engine, []
    for second in range(30):
        snapshot = case.snapshot(second)
        snapshot = replace(snapshot, players=replace(snapshot.players, engine=engines))
        placed = plan(snapshot, Algorithms(gepar="paper", scheduler="paper")).placement.engine
        moves.append(((engines >= 0) & (placed >= 0) & (engines != placed)).sum())
        engines = placed
    assert migrations == moves
    assert migrations[0] == 0 < sum(migrations)
