"""The CSV, the table and the plots, on rows whose answers are plain to see."""

import math
from dataclasses import replace

import pytest
from rich.console import Console

from vrcg.bench.cases import FULL, QUICK, TOWN, Case
from vrcg.bench.plots import picture
from vrcg.bench.results import Row, to_csv
from vrcg.bench.studies import STUDIES, Quantity
from vrcg.bench.summary import summary

QOE = Quantity("qoe", "QoE", ".1f")
STUDY = replace(STUDIES["association"], networks=(TOWN,), plotted=(QOE,))


def row(algorithm, qoe, players=TOWN.typical, seed=1, second=0, **more):
    return Row(Case(TOWN, players, seed, QUICK), algorithm, {"qoe": qoe, **more}, second)


def printed(rows):
    console = Console(width=80)
    with console.capture() as captured:
        console.print(summary(STUDY, rows))
    return " ".join(captured.get().split())


def curves(study, rows):
    return {line.get_label(): line.get_xydata().tolist() for line in picture(study, rows).axes[0].get_lines()}


def test_the_csv_has_a_version_and_leaves_out_what_was_not_measured():
    assert to_csv([row("paper", 1 / 3), row("exact", 2, seed=2, second=25, proven_gap=math.inf)]).splitlines() == [
        "version,network,players,seed,second,algorithm,qoe,proven_gap",
        "1,town,120,1,0,paper,0.333333,",
        "1,town,120,2,25,exact,2,inf",
    ]


def test_the_table_averages_only_the_snapshots_that_the_exact_model_was_given_too():
    heuristic = [row("paper", 1), row("paper", 3, seed=2), row("paper", 99, second=1), row("paper", 99, players=40)]
    exact = [row("exact", 2, proven_gap=0.01), row("exact", 4, seed=2, proven_gap=0.05)]
    assert printed(heuristic + exact).endswith("town 120 paper 2.0 exact, gap 5.0% 3.0")


def test_the_table_says_when_nothing_was_proven():
    assert "exact, unproven" in printed([row("exact", 2, proven_gap=0), row("exact", 2, seed=2, proven_gap=math.inf)])


def test_the_table_never_cuts_a_figure_short():
    assert printed([row("paper", 123_456_789)]).endswith("123456789.0")


def test_a_curve_is_the_mean_over_seeds_at_each_size():
    rows = [row("paper", 1, 40), row("paper", 3, 40, seed=2), row("paper", 5, 80), row("dual", 7, 40)]
    assert curves(STUDY, rows) == {"paper": [[40, 2], [80, 5]], "dual": [[40, 7]]}


def test_a_running_total_adds_up_the_seconds():
    study = replace(STUDY, plotted=(replace(QOE, accumulates=True),), over_time=True)
    rows = [row("paper", qoe, second=second) for second, qoe in enumerate([0, 2, 1])]
    assert curves(study, rows) == {"paper": [[0, 0], [1, 2], [2, 3]]}


@pytest.mark.parametrize("effort", [QUICK, FULL])
@pytest.mark.parametrize("study", STUDIES.values(), ids=STUDIES)
def test_every_network_is_run_once_at_the_size_that_the_table_shows(study, effort):
    typical = [case.network for case in study.cases(effort) if (case.players, case.seed) == (case.network.typical, 1)]
    assert typical == list(study.networks)
