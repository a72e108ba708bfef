"""`vrcg suite`."""

import json
from pathlib import Path

import click

from vrcg.comparison.options import experiment_options, require_folder_for
from vrcg.comparison.suite import SUITE, run_suite, tables
from vrcg.comparison.table import print_table
from vrcg.progress import progress_bar
from vrcg.simulation.options import make_trial, set_option
from vrcg.simulation.trial import CONTROLS
from xapps.errors import InputError
from xapps.files import write_atomic

_VERSION = 1
_PLOT_FORMATS = (".svg", ".png", ".pdf")
_File = click.Path(dir_okay=False, path_type=Path)


@click.command()
@click.argument("scenarios", nargs=-1)
@click.option("--seconds", type=click.FloatRange(0, 86_400, min_open=True), default=30, show_default=True)
@set_option
@experiment_options(*CONTROLS)
@click.option("--plot", type=_File, default="suite.svg", show_default=True, help="Draw picture against served here.")
@click.option("-o", "--output", type=_File, help="Save every run's summary as JSON.")
def command(
    scenarios: tuple[str, ...],
    seconds: float,
    assignments: tuple[str, ...],
    seeds: int,
    first_seed: int,
    arms: tuple[str, ...],
    jobs: int | None,
    plot: Path,
    output: Path | None,
) -> None:
    """Compare the controls on a suite of networks, with confidence intervals.

    SCENARIOS are bundled names or files. Without any, it runs all the bundled ones but city.
    """
    bases = {name: make_trial(name, seconds, assignments=assignments) for name in scenarios or SUITE}
    next(iter(bases.values())).xapps()  # a bad setting is refused here, and not in every worker
    if plot.suffix.lower() not in _PLOT_FORMATS:
        raise InputError(f"--plot: {plot} should end in one of {', '.join(_PLOT_FORMATS)}")
    require_folder_for(plot)
    require_folder_for(output)
    runs = len(bases) * len(arms) * seeds
    with progress_bar(f"Simulating {runs} runs", runs) as count:
        results = run_suite(bases, arms, range(first_seed, first_seed + seeds), jobs, count)
    for table in tables(results):
        print_table(table)
    if output:
        write_atomic(output, json.dumps({"version": _VERSION, "results": results}))
    from vrcg.comparison.plots import picture_against_served  # matplotlib takes a second to load

    picture_against_served(results).savefig(plot, dpi=130)
    click.echo(f"Picture against served is drawn in {plot}")
