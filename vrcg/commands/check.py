"""`vrcg check`."""

import json
import math
import sys
from dataclasses import fields
from pathlib import Path

import click

from vrcg import planning
from vrcg.bounds import Bound, Bounds, bounds
from vrcg.instances import generate
from vrcg.planning.report import print_figures, print_lines
from xapps.files.snapshots import read_plan, read_snapshot
from xapps.model.air import air_times
from xapps.model.figures import figures
from xapps.model.validity import violations

_GENERATED_PLAYERS = 150
_ROWS = {  # each figure's title and decimals
    "admitted": ("Admitted", 0),
    "stream_utility": ("Stream utility", 2),
    "cost": ("Cost", 2),
    "attention_qoe": ("Attention QoE", 1),
}


def _seconds(_context: click.Context, _option: click.Parameter, value: float) -> float:
    if not 0 < value < math.inf:
        raise click.BadParameter(f"{value:g} is not a number of seconds above zero")
    return value


@click.command()
@click.argument("snapshot_file", metavar="SNAPSHOT", type=click.Path(path_type=Path), required=False)
@click.argument("plan_file", metavar="PLAN", type=click.Path(path_type=Path), required=False)
@click.option("--bounds", "with_bounds", is_flag=True, help="Also say how far the plan can be from the best one.")
@click.option(
    "--time-limit", metavar="SECONDS", default=60.0, show_default=True, callback=_seconds, help="For each bound."
)
@click.option("--json", "as_json", is_flag=True, help="Print only the bounds, as JSON.")
def command(
    snapshot_file: Path | None, plan_file: Path | None, with_bounds: bool, time_limit: float, as_json: bool
) -> None:
    """List the constraints that a plan breaks.

    The plan may come from any planner. Exits with 1 if it breaks any, and otherwise prints its figures.

    With --bounds, PLAN defaults to our own plan, and SNAPSHOT to a generated town of 150 players.
    """
    if not with_bounds and (plan_file is None or as_json):
        raise click.UsageError("--json needs --bounds" if as_json else "give a SNAPSHOT and a PLAN, or --bounds")
    snapshot = read_snapshot(snapshot_file) if snapshot_file else generate(_GENERATED_PLAYERS)
    plan = read_plan(plan_file, snapshot) if plan_file else planning.plan(snapshot)
    if broken := violations(snapshot, plan):
        print_lines([*map(str, broken), f"Broken constraints: {len(broken):,}"])
        sys.exit(1)
    achieved = figures(snapshot, plan, air_times(snapshot, plan.association, plan.schedule))
    if not as_json:
        print_figures(achieved, plan)
        click.echo("The plan is valid.")
    if with_bounds:
        found = _by_name(bounds(snapshot, plan.association, achieved, time_limit))
        click.echo(_json(found) if as_json else _table(found))


def _by_name(found: Bounds) -> dict[str, Bound]:
    return {field.name: getattr(found, field.name) for field in fields(found)}


def _json(found: dict[str, Bound]) -> str:
    rows = {name: {"plan": each.achieved, "bound": each.bound, "gap": each.gap} for name, each in found.items()}
    return json.dumps({"version": 1, **rows}, indent=2)


def _table(found: dict[str, Bound]) -> str:
    lines = ["", f"  {'':16}{'Plan':>12}{'Bound':>12}{'Gap':>10}"]
    for name, each in found.items():
        title, decimals = _ROWS[name]
        limit = "  no bound: the problem is too large, or needs a longer --time-limit"
        if each.bound is not None:
            limit = f"{each.bound:12,.{decimals}f}{each.gap:10.2%}"
        lines.append(f"  {title:16}{each.achieved:12,.{decimals}f}{limit}")
    return "\n".join(lines)
