"""`vrcg compare`."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import click
from rich import box
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from vrcg.comparison.runs import Run, run_all
from vrcg.comparison.table import Comparison, tabulate
from vrcg.progress import progress_bar
from vrcg.simulation.options import make_trial, trial_options
from vrcg.simulation.trial import CONTROLS
from xapps.errors import InputError
from xapps.files import write_atomic


@click.command()
@trial_options
@click.option("--seeds", type=click.IntRange(1, 1000), default=5, show_default=True, help="How many seeds to run.")
@click.option("--first-seed", type=click.IntRange(0, 2**31), default=1, show_default=True)
@click.option("--control", "controls", multiple=True, type=click.Choice(CONTROLS), help="Run this one.  [default: all]")
@click.option("--report", type=click.Path(dir_okay=False, path_type=Path), help="Write the table and plots as HTML.")
@click.option("--json", "as_json", is_flag=True, help="Print only each run's summary, by control, as JSON.")
def command(
    seeds: int, first_seed: int, controls: tuple[str, ...], report: Path | None, as_json: bool, **options: Any
) -> None:
    """Compare the xApps with a platform that has no RIC, the paper's algorithms and no control.

    SCENARIO is town (the default), stadium, city or a file. All run on the same seeds, on virtual time.
    """
    base = make_trial(**options)
    base.xapps()  # a bad setting is refused here, and not in every worker
    if report and not report.parent.is_dir():
        raise InputError(f"{report}: cannot be written: there is no such folder")
    runs: dict[str, list[Run]] = {control: [] for control in controls or CONTROLS}
    trials = [replace(base, control=control, seed=first_seed + seed) for control in runs for seed in range(seeds)]
    with progress_bar(f"Simulating {len(trials)} runs", len(trials), shown=not as_json) as count:
        for run in run_all(trials):
            runs[run.trial.control].append(run)
            count()
    if as_json:
        click.echo(json.dumps({control: [run.summary for run in runs[control]] for control in runs}, indent=2))
    else:
        _print(tabulate(runs))
    if report:
        from vrcg.comparison.report import html_report  # matplotlib takes a second to load

        changes = [f"--set {each}" for each in options["assignments"]] + [f"--only {each}" for each in base.only]
        write_atomic(report, html_report(runs, " ".join(changes)))


def _print(comparison: Comparison) -> None:
    columns = (Column(name, justify="right" if name else "left") for name in comparison.header)
    table = Table(*columns, title=Text(comparison.title), box=box.SIMPLE_HEAD, collapse_padding=True)
    for row in comparison.rows:
        table.add_row(*row)
    Console(highlight=False).print(table)
