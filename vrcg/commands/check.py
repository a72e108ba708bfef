"""`vrcg check`."""

import sys
from pathlib import Path

import click

from vrcg.planning.report import print_figures, print_lines
from xapps.files.snapshots import read_plan, read_snapshot
from xapps.model.air import air_times
from xapps.model.figures import figures
from xapps.model.validity import violations


@click.command()
@click.argument("snapshot_file", metavar="SNAPSHOT", type=click.Path(path_type=Path))
@click.argument("plan_file", metavar="PLAN", type=click.Path(path_type=Path))
def command(snapshot_file: Path, plan_file: Path) -> None:
    """List the constraints that a plan breaks.

    The plan may come from any planner. Exits with 1 if it breaks any, and otherwise prints its figures.
    """
    snapshot = read_snapshot(snapshot_file)
    plan = read_plan(plan_file, snapshot)
    if broken := violations(snapshot, plan):
        print_lines([*map(str, broken), f"Broken constraints: {len(broken):,}"])
        sys.exit(1)
    print_figures(figures(snapshot, plan, air_times(snapshot, plan.association, plan.schedule)), plan)
    click.echo("The plan is valid.")
