import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given, settings

from tests.support.snapshots import hearing, load_judge, plan_document, snapshots
from vrcg.instances import FAMILIES, generate
from vrcg.planning import NAMES, Algorithms, plan
from vrcg.planning.explanation import explain
from vrcg.planning.lateness import COLLIDES
from xapps.files.snapshots import read_snapshot
from xapps.gepar.algorithms.hosting import OUT_OF_REACH
from xapps.model.air import air_times
from xapps.model.figures import figures
from xapps.model.snapshot_json import snapshot_to_json
from xapps.model.validity import violations

ALTERNATIVES = {
    f"{stage}={name}": Algorithms(**{stage: name}, time_limit_s=0.02)
    for stage, names in NAMES.items()
    for name in names
    if name != "default"
} | {"all=paper": Algorithms("paper", "paper", "paper", "paper")}


@pytest.fixture(scope="module")
def judge(shared):
    reference = load_judge(shared)
    return lambda snapshot, result, **options: reference(
        snapshot_to_json(snapshot), plan_document(snapshot, result), **options
    )


def figures_of(snapshot, result):
    return figures(snapshot, result, air_times(snapshot, result.association, result.schedule))


@settings(max_examples=150)
@given(snapshots(most_players=60))
def test_the_default_plan_is_valid_and_on_time_for_any_snapshot(snapshot):
    result = plan(snapshot)
    assert not violations(snapshot, result)
    assert figures_of(snapshot, result).late_players == 0


@pytest.mark.parametrize("name", ALTERNATIVES)
@settings(max_examples=12)
@given(snapshots(most_players=16))
@example(generate(0))
@example(generate(5, cells=0))
@example(generate(16, cells=1, max_load=0.2))
@example(generate(12, cut_links=1.0, cells=4))
@example(generate(12, link_scale=0.02, node_scale=0.3))
def test_every_algorithm_ends_with_a_valid_plan(name, snapshot):
    broken = violations(snapshot, plan(snapshot, ALTERNATIVES[name]))
    if name == "gepar=unconstrained":
        broken = [violation for violation in broken if not violation.excess]
    assert not broken


@settings(max_examples=40)
@given(snapshots(most_players=12))
def test_every_player_of_any_snapshot_can_be_explained(snapshot):
    result = plan(snapshot)
    air = air_times(snapshot, result.association, result.schedule)
    for player, name in enumerate(snapshot.players.ids):
        verdict = "gets" if result.association.admitted[player] else "is refused"
        assert explain(snapshot, result, air, player)[0].startswith(f"{name} {verdict}")


@pytest.mark.parametrize("family", FAMILIES)
def test_the_independent_checker_agrees_with_our_verdict_and_figures(family, judge):
    snapshot = generate(60, family, seed=5)
    result = plan(snapshot)
    theirs, ours = judge(snapshot, result), figures_of(snapshot, result)
    assert theirs["faults"] == []
    for name in "admitted", "qoe", "jain", "attention_qoe", "air_ms_mean", "air_ms_worst", "late_players":
        assert getattr(ours, name) == pytest.approx(theirs[name]), name
    assert ours.cost.total == pytest.approx(theirs["cost"])


@pytest.mark.parametrize("name", [name for name in ALTERNATIVES if name != "gepar=unconstrained"])
def test_the_independent_checker_accepts_every_algorithm(name, judge, shared):
    snapshot = read_snapshot(shared / "snapshots" / "street-12.json")
    assert judge(snapshot, plan(snapshot, ALTERNATIVES[name]))["faults"] == []


@pytest.mark.parametrize(
    ("name", "admitted", "most"),
    [
        ("paper-400", 1, {"qoe_gap": 1e-9, "cost_gap": 0.01}),
        ("town-150", 1, {"qoe_gap": 0.015, "cost_gap": 0.03, "air_ms_mean": 2}),
        ("stadium-450", 0.97, {"cost_gap": 0.03}),
    ],
)
def test_reference_snapshots_are_planned_close_to_their_bounds(name, admitted, most, judge, shared):
    snapshot = read_snapshot(shared / "snapshots" / f"{name}.json.gz")
    verdict = judge(snapshot, plan(snapshot), bounds=(1, 2, 3))
    assert verdict["faults"] == []
    assert verdict["admitted"] >= admitted * verdict["admitted_bound"]
    limits = most | {"late_players": 0, "attention_gap": 0.002}
    assert {key: verdict[key] for key, limit in limits.items() if verdict[key] > limit} == {}


def test_thin_links_lower_players_before_they_refuse_any():
    snapshot = generate(150, "thin-links", seed=1)
    result = plan(snapshot)
    assert result.lowered
    assert result.association.admitted.all()
    assert COLLIDES not in result.lowered.values()


def test_a_player_is_served_from_a_weaker_cell_if_no_node_reaches_its_best():
    snapshot = hearing([[900, 2000], [0, 2000]], cut_links=1.0)  # only the first cell has a node at its site
    association = plan(snapshot).association
    assert (association.leg_cell.tolist(), association.refusals) == ([0], {1: OUT_OF_REACH})


def test_frames_that_must_arrive_together_are_made_smaller_until_all_are_in_time():
    snapshot = hearing([[1000]] * 5)
    snapshot = replace(snapshot, players=replace(snapshot.players, phase_ms=np.zeros(5)))
    result = plan(snapshot)
    assert set(result.lowered.values()) == {COLLIDES}
    assert (figures_of(snapshot, result).admitted, figures_of(snapshot, result).late_players) == (5, 0)


def test_an_epoch_that_starts_from_the_last_is_as_good():
    snapshot = generate(300, seed=4)
    first = plan(snapshot)
    again = plan(snapshot, previous=first)
    cold, warm = figures_of(snapshot, first), figures_of(snapshot, again)
    assert not violations(snapshot, again)
    assert warm.qoe > 0.99 * cold.qoe
    assert warm.cost.total < 1.02 * cold.cost.total


ELSEWHERE = """
import gc, json
from numba.core.dispatcher import Dispatcher
from tests.support.snapshots import plan_document
from vrcg.instances import FAMILIES, generate
from vrcg.planning import plan

def compiled():
    return {(f.__name__, str(s)) for f in gc.get_objects() if issubclass(type(f), Dispatcher) for s in f.signatures}

plan(generate(0))
ready = compiled()
plans = {f: plan_document(s, plan(s, previous=plan(s)))["players"] for f in FAMILIES for s in [generate(50, f)]}
print(json.dumps({"plans": plans, "compiled_late": sorted(compiled() - ready)}))
"""


@pytest.fixture(scope="module")
def another_process(pytestconfig):
    done = subprocess.run([sys.executable, "-c", ELSEWHERE], cwd=pytestconfig.rootpath, capture_output=True, check=True)
    return json.loads(done.stdout)


def test_another_process_makes_the_same_plans(another_process):
    for family, players in another_process["plans"].items():
        snapshot = generate(50, family)
        assert plan_document(snapshot, plan(snapshot, previous=plan(snapshot)))["players"] == players


def test_nothing_is_compiled_while_the_clock_runs(another_process):
    assert another_process["compiled_late"] == []
