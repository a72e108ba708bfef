import json
import os
import subprocess
import sys

import pytest

SHORT = ("--seconds", 3, "--players", 30, "--set", "warm_up_s=2")
FIELDS = {"players", "seconds", "frames", "satisfied", "qoe", "jain", "prb_use", "cost", "air_ms", "mtp_ms", "loop_ms"}
COUNTS = {"handovers", "ping_pongs", "migrations", "controls"}


@pytest.mark.parametrize("control", ["xapps", "paper", "none"])
def test_the_summary_has_the_promised_fields(vrcg, control):
    status, out, _ = vrcg("sim", *SHORT, "--control", control, "--json")
    summary = json.loads(out, parse_constant=pytest.fail)
    assert status == 0
    assert summary.keys() >= FIELDS | COUNTS
    assert summary["frames"] > 1000
    for kind in ("handover", "quota", "slot_plan", "flow"):
        assert summary["controls"][kind].keys() == {"applied", "refused"}
    assert bool(summary["controls"]["quota"]["applied"]) == (control != "none")


def test_a_seed_gives_the_same_run_in_any_process(vrcg):
    arguments = ["sim", "--seconds", "6", "--players", "100", "--json", "--seed"]
    here = vrcg(*arguments, 7)[1]
    environment = os.environ | {"PYTHONHASHSEED": "1234"}
    there = subprocess.run([sys.executable, "-m", "vrcg", *arguments, "7"], env=environment, capture_output=True)
    assert there.stdout.decode() == here
    assert json.loads(vrcg(*arguments, 8)[1])["qoe"] != json.loads(here)["qoe"]


@pytest.mark.parametrize("players", [0, 30])
def test_people_get_a_table(vrcg, players):
    status, out, _ = vrcg("sim", "--seconds", 2.5, "--players", players)
    assert status == 0
    assert out.startswith(f"{players} players")
    assert "Satisfied" in out


def test_a_saved_epoch_can_be_planned_and_saving_it_changes_nothing(vrcg, tmp_path):
    snapshot, plan = tmp_path / "epoch.json.gz", tmp_path / "plan.json"
    saving = vrcg("sim", *SHORT, "--json", "--snapshot", snapshot, "--snapshot-at", 2.5)
    assert saving == vrcg("sim", *SHORT, "--json")
    assert vrcg("plan", snapshot, "-o", plan)[0] == vrcg("check", snapshot, plan)[0] == 0
    players = json.loads(plan.read_text())["players"]
    assert len(players) == 30
    assert all(player["objects"] for player in players)


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["village"], "village"),
        (["--set", "radio"], "KEY=VALUE"),
        (["--set", "radio.shceduler=round_robin"], "did you mean 'scheduler'"),
        (["--set", "radio.scheduler=[oldest"], "not valid YAML"),
        (["--set", "vexa.period_ms=50"], "period_ms"),
        (["--set", "amps.perod_ms=500", "--control", "none"], "did you mean 'period_ms'"),
        (["--seconds", "nan"], "--seconds"),
        (["--seconds", "-1"], "--seconds"),
        (["--snapshot-at", "1"], "needs --snapshot"),
        (["--snapshot", "s.json", "--snapshot-at", "0.001"], "had not run an epoch"),
        (["--snapshot", "s.json", "--control", "none"], "--control none"),
    ],
)
def test_bad_input_is_named(vrcg, arguments, named):
    status, out, err = vrcg("sim", *arguments)
    assert (status, out) == (2, "")
    assert named in err
