import json
import statistics

import pytest

from e2sim.scenarios import BUNDLED, load_scenario
from vrcg.comparison.arms import ARMS, trial_of
from vrcg.comparison.suite import SUITE
from vrcg.simulation.options import make_trial

SHORT = ("--seconds", 3, "--set", "warm_up_s=2", "--jobs", 1)


def test_the_suite_is_every_bundled_scenario_but_the_city():
    assert {load_scenario(name).name for name in SUITE} == set(BUNDLED) - {"city"}


def test_it_prints_the_differences_seed_by_seed_and_draws_the_plot(vrcg, tmp_path):
    plot, saved = tmp_path / "plot.svg", tmp_path / "runs.json"
    arms = "--control", "xapps", "--control", "local", "--seeds", 2, "--first-seed", 7
    status, out, _ = vrcg("suite", "one-cell", "paper", *SHORT, *arms, "--plot", plot, "-o", saved)
    assert status == 0
    runs = json.loads(saved.read_text())["results"]["paper"]
    assert [[run["seed"] for run in runs[arm]] for arm in runs] == [[7, 8], [7, 8]]
    gains = [ours["picture"] - theirs["picture"] for ours, theirs in zip(runs["xapps"], runs["local"], strict=True)]
    margin = 12.706 * statistics.stdev(gains) / 2**0.5
    assert f"{statistics.mean(gains):+z.3f} ± {margin:.3f}" in out.partition("xapps minus local")[2]
    assert "Players served" in plot.read_text()


def test_only_the_rival_and_the_xapps_on_its_ran_get_the_tuned_ran():
    base = make_trial("one-cell")
    scenarios = {arm: trial_of(arm, base, 1).start().world.scenario for arm in ARMS}
    tuned = {arm for arm, its in scenarios.items() if (its.radio, its.ran) != (base.scenario.radio, base.scenario.ran)}
    assert tuned == {"local", "xapps-tuned-ran"}
    assert len({(scenarios[arm].radio, scenarios[arm].ran.load_balancing_db) for arm in tuned}) == 1


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (("suite", "--plot", "plot.doc"), "plot.doc"),
        (("suite", "-o", "absent/runs.json"), "no such folder"),
        (("suite", "village"), "village"),
        (("suite", "--set", "local.gain=7"), "gain"),
        (("capacity", "--players", 0), "--players"),
    ],
)
def test_bad_input_is_named_before_any_run(vrcg, arguments, named):
    status, _, err = vrcg(*arguments)
    assert status == 2
    assert named in err


def test_capacity_lies_between_a_load_that_is_served_and_one_that_is_not(vrcg):
    status, out, _ = vrcg("capacity", "one-cell", *SHORT, "--control", "local", "--seeds", 1, "--players", 12, "--json")
    found = json.loads(out)["capacity"]["local"]
    below = [served for players, served in found["served"].items() if int(players) <= found["players"]]
    above = [served for players, served in found["served"].items() if int(players) > found["players"]]
    assert status == 0
    assert below[-1] >= 0.9 > above[0]
