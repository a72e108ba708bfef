"""`vrcg plan`."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from vrcg.planning import NAMES, Algorithms, plan
from vrcg.planning.explanation import explain
from vrcg.planning.report import print_figures, print_lines
from xapps.errors import InputError
from xapps.files import suggestion
from xapps.files.snapshots import read_snapshot, write_plan
from xapps.model.air import air_times
from xapps.model.figures import figures
from xapps.model.milp import DEFAULT_TIME_LIMIT_S
from xapps.model.snapshot import Snapshot
from xapps.model.validity import violations

_MOST_VIOLATIONS_SHOWN = 10


def _algorithm(stage: str, purpose: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    return click.option(
        f"--{stage}",
        metavar="ALGORITHM",
        default="default",
        callback=lambda _context, _option, name: name.lower() if name.lower() in NAMES[stage] else name,
        help=f"{purpose} One of {', '.join(NAMES[stage])}, or MODULE:NAME.",
    )


def _seconds(_context: click.Context, _option: click.Parameter, value: float) -> float:
    if not 0 < value < math.inf:
        raise click.BadParameter(f"{value:g} is not a number of seconds above zero")
    return value


@click.command()
@click.argument("snapshot_file", metavar="SNAPSHOT", type=click.Path(path_type=Path))
@click.option("-o", "--output", metavar="PLAN", type=click.Path(path_type=Path), help="Write the plan here, as JSON.")
@_algorithm("vexa", "Stage 1: admission, cells, quotas and quality.")
@_algorithm("gepar", "Stage 2: engines' nodes and paths.")
@_algorithm("amps", "Stage 3: objects' resolutions.")
@_algorithm("scheduler", "Stage 3: phases and slots.")
@click.option(
    "--time-limit",
    "time_limit_s",
    metavar="SECONDS",
    default=DEFAULT_TIME_LIMIT_S,
    show_default=True,
    callback=_seconds,
    help="For each exact model.",
)
@click.option(
    "--repair/--no-repair",
    default=None,
    help="Give away the PRBs that stage 2 frees, and lower players until no frame is late.  [default: not a baseline]",
)
@click.option("--explain", "explained", metavar="PLAYER", multiple=True, help="Say why a player got what it got.")
def command(snapshot_file: Path, output: Path | None, explained: tuple[str, ...], **choices: Any) -> None:
    """Solve one snapshot, and print the plan's figures."""
    snapshot = read_snapshot(snapshot_file)
    players = [_player_number(snapshot_file, snapshot, name) for name in explained]
    if output:
        _check_output(output, snapshot_file)
    result = plan(snapshot, Algorithms(**choices))
    air = air_times(snapshot, result.association, result.schedule)
    if output:
        write_plan(output, snapshot, result, air)
    print_figures(figures(snapshot, result, air), result)
    if broken := sorted(violations(snapshot, result), key=lambda violation: -violation.excess):
        print_lines([f"Broken constraints: {len(broken):,}", *map(str, broken[:_MOST_VIOLATIONS_SHOWN]), ""])
    for player in players:
        print_lines([*explain(snapshot, result, air, player), ""])


def _player_number(source: Path, snapshot: Snapshot, name: str) -> int:
    if name not in snapshot.players.ids:
        raise InputError(f"--explain: {source} has no player {name!r}{suggestion(name, snapshot.players.ids)}")
    return snapshot.players.ids.index(name)


def _check_output(output: Path, snapshot_file: Path) -> None:
    """Before solving, which may take minutes."""
    if output.is_dir() or not output.parent.is_dir():
        cause = "it is a folder" if output.is_dir() else "its folder does not exist"
        raise InputError(f"{output}: cannot be written: {cause}")
    if output.is_file() and output.samefile(snapshot_file):
        raise InputError(f"{output}: this is the snapshot; write the plan to another file")
