"""`vrcg demo`."""

import math
import tempfile
from pathlib import Path

import click

from e2sim.scenarios import load_scenario
from vrcg.demo.parts import Setup
from vrcg.demo.run import Run
from vrcg.demo.status_line import StatusLine
from vrcg.demo.system import System
from vrcg.summary import print_summary


def _finite(context: click.Context, parameter: click.Parameter, value: float | None) -> float | None:
    if value is not None and not math.isfinite(value):
        raise click.BadParameter(f"{value} is not a length of time")
    return value


@click.command()
@click.argument("scenario", default="town")
@click.option(
    "--seconds",
    type=click.FloatRange(min=0, min_open=True),
    callback=_finite,
    metavar="N",
    help="Stop this long after all parts are ready.  [default: at Ctrl-C]",
)
@click.option(
    "--run-dir",
    type=click.Path(file_okay=False, path_type=Path),
    help="Where logs, processes.json and summary.json go.  [default: a new temporary folder]",
)
@click.option("--pcap", type=click.Path(dir_okay=False, path_type=Path), help="Capture all E2AP for Wireshark.")
@click.option("--seed", type=click.IntRange(min=0), default=1, show_default=True, metavar="S")
@click.option("--players", type=click.IntRange(min=0), metavar="N", help="Replaces the scenario's count.")
@click.option(
    "--control",
    type=click.Choice(["xapps", "paper", "none"]),
    default="xapps",
    show_default=True,
    help="Our algorithms, the paper's, or the RAN left to itself.",
)
def command(
    scenario: str,
    seconds: float | None,
    run_dir: Path | None,
    pcap: Path | None,
    seed: int,
    players: int | None,
    control: str,
) -> None:
    """Run the whole system live, as separate processes.

    Starts Redis, the RIC stand-in, the simulator and the three xApps on free loopback ports. SCENARIO is town (the
    default), stadium, city or a file.
    """
    overrides: dict[str, object] = {} if players is None else {"players.count": players}
    loaded = load_scenario(scenario, overrides=overrides)  # a bad one is reported before anything starts
    seconds = seconds or math.inf
    overrides["warm_up_s"] = min(loaded.warm_up_s, seconds / 2)
    setup = Setup(scenario, overrides, seed, control, pcap)
    system = System(setup, run_dir or Path(tempfile.mkdtemp(prefix="vrcg-demo-")))
    with StatusLine() as line:
        run = Run(system, line)
        with run.catching_signals(), system:
            line.note(f"Starting {loaded.name}; Ctrl-C ends it. Logs and results: {system.run_dir}")
            summary = run.to_summary(seconds)
    print_summary(summary)
