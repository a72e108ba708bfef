"""The comparison's table: each figure's mean over the seeds, with its standard deviation."""

import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from rich import box
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from vrcg.comparison.runs import Run
from vrcg.simulation.trial import RIVAL
from vrcg.summary import FIGURES, Figure

Runs = Mapping[str, Sequence[Run]]  # by control

_WIDEST = 200


@dataclass(frozen=True)
class Comparison:
    title: str
    header: list[str]
    rows: list[list[str]]


def tabulate(runs: Runs) -> Comparison:
    first = next(iter(runs.values()))
    trial, seeds = first[0].trial, len(first)
    rivals = [rival for rival in (RIVAL, "none") if {"xapps", rival} <= runs.keys()][:1]
    title = f"{trial.scenario.name}: {trial.seconds:g} s, " + (
        f"mean ± standard deviation of {seeds} seeds" if seeds > 1 else "one seed"
    )
    rows = []
    for figure in FIGURES:
        samples = {control: values(figure, its_runs) for control, its_runs in runs.items()}
        cells = [_spread(figure, sample) for sample in samples.values()]
        rows.append([figure.label, *cells, *(_ratio(samples["xapps"], samples[rival]) for rival in rivals)])
    return Comparison(title, ["", *runs, *(f"xapps ÷ {rival}" for rival in rivals)], rows)


def print_table(comparison: Comparison) -> None:
    """Wider than the terminal if need be, since a figure that is folded or cut cannot be read."""
    columns = (Column(name, justify="right" if name else "left", no_wrap=True) for name in comparison.header)
    table = Table(*columns, title=Text(comparison.title), box=box.SIMPLE_HEAD, collapse_padding=True)
    for row in comparison.rows:
        table.add_row(*map(Text, row))
    Console(highlight=False, width=_WIDEST).print(table)


def values(figure: Figure, runs: Sequence[Run]) -> list[float]:
    return [value for run in runs if (value := figure.of(run.summary)) is not None]


def _spread(figure: Figure, sample: list[float]) -> str:
    mean = figure.show(statistics.fmean(sample) if sample else None)
    return f"{mean} ± {figure.show(statistics.stdev(sample))}" if len(sample) > 1 else mean


def _ratio(ours: list[float], theirs: list[float]) -> str:
    return f"{statistics.fmean(ours) / statistics.fmean(theirs):.2f}" if ours and any(theirs) else "–"
