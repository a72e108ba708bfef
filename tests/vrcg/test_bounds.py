import itertools
import json
import math
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner

from tests.support.snapshots import load_judge, plan_document
from vrcg.bounds import bounds
from vrcg.cli import cli
from vrcg.instances import FAMILIES, generate
from vrcg.planning import Algorithms, plan
from xapps.model.air import air_times
from xapps.model.figures import figures
from xapps.model.snapshot_json import snapshot_to_json


def bounded(snapshot, result):
    achieved = figures(snapshot, result, air_times(snapshot, result.association, result.schedule))
    return bounds(snapshot, result.association, achieved, time_limit_s=60)


@pytest.mark.parametrize("family", FAMILIES)
def test_no_plan_passes_its_bounds(family):
    snapshot = generate(40, family, seed=2)
    found = bounded(snapshot, plan(snapshot))
    for most in (found.admitted, found.stream_utility, found.attention_qoe):
        assert most.achieved <= most.bound + 1e-6
    assert found.cost.achieved >= found.cost.bound - 1e-6


def test_weak_algorithms_show_a_gap_and_exact_ones_next_to_none():
    snapshot = generate(30, seed=1)
    weak = bounded(snapshot, plan(snapshot, Algorithms(vexa="single", gepar="paper", amps="uniform")))
    exact = bounded(snapshot, plan(snapshot, Algorithms(gepar="exact", amps="exact")))
    assert min(weak.stream_utility.gap, weak.attention_qoe.gap) > 0.03
    assert max(exact.cost.gap, exact.attention_qoe.gap) < 0.005


def test_the_attention_bound_is_that_of_trying_every_choice():
    snapshot = generate(1, seed=3)
    share, attention = np.array([0.5, 0.3, 0.15, 0.05]), np.array([1.0, 4, 2, 5])
    scenes = replace(snapshot.scenes, start=np.array([0, 4]), ids=tuple("abcd"), share=share, attention=attention)
    players = replace(snapshot.players, performance=np.array([True]), max_resolution=np.array([5]))
    snapshot = replace(snapshot, scenes=scenes, players=players)
    result, video = plan(snapshot), snapshot.video
    best = max(
        sum(weight * math.log(video.quality[r] / video.quality[0]) for weight, r in zip(attention, choice, strict=True))
        for choice in itertools.product(range(6), repeat=4)
        if share @ video.pixels[list(choice)] <= video.pixels[result.association.resolution[0]]
    )
    assert bounded(snapshot, result).attention_qoe.bound == pytest.approx(best)


@pytest.mark.parametrize("family", ["town", "thin-links", "overload"])
def test_the_reference_checker_finds_the_same_bounds(shared, family):
    snapshot = generate(90, family, seed=4)
    result = plan(snapshot)
    ours = bounded(snapshot, result)
    theirs = load_judge(shared)(snapshot_to_json(snapshot), plan_document(snapshot, result), 3, (1, 2, 3))
    assert (ours.admitted.bound, ours.stream_utility.bound) == pytest.approx(
        (theirs["admitted_bound"], theirs["qoe_bound"]), abs=1e-4
    )
    assert (ours.cost.bound, ours.attention_qoe.bound) == pytest.approx(
        (theirs["cost_bound"], theirs["attention_qoe_bound"]), rel=2e-3
    )


def test_a_generated_snapshot_is_planned_and_bounded_from_the_command_line(tmp_path):
    def vrcg(*arguments):
        done = CliRunner().invoke(cli, [str(argument) for argument in arguments])
        return done.exit_code, done.output

    snapshot, written = tmp_path / "s.json", tmp_path / "p.json"
    assert vrcg("snapshot", "mixed", "--players", 20, "--servers", 2, "-o", snapshot)[0] == 0
    assert vrcg("plan", snapshot, "--amps", "uniform", "-o", written)[0] == 0
    given, ours = (json.loads(vrcg("check", "--bounds", "--json", snapshot, *more)[1]) for more in ([written], []))
    assert given["admitted"] == {"plan": 20, "bound": 20, "gap": 0}
    assert given["attention_qoe"]["gap"] > 0.03 > ours["attention_qoe"]["gap"]
    assert "Stream utility" in vrcg("check", "--bounds")[1]
    assert vrcg("check", snapshot)[0] == 2
