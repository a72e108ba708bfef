"""`vrcg compare`."""

import json
from pathlib import Path
from typing import Any

import click

from vrcg.comparison.arms import trial_of
from vrcg.comparison.options import experiment_options, require_folder_for
from vrcg.comparison.runs import Run, run_all
from vrcg.comparison.table import print_table, tabulate
from vrcg.progress import progress_bar
from vrcg.simulation.options import make_trial, trial_options
from vrcg.simulation.trial import CONTROLS
from xapps.files import write_atomic


@click.command()
@trial_options
@experiment_options(*CONTROLS)
@click.option("--report", type=click.Path(dir_okay=False, path_type=Path), help="Write the table and plots as HTML.")
@click.option("--json", "as_json", is_flag=True, help="Print only each run's summary, by control, as JSON.")
def command(
    seeds: int,
    first_seed: int,
    arms: tuple[str, ...],
    jobs: int | None,
    report: Path | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Compare the xApps with a platform that has no RIC, the paper's algorithms and no control.

    SCENARIO is a bundled name (town by default) or a file. All run on the same seeds, on virtual time.
    """
    base = make_trial(**options)
    base.xapps()  # a bad setting is refused here, and not in every worker
    require_folder_for(report)
    runs: dict[str, list[Run]] = {arm: [] for arm in arms}
    trials = [(arm, trial_of(arm, base, first_seed + seed)) for arm in arms for seed in range(seeds)]
    with progress_bar(f"Simulating {len(trials)} runs", len(trials), shown=not as_json) as count:
        for (arm, _), run in zip(trials, run_all([trial for _, trial in trials], jobs), strict=True):
            runs[arm].append(run)
            count()
    if as_json:
        click.echo(json.dumps({control: [run.summary for run in runs[control]] for control in runs}, indent=2))
    else:
        print_table(tabulate(runs))
    if report:
        from vrcg.comparison.report import html_report  # matplotlib takes a second to load

        changes = [f"--set {each}" for each in options["assignments"]] + [f"--only {each}" for each in base.only]
        write_atomic(report, html_report(runs, " ".join(changes)))
