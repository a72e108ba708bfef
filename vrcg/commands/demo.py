"""`vrcg demo`."""

import math
import tempfile
from dataclasses import replace
from pathlib import Path

import click

from vrcg.demo.parts import Setup
from vrcg.demo.run import Run
from vrcg.demo.status_line import StatusLine
from vrcg.demo.system import System
from vrcg.simulation.options import control_option, make_trial, seed_option, set_option, split_assignments
from vrcg.summary import print_summary
from vrcg.video import require_extra
from xapps.errors import InputError


@click.command()
@click.argument("scenario", default="town")
@click.option(
    "--seconds",
    type=click.FloatRange(min=0, min_open=True),
    default=math.inf,
    help="Stop this long after all parts are ready.  [default: at Ctrl-C]",
)
@click.option(
    "--run-dir",
    type=click.Path(file_okay=False, path_type=Path),
    help="Where logs, processes.json and summary.json go.  [default: a new temporary folder]",
)
@click.option("--pcap", type=click.Path(dir_okay=False, path_type=Path), help="Capture all E2AP here, for Wireshark.")
@click.option("--players", type=click.IntRange(min=0), help="[default: the scenario's]")
@click.option("--video", is_flag=True, help="Give a few players really encoded streams, shown on the live page.")
@click.option(
    "--xapp",
    "scripts",
    multiple=True,
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="Also run this Python file as an xApp, such as examples/congestion_xapp.py.",
)
@set_option
@seed_option
@control_option
def command(
    scenario: str,
    seconds: float,
    run_dir: Path | None,
    pcap: Path | None,
    players: int | None,
    video: bool,
    scripts: tuple[Path, ...],
    assignments: tuple[str, ...],
    seed: int,
    control: str,
) -> None:
    """Run the closed loop live, as separate processes.

    Starts Redis, the RIC stand-in, the simulator and the three xApps on free loopback ports. SCENARIO is town (the
    default), stadium, city or a file.
    """
    if video:
        require_extra("--video")
    trial = replace(make_trial(scenario, seconds, players, assignments), control=control)  # checked before any start
    if control == "local":
        raise InputError("--control local: runs only on virtual time, in `vrcg sim` and `vrcg compare`")
    controls = {xapp.spec.name: xapp.controls.model_dump(mode="json", exclude_unset=True) for xapp in trial.xapps()}
    overrides, _ = split_assignments(assignments)
    overrides["warm_up_s"] = min(trial.scenario.warm_up_s, seconds / 2)  # a short run still has something to measure
    if players is not None:
        overrides["players.count"] = players
    setup = Setup(scenario, overrides, seed, pcap, tuple(controls), controls, scripts=scripts, video=video)
    system = System(setup, run_dir or Path(tempfile.mkdtemp(prefix="vrcg-demo-")))
    with StatusLine() as line:
        run = Run(system, line)
        with run.catching_signals(), system:
            line.note(f"Starting {trial.scenario.name}. Ctrl-C ends it. Logs and results go to {system.run_dir}")
            summary = run.to_summary(seconds)
    print_summary(summary)
    click.echo(f"Saved as {system.run_dir / 'summary.json'}")
