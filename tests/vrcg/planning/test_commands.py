import json
import sys
from pathlib import Path

import pytest

from tests.support.documents import edited, places
from vrcg.cli import main
from vrcg.instances import generate
from xapps.model.snapshot_json import snapshot_to_json


@pytest.fixture
def vrcg(tmp_path, monkeypatch, capsys):
    """Runs a command line beside town.json, and returns its exit status and all that it printed."""
    monkeypatch.chdir(tmp_path)
    save("town.json", snapshot_to_json(generate(30, seed=1)))

    def run(line):
        monkeypatch.setattr(sys, "argv", ["vrcg", *line.split()])
        with pytest.raises(SystemExit) as stopped:
            main()
        return stopped.value.code, " ".join("".join(capsys.readouterr()).split())

    return run


def load(name):
    return json.loads(Path(name).read_text())


def save(name, document):
    Path(name).write_text(json.dumps(document))


@pytest.mark.parametrize("name", ["plan.json", "plan.json.gz"])
def test_a_plan_is_written_summed_up_and_found_valid(vrcg, name):
    status, said = vrcg(f"plan town.json -o {name}")
    assert (status, "Admitted 30 of 30" in said) == (0, True)
    status, checked = vrcg(f"check town.json {name}")
    assert (status, checked.endswith("The plan is valid.")) == (0, True)
    assert checked.partition("Solve time")[0] == said.partition("Solve time")[0]


def test_a_plan_reports_each_stages_time_and_each_players_six_latencies(vrcg):
    vrcg("plan town.json -o plan.json")
    written = load("plan.json")
    assert [stage for stage, ms in written["solve_ms"].items() if ms > 0] == ["vexa", "gepar", "amps"]
    assert {len(player["latency_ms"]) for player in written["players"]} == {6}


def test_an_exact_model_reports_its_proven_gap(vrcg):
    assert "Proven gap, vexa" in vrcg("plan town.json -o plan.json --vexa exact --time-limit 0.2")[1]
    assert list(load("plan.json")["proven_gap"]) == ["vexa"]


def test_check_lists_what_is_broken_and_fails(vrcg):
    vrcg("plan town.json -o plan.json")
    save("plan.json", edited(load("plan.json"), ["players", 3, "phase_ms"], 2000))
    assert vrcg("check town.json plan.json") == (
        1,
        "player p3: phase_ms must be from 0 to under 1000 Broken constraints: 1",
    )


def test_the_unconstrained_baseline_says_by_how_much_it_breaks_limits(vrcg):
    save("thin.json", snapshot_to_json(generate(30, link_scale=0.02, node_scale=0.2)))
    status, said = vrcg("plan thin.json --gepar unconstrained")
    assert (status, "% over)" in said) == (0, True)


def test_a_refusal_is_explained_and_an_id_cannot_steer_the_terminal(vrcg):
    save("deaf.json", edited(load("town.json"), ["players", 0], lambda p: p | {"id": "\x1b[2J", "bits_per_prb": {}}))
    assert "\\x1b[2J is refused: it hears no cell." in vrcg("plan deaf.json --explain \x1b[2J")[1]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("plan absent.json", "absent.json"),
        ("plan town.json -o town.json", "this is the snapshot"),
        ("plan town.json -o nowhere/plan.json", "its folder does not exist"),
        ("plan town.json --explain P12", "has no player 'P12' (did you mean 'p12'?)"),
        ("plan town.json --vexa best", "'best' is no algorithm"),
        ("plan town.json --time-limit nan", "not a number of seconds above zero"),
        ("check town.json town.json", "town.json: players[0].resolution: this field is required"),
    ],
)
def test_bad_input_exits_with_2_and_loses_nothing(vrcg, line, message):
    before = load("town.json")
    status, said = vrcg(line)
    assert (status, message in said) == (2, True), said
    assert load("town.json") == before


@pytest.mark.parametrize("value", [0, 1e-300, 1, 1e15, []])
def test_an_extreme_value_in_any_field_is_planned_validly_or_refused_as_input(vrcg, value):
    small = snapshot_to_json(generate(3, seed=2))
    for place in places(small):
        save("odd.json", edited(small, place, value))
        status, said = vrcg("plan odd.json -o plan.json --explain p0")
        assert status in (0, 2), place
        assert "Broken" not in said, place


@pytest.mark.parametrize(
    ("option", "name", "full_name"),
    [
        ("vexa", "default", "xapps.vexa.algorithms:default"),
        ("vexa", "paper", "xapps.vexa.algorithms:paper"),
        ("gepar", "default", "xapps.gepar.algorithms:default"),
        ("amps", "default", "xapps.amps.algorithms:default"),
        ("scheduler", "default", "xapps.amps.algorithms:default_scheduler"),
        ("scheduler", "paper", "xapps.amps.algorithms:paper_scheduler"),
    ],
)
def test_an_algorithm_gives_the_same_plan_under_its_full_name(vrcg, option, name, full_name):
    save("tight.json", snapshot_to_json(generate(24, cells=2, max_load=0.4, link_scale=0.03, fixed_phases=0.5)))
    for each in name, full_name:
        assert vrcg(f"plan tight.json -o {each == name}.json --{option} {each}")[0] == 0
    assert load("True.json")["players"] == load("False.json")["players"]


@pytest.mark.parametrize("option", ["vexa", "gepar", "amps", "scheduler"])
def test_an_invalid_answer_is_named_and_no_plan_is_written(vrcg, option):
    status, said = vrcg(f"plan town.json -o plan.json --{option} tests.support.user_algorithms:nothing")
    assert (status, f"--{option} tests.support.user_algorithms:nothing: invalid answer" in said) == (2, True)
    assert not Path("plan.json").exists()


def test_repair_can_be_asked_for_with_a_baseline(vrcg):
    line = "plan town.json -o plan.json --scheduler paper"
    assert "Admitted 30 of 30" in vrcg(line)[1]
    assert "Admitted 30 of 30" not in vrcg(f"{line} --repair")[1]  # the even spread makes every frame late
