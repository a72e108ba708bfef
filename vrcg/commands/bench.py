"""`vrcg bench`."""

import os
from dataclasses import replace
from pathlib import Path

import click
from rich.console import Console

from vrcg.bench.cases import FULL, QUICK, Effort
from vrcg.bench.results import Row, to_csv
from vrcg.bench.studies import STUDIES, Study
from vrcg.bench.summary import summary
from vrcg.progress import progress_bar
from xapps.errors import InputError
from xapps.files import write_atomic


@click.command()
@click.option("--quick", is_flag=True, help="One seed, three sizes and 30 s of movement.")
@click.option(
    "-o",
    "--output",
    "folder",
    metavar="FOLDER",
    type=click.Path(path_type=Path),
    default="bench-results",
    show_default=True,
    help="Where to write each study's CSV and PNG.",
)
@click.option("--only", type=click.Choice(list(STUDIES), case_sensitive=False), multiple=True, help="May be repeated.")
@click.option(
    "--time-limit",
    "time_limit_s",
    metavar="SECONDS",
    type=click.IntRange(1, 86_400),
    help=f"For each exact solve: {FULL.time_limit_s:g} by default, {QUICK.time_limit_s:g} with --quick.",
)
def command(quick: bool, folder: Path, only: tuple[str, ...], time_limit_s: int | None) -> None:
    """Rerun the paper's evaluation, with our planners beside its own.

    Figures 5 to 13 of "Toward Scalable VR-Cloud Gaming", in its accounting and in physical units. It takes about four
    minutes, or one with --quick.
    """
    from vrcg.bench.plots import picture, to_png  # matplotlib takes a second to load

    effort = QUICK if quick else FULL
    effort = replace(effort, time_limit_s=time_limit_s or effort.time_limit_s)
    _prepare(folder)
    for study in (study for name, study in STUDIES.items() if name in only or not only):
        rows = _run(study, effort)
        Console(highlight=False).print(summary(study, rows))
        write_atomic(folder / f"{study.name}.csv", to_csv(rows))
        write_atomic(folder / f"{study.name}.png", to_png(picture(study, rows)))
    click.echo(f"The plots and CSV files are in {folder}")


def _prepare(folder: Path) -> None:
    """Before the work, which takes minutes."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"{folder}: cannot be used as a folder: {cause}") from None
    if not os.access(folder, os.W_OK | os.X_OK):
        raise InputError(f"{folder}: cannot be written: the folder is read-only")


def _run(study: Study, effort: Effort) -> list[Row]:
    cases, rows = study.cases(effort), list[Row]()
    with progress_bar(study.title, len(cases)) as count:
        for case in cases:
            rows.extend(study.experiment(case))
            count()
    return rows
