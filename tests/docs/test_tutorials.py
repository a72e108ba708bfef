"""Runs the tutorials' commands in this process, with fewer seconds and seeds. `testbed.md` has a test of its own."""

import json
import re
import shlex
import sys
from pathlib import Path

import pytest

from vrcg.cli import cli, main

ROOT = Path(__file__).parents[2]
SHORTER = {"--seconds 20": "--seconds 3", "--seeds 3": "--seeds 2 --jobs 1"}


@pytest.fixture
def follow(tmp_path, monkeypatch, capsys):
    """Does what a page says, and returns what each command printed."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples").symlink_to(ROOT / "examples")

    def follow(name):
        page = (ROOT / "docs" / name).read_text()
        for file, text in re.findall(r"(?s)Save this [^`]*as `(\S+)`[^`]*```\w+\n(.*?)```", page):
            Path(file).write_text(text)
        for long, short in SHORTER.items():
            page = page.replace(long, short)
        results = []
        for line in "".join(re.findall(r"(?s)```sh\n(.*?)```", page)).splitlines():
            match shlex.split(line, comments=True):
                case ["export", assignment]:
                    for folder in assignment.removeprefix("PYTHONPATH=").split(":"):
                        monkeypatch.syspath_prepend(tmp_path / folder)
                case ["vrcg", "demo", *arguments]:  # only parsed: tests/examples runs it as processes
                    cli.get_command(None, "demo").make_context("demo", arguments)
                case ["vrcg", *_] as words:
                    monkeypatch.setattr(sys, "argv", words)
                    with pytest.raises(SystemExit) as ended:
                        main()
                    results.append(capsys.readouterr())
                    assert ended.value.code == (2 if "# fails" in line else 0), results[-1].err
                case _:
                    pytest.fail(f"cannot run {line!r}")
        return results

    yield follow
    for module in "equal_shares", "mine":
        sys.modules.pop(module, None)


def picture_score(result):
    return float(re.search(r"Picture score +(\S+)", result.out)[1])


def test_the_first_experiment_runs_from_top_to_bottom(follow):
    run, comparison, on_ocudu, _, explained = follow("first-experiment.md")
    assert picture_score(run) > 0.5
    assert re.search(r"xapps.*local", comparison.out)
    assert "Picture score" in Path("street.html").read_text()
    assert json.loads(on_ocudu.out)["players"] == 45
    assert "p0 gets" in explained.out


def test_the_example_algorithm_plans_and_runs_in_the_loop_and_the_wrong_one_is_named(follow):
    _, _, checked, in_the_loop, wrong_plan, wrong_loop = follow("your-algorithm.md")
    planned, snapshot = (json.loads(Path(name).read_text())["players"] for name in ("plan.json", "town.json"))
    heard = {player["id"]: player["bits_per_prb"] for player in snapshot}
    assert len(planned) > 30
    for player in planned:
        rates = heard[player["id"]]
        assert [rates[leg["cell"]] for leg in player["legs"]] == [max(rates.values())]
    assert "The plan is valid" in checked.out
    assert picture_score(in_the_loop) > 0.5
    assert "invalid" not in in_the_loop.err
    for result in wrong_plan, wrong_loop:
        assert "more pixels than `frame_pixels`" in " ".join(result.err.split())
