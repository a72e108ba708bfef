"""What the xApps deliver on `town` in other conditions than `vrcg compare`'s, as the mean of five seeds.

python -m benchmarks.closed_loop variants TRACE    # each xApp alone, other schedulers, streams and RANs
python -m benchmarks.closed_loop capacity          # the most players at one quality, with 90% satisfied
"""

from dataclasses import replace
from pathlib import Path
from statistics import fmean
from typing import Any

import click

from vrcg.comparison.runs import run_all
from vrcg.simulation.options import make_trial
from vrcg.simulation.trial import Trial

SEEDS = range(1, 6)
FIXED_QUALITY = "players.fixed_quality={resolution: 1080p, fps: 72}"  # 30 Mbit/s, as in TR 38.838
SATISFIED = 0.9
STRIDE = 10  # players


def summaries(trial: Trial, control: str) -> list[dict[str, Any]]:
    return [run.summary for run in run_all([replace(trial, control=control, seed=seed) for seed in SEEDS])]


@click.group(help=__doc__)
def main() -> None:
    pass


@main.command()
@click.argument("trace", type=click.Path(exists=True, dir_okay=False, resolve_path=True, path_type=Path))
def variants(trace: Path) -> None:
    click.echo("| Condition | Control | QoE | Satisfied | Cost | Latency p99, ms |\n|---|---|--:|--:|--:|--:|")
    for only in (("vexa",), ("gepar",), ("amps",), ("vexa", "gepar"), ("vexa", "amps")):
        print_row("As bundled", " + ".join(only).upper(), summaries(make_trial("town", only=only), "xapps"))
    conditions = {
        "Oldest frame first": "radio.scheduler=oldest_first",
        "Recorded stream": f"video.trace={trace}",
        "`ocudu` profile": "ran.profile=ocudu",
        "`oai` profile": "ran.profile=oai",
    }
    for condition, assignment in conditions.items():
        for control in ("xapps", "none"):
            print_row(condition, f"`{control}`", summaries(make_trial("town", assignments=[assignment]), control))


def print_row(condition: str, control: str, runs: list[dict[str, Any]]) -> None:
    qoe, satisfied, cost = (fmean(run[key] for run in runs) for key in ("qoe", "satisfied", "cost"))
    latency_ms = fmean(run["mtp_ms"]["p99"] for run in runs)
    click.echo(f"| {condition} | {control} | {qoe:.3f} | {satisfied:.1%} | {cost:.1f} | {latency_ms:.1f} |")


@main.command()
def capacity() -> None:
    ours, theirs = most_players("xapps"), most_players("none")
    click.echo(f"xapps {ours:.0f}, none {theirs:.0f}: {ours / theirs:.2f} times")


def most_players(control: str) -> float:
    """Add players until too few are satisfied, then interpolate."""
    players, satisfied = 5 * STRIDE, 1.0
    while True:
        trial = make_trial("town", players=players + STRIDE, assignments=[FIXED_QUALITY])
        fewer = fmean(summary["satisfied"] for summary in summaries(trial, control))
        click.echo(f"{control}, {players + STRIDE} players: {fewer:.1%} satisfied", err=True)
        if fewer < SATISFIED:
            return players + STRIDE * (satisfied - SATISFIED) / (satisfied - fewer)
        players, satisfied = players + STRIDE, fewer


if __name__ == "__main__":
    main()
