import json
import re
import subprocess
import sys

import numpy as np
import pytest
from click.testing import CliRunner

import vrcg
from vrcg.commands import sim

SMALL = {"seconds": 3, "warm_up_s": 1, "cells": {"count": 2}, "players": {"count": 6, "lobby_s": 0.5}}


def test_importing_the_package_loads_nothing_heavy():
    code = "import sys, vrcg; print(sorted({'numpy', 'pydantic', 'click', 'xapps', 'e2sim'} & sys.modules.keys()))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "[]\n"


def test_every_public_name_loads_and_is_on_its_page(request):
    page = (request.config.rootpath / "docs/python.md").read_text()
    assert [name for name in vrcg.__all__ if not getattr(vrcg, name).__name__ == name in page] == []
    assert not hasattr(vrcg, "nothing")


def test_the_pages_examples_run(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```python\n(.*?)```", (request.config.rootpath / "docs/python.md").read_text(), re.S)
    load = vrcg.load_scenario
    monkeypatch.setattr(vrcg, "load_scenario", lambda _, players, changes: load(SMALL, changes=changes), raising=False)
    exec("\n".join(blocks), {})
    assert json.loads((tmp_path / "plan.json").read_text())["players"]


def test_a_call_a_stepped_run_and_the_command_give_the_same_summary(tmp_path):
    (tmp_path / "small.yaml").write_text(json.dumps(SMALL))
    printed = CliRunner().invoke(sim.command, [str(tmp_path / "small.yaml"), "--json", "--seed", "7"]).stdout
    run = vrcg.Simulation(tmp_path / "small.yaml", seed=7, epoch_s=0.4)
    assert [round(epoch.seconds, 3) for epoch in run] == [0.4, 0.8, 1.2, 1.6, 2, 2.4, 2.8, 3]
    assert vrcg.simulate(tmp_path / "small.yaml", seed=7) == run.summary() == json.loads(printed)
    with pytest.raises(vrcg.InputError, match="has ended"):
        run.step()


def test_an_epoch_counts_each_players_own_frames_while_people_come_and_go():
    scenario = vrcg.load_scenario(SMALL, changes={"players.mean_stay_s": 2, "players.lobby_s": 0.1})
    epochs = list(vrcg.Simulation(scenario, control="none", seconds=6))
    frames = np.concatenate([epoch.frames for epoch in epochs])
    assert len({player for epoch in epochs for player in epoch.players}) > 10
    assert (frames.min(), 15 <= frames.max() <= 33) == (0, True)


def test_a_bit_rate_that_is_set_is_delivered():
    run = vrcg.Simulation(SMALL, control="none", epoch_s=1)
    player = run.step().players[0]
    run.set_stream(player, 5, "1080p", 60)
    assert list(run)[-1].mbps[0] == pytest.approx(5, rel=0.1)
    with pytest.raises(vrcg.InputError, match="nobody"):
        run.set_stream("nobody", 5)


def test_a_policy_reaches_its_xapp():
    run = vrcg.Simulation(SMALL)
    run.set_policy("vexa", {"barred_cells": [run.cells[0], "nowhere"]})
    assert 0 not in list(run)[-1].cell
    assert any("nowhere" in warning for warning in run.warnings)
    with pytest.raises(vrcg.InputError, match="max_legs"):
        run.set_policy("vexa", {"max_legs": 9})


def test_a_comparison_pairs_its_runs_by_seed():
    result = vrcg.compare(SMALL, controls=["local", "none"], seeds=[3, 4])
    assert [(row["control"], row["seed"]) for row in result.rows()] == [
        ("local", 3),
        ("local", 4),
        ("none", 3),
        ("none", 4),
    ]
    means = result.mean("air_ms.mean")
    assert result.difference("air_ms.mean", "local", "none").mean == pytest.approx(
        means["local"].mean - means["none"].mean
    )
    for figure in ("air_ms", "sped", "qoe.mean"):
        with pytest.raises(vrcg.InputError, match=figure):
            result.mean(figure)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"scenario": "nowhere"}, "no such file"),
        ({"scenario": {"cels": 1}}, "cels"),
        ({"control": "best"}, "control"),
        ({"seconds": float("nan")}, "seconds"),
        ({"seed": -1}, "seed"),
        ({"settings": {"vexa.max_legs": 1}}, "settings"),
        ({"settings": {"vexa": {"max_legs": 0}}}, "max_legs"),
    ],
)
def test_bad_input_is_named(arguments, cause):
    with pytest.raises(vrcg.InputError, match=cause):
        vrcg.simulate(**{"scenario": SMALL, **arguments})
