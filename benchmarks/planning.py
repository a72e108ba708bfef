"""The quality and speed of `vrcg plan`, as the tables of docs/planning.md.

    python -m benchmarks.planning quality CHECKER SNAPSHOT...
    python -m benchmarks.planning families CHECKER
    python -m benchmarks.planning baselines SNAPSHOT...
    python -m benchmarks.planning speed SNAPSHOT...

CHECKER is check_plan.py, the independent judge in the reference data. It computes the bounds, and needs scipy.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import click

from vrcg.instances import generate
from vrcg.planning import plan
from xapps.files.snapshots import read_snapshot, write_plan, write_snapshot
from xapps.model.qoe import stream_qoe
from xapps.model.snapshot import Snapshot
from xapps.vexa.algorithms import ALGORITHMS

FAMILIES = ("town", "mixed", "one-leg", "two-legs", "fixed-phases", "other-ladders", "thin-links", "overload")
QUALITY = ("Admitted / bound", "Stream utility gap", "Cost gap", "Attention QoE gap", "Air ms", "Late")
_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)


@click.group(help=__doc__)
def main() -> None:
    pass


@main.command()
@click.argument("checker", type=_FILE)
@click.argument("snapshots", type=_FILE, nargs=-1)
@click.option("--seconds", default=120.0, show_default=True, help="For each bound.")
def quality(checker: Path, snapshots: Sequence[Path], seconds: float) -> None:
    """Gaps to the checker's bounds."""
    rows = ([_name(path), *_quality([_judged(checker, read_snapshot(path), seconds)])] for path in snapshots)
    _print_table(("Snapshot", *QUALITY), rows)


@main.command()
@click.argument("checker", type=_FILE)
@click.option("--players", default=300, show_default=True)
@click.option("--seeds", default=3, show_default=True)
def families(checker: Path, players: int, seeds: int) -> None:
    """The same on generated networks: players are summed over the seeds, and the rest are means."""
    rows = (
        [family, *_quality([_judged(checker, generate(players, family, seed), 30) for seed in range(seeds)])]
        for family in FAMILIES
    )
    _print_table(("Family", *QUALITY), rows)


@main.command()
@click.argument("snapshots", type=_FILE, nargs=-1)
def baselines(snapshots: Sequence[Path]) -> None:
    """Stage 1's stream utility, and in brackets the players admitted, under each algorithm."""

    def row(path: Path) -> list[str]:
        snapshot = read_snapshot(path)
        answers = (associate(snapshot) for associate in ALGORITHMS.values())
        return [_name(path), *(f"{stream_qoe(snapshot, a).sum():,.1f} ({a.admitted.sum():,})" for a in answers)]

    _print_table(("Snapshot", *ALGORITHMS), map(row, snapshots))


@main.command()
@click.argument("snapshots", type=_FILE, nargs=-1)
@click.option("--runs", default=5, show_default=True)
def speed(snapshots: Sequence[Path], runs: int) -> None:
    """Median solve_ms of the command itself, then of cold and warm epochs in a process that has run before."""
    commands = {path: [_run_command(path) for _ in range(runs)] for path in snapshots}  # while this process is small

    def row(path: Path) -> list[str]:
        snapshot, times = read_snapshot(path), [solve_ms for solve_ms, _ in commands[path]]
        last = plan(snapshot)
        cold, warm = ([plan(snapshot, previous=start).solve_ms for _ in range(runs)] for start in (None, last))
        stages = [statistics.median(solve_ms[stage] for solve_ms in times) for stage in last.solve_ms]
        totals = [statistics.median(sum(solve_ms.values()) for solve_ms in kind) for kind in (times, cold, warm)]
        return [_name(path), *(f"{ms:,.1f}" for ms in stages + totals), f"{max(mb for _, mb in commands[path]):,.0f}"]

    _print_table(("Snapshot", "VEXA", "GEPAR", "AMPS", "All", "Again, cold", "Warm", "Peak MB"), map(row, snapshots))


def _run_command(snapshot: Path) -> tuple[dict[str, float], float]:
    """Its solve_ms, and its peak memory in MB."""
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "plan.json"
        line = [sys.executable, "-m", "vrcg", "plan", str(snapshot), "-o", str(output)]
        _, status, usage = os.wait4(subprocess.Popen(line, stdout=subprocess.DEVNULL).pid, 0)
        if status:
            raise click.ClickException(f"vrcg plan failed on {snapshot}")
        with output.open() as written:  # one field a line, and the rest is large
            field = next(line for line in written if line.startswith('"solve_ms"'))
    return json.loads(field.partition(":")[2].rstrip(",\n")), usage.ru_maxrss / 1024


def _judged(checker: Path, snapshot: Snapshot, seconds: float) -> Any:
    with tempfile.TemporaryDirectory() as folder:
        problem, answer = Path(folder) / "snapshot.json", Path(folder) / "plan.json"
        write_snapshot(problem, snapshot)
        write_plan(answer, snapshot, plan(snapshot))
        line = [sys.executable, str(checker), str(problem), str(answer), "--bounds", "--seconds", str(seconds)]
        done = subprocess.run(line, capture_output=True, text=True, check=False)
    if done.returncode:
        raise click.ClickException(f"the checker says: {done.stdout}{done.stderr}")
    return json.loads(done.stdout)


def _quality(verdicts: Sequence[Any]) -> list[str]:
    def total(key: str) -> Any:
        return sum(verdict[key] for verdict in verdicts)

    gaps = (f"{total(key) / len(verdicts):z.2%}" for key in ("qoe_gap", "cost_gap", "attention_gap"))
    admitted = f"{total('admitted'):,} / {total('admitted_bound'):,}"
    return [admitted, *gaps, f"{total('air_ms_mean') / len(verdicts):.2f}", str(total("late_players"))]


def _name(path: Path) -> str:
    return path.name.partition(".")[0]


def _print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    click.echo(f"| {' | '.join(header)} |\n|---|{'--:|' * (len(header) - 1)}")
    for row in rows:
        click.echo(f"| {' | '.join(row)} |")


if __name__ == "__main__":
    main()
