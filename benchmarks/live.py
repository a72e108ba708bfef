"""A demo on real processes: its pace, how quickly the loop closes, and what each process takes. Linux only.

python -m benchmarks.live [SCENARIO] [--seconds N]
"""

import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

import click

from e2sim.scenarios import load_scenario
from vrcg.demo.parts import Setup
from vrcg.demo.system import System

_START_LIMIT_S = 180
_SLOWEST_PACE = 0.3  # a world that runs slower than this is not waited for


class Sample(NamedTuple):
    clock_s: float
    world_s: float
    cpu_s: dict[str, float]


def cpu_s(pid: int) -> float:
    threads = Path(f"/proc/{pid}/task").glob("*/schedstat")
    return sum(int(thread.read_text().split()[0]) for thread in threads) / 1e9


def peak_mb(pid: int) -> float:
    return int(Path(f"/proc/{pid}/status").read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6


def start(system: System) -> None:
    system.start()
    deadline = time.monotonic() + _START_LIMIT_S
    while lacks := system.waiting_for():
        if time.monotonic() > deadline:
            raise click.ClickException(f"not ready in {_START_LIMIT_S} s: {lacks}")
        time.sleep(0.5)
    system.begin()


def sample_at(system: System, world_s: float) -> Sample:
    """Asks seldom, since each answer costs the simulator time."""
    now_s = system.status()["seconds"]
    deadline = time.monotonic() + (world_s - now_s) / _SLOWEST_PACE
    while now_s < world_s and time.monotonic() < deadline:
        time.sleep(world_s - now_s + 0.1)
        now_s = system.status()["seconds"]
    return Sample(time.monotonic(), now_s, {name: cpu_s(pid) for name, pid in system.pids().items()})


def show(first: Sample, last: Sample, summary: dict[str, Any], memory_mb: dict[str, float]) -> None:
    span_s = last.world_s - first.world_s
    loop = ", ".join(f"{name} {ms:.0f}" for name, ms in summary["loop_ms"].items() if ms is not None)
    click.echo(f"{summary['scenario']}, from {first.world_s:.0f} s to {last.world_s:.0f} s of the world's time")
    click.echo(f"pace       {span_s / (last.clock_s - first.clock_s):.2f} of real time")
    click.echo(f"loop_ms    {loop}")
    click.echo(f"satisfied  {summary['satisfied']:.1%}, with an attention QoE of {summary['qoe']:.2f}\n")
    click.echo("| Process | CPU, ms per simulated second | Peak memory, MB |\n|---|---|---|")
    cpu_ms = {name: 1e3 * (spent_s - first.cpu_s[name]) / span_s for name, spent_s in last.cpu_s.items()}
    for name in cpu_ms:
        click.echo(f"| {name} | {cpu_ms[name]:.0f} | {memory_mb[name]:.0f} |")
    click.echo(f"| All | {sum(cpu_ms.values()):.0f} | {sum(memory_mb.values()):.0f} |")


@click.command(help=__doc__)
@click.argument("scenario", default="city")
@click.option("--seconds", type=click.IntRange(min=1), default=20, show_default=True, help="After the warm-up.")
def main(scenario: str, seconds: int) -> None:
    warm_up_s = load_scenario(scenario).warm_up_s
    with tempfile.TemporaryDirectory() as folder, System(Setup(scenario), Path(folder)) as system:
        start(system)
        first = sample_at(system, warm_up_s)
        last = sample_at(system, first.world_s + seconds)
        if system.deaths:
            raise click.ClickException(str(system.deaths[0]))
        show(first, last, system.finish(), {name: peak_mb(pid) for name, pid in system.pids().items()})


if __name__ == "__main__":
    main()
