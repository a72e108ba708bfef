import csv
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from matplotlib.image import imread

from vrcg.bench.cases import QUICK
from vrcg.bench.studies import STUDIES
from vrcg.cli import main
from vrcg.commands import bench


@pytest.fixture
def vrcg(tmp_path, monkeypatch, capsys):
    """Runs `vrcg bench` in an empty folder, on the real studies with fewer players and less time."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(bench, "QUICK", replace(QUICK, seconds=3, time_limit_s=0.05))
    for name, study in STUDIES.items():
        small = tuple(replace(network, sizes=(4, 8, 12), typical=8) for network in study.networks)
        monkeypatch.setitem(STUDIES, name, replace(study, networks=small))

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["vrcg", "bench", "--quick", *arguments])
        with pytest.raises(SystemExit) as stopped:
            main()
        return stopped.value.code, "".join(capsys.readouterr())

    return run


def read(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def test_every_study_prints_its_table_and_leaves_a_csv_and_a_plot(vrcg):
    status, said = vrcg()
    assert (status, "…" in said) == (0, False)
    assert len(list(Path("bench-results").iterdir())) == 2 * len(STUDIES)
    for name, study in STUDIES.items():
        assert study.title in said
        assert {row["network"] for row in read(f"bench-results/{name}.csv")} == {each.name for each in study.networks}
        assert imread(f"bench-results/{name}.png").std() > 0


def test_a_study_run_alone_gives_the_same_figures_again_and_touches_nothing_else(vrcg):
    assert vrcg("--only", "migration", "-o", "new/folder")[0] == 0
    first = Path("new/folder/migration.csv").read_text()
    Path("new/folder/notes.txt").write_text("mine")
    assert vrcg("--only", "MIGRATION", "--only", "migration", "-o", "new/folder")[1].count("Figure 10") == 1
    assert Path("new/folder/migration.csv").read_text() == first
    assert {path.name for path in Path("new/folder").iterdir()} == {"migration.csv", "migration.png", "notes.txt"}


def test_an_interrupted_run_keeps_finished_studies_and_earlier_results(vrcg, monkeypatch):
    def interrupted(_case):
        raise KeyboardInterrupt

    monkeypatch.setitem(STUDIES, "association", replace(STUDIES["association"], experiment=interrupted))
    Path("association.csv").write_text("earlier")
    assert vrcg("-o", ".")[0] == 1
    assert read("capacity.csv")
    assert Path("association.csv").read_text() == "earlier"


def test_the_time_limit_reaches_the_exact_models(vrcg, monkeypatch):
    study, limits = STUDIES["capacity"], set()

    def watched(case):
        limits.add(case.effort.time_limit_s)
        return study.experiment(case)

    monkeypatch.setitem(STUDIES, "capacity", replace(study, experiment=watched))
    assert (vrcg("--only", "capacity", "--time-limit", "7")[0], limits) == (0, {7})


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["-o", "taken"], "taken: cannot be used as a folder: it is a file"),
        (["-o", "taken/below"], "taken/below: cannot be used as a folder: Not a directory"),
        (["--only", "figure-5"], "'figure-5' is not one of 'capacity', 'association'"),
        (["--time-limit", "0"], "0 is not in the range"),
    ],
)
def test_a_mistake_is_named_before_any_work(vrcg, arguments, complaint):
    Path("taken").write_text("mine")
    status, said = vrcg(*arguments)
    assert (status, complaint in said, "Network" in said) == (2, True, False)
    assert [path.read_text() for path in Path().iterdir()] == ["mine"]
