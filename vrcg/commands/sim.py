"""`vrcg sim`."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from vrcg.progress import progress_bar
from vrcg.simulation.capture import last_epoch
from vrcg.simulation.notices import print_notices
from vrcg.simulation.options import control_option, make_trial, seed_option, trial_options
from vrcg.simulation.trial import RIVAL
from vrcg.summary import print_summary
from xapps.errors import InputError
from xapps.files.snapshots import write_snapshot
from xapps.garbage import collect_seldom


@click.command()
@trial_options
@seed_option
@control_option
@click.option("--snapshot", type=click.Path(path_type=Path), help="Save an epoch here, for `vrcg plan`.")
@click.option("--snapshot-at", type=float, metavar="SECONDS", help="Which epoch to save.  [default: the last]")
@click.option("--json", "as_json", is_flag=True, help="Print only the summary, as JSON.")
def command(
    seed: int, control: str, snapshot: Path | None, snapshot_at: float | None, as_json: bool, **options: Any
) -> None:
    """Run the closed loop on virtual time.

    SCENARIO is town (the default), stadium, city or a file. The same seed gives the same run.
    """
    trial = replace(make_trial(**options), seed=seed, control=control)
    if snapshot and control in (RIVAL, "none"):
        raise InputError(f"--snapshot: saves what the xApps see, and with --control {control} they do not run")
    if snapshot_at is not None and not (snapshot and 0 < snapshot_at <= trial.seconds):
        raise InputError(f"--snapshot-at: needs --snapshot and a time within {trial.seconds:g} s, not {snapshot_at:g}")
    with progress_bar("Simulating", int(trial.seconds), shown=not as_json) as count:
        loop = trial.start()
        collect_seldom()
        for _ in loop.seconds_until(snapshot_at or trial.seconds):
            count()
        if snapshot:
            write_snapshot(snapshot, last_epoch(loop))
        for _ in loop.seconds_until(trial.seconds):
            count()
    print_notices(loop.notices)
    if as_json:
        click.echo(json.dumps(loop.world.summary(), indent=2))
    else:
        print_summary(loop.world.summary())
