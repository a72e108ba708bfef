"""Tunes the platform's own adaptive bit rate for attention QoE, so that the xApps have a fair opponent.

    python -m benchmarks.abr [SCENARIO]

Starting from the scenario's settings, it tries each value of one setting at a time and keeps the best, until a whole
round changes nothing. Its seeds are not those that comparisons use.
"""

from functools import cache
from statistics import fmean

import click

from e2sim.scenarios import load_scenario
from e2sim.world import World

SEEDS = (101, 102, 103)
VALUES = {
    "up_below": (0.2, 0.3, 0.4, 0.5, 0.6, 0.8),
    "down_above": (0.0, 0.1, 0.2, 0.35, 0.5),
    "hold_s": (1.0, 2.0, 4.0, 8.0, 16.0),
    "window_s": (0.1, 0.25, 0.5, 1.0),
}


@cache
def delivered_qoe(name: str, **settings: float) -> float:
    scenario, scores = load_scenario(name, overrides={"abr": settings}), []
    for seed in SEEDS:
        world = World(scenario, seed)
        world.advance(scenario.seconds)
        scores.append(world.summary()["qoe"])
    click.echo(f"{fmean(scores):.4f}  {settings}")
    return fmean(scores)


@click.command(help=__doc__)
@click.argument("scenario", default="town")
def main(scenario: str) -> None:
    best, before = load_scenario(scenario).abr.model_dump(), None
    while best != before:
        before = best
        for key, values in VALUES.items():
            rivals = [best, *(best | {key: value} for value in values)]
            best = max(rivals, key=lambda settings: delivered_qoe(scenario, **settings))
    click.echo(f"best: {best}")


if __name__ == "__main__":
    main()
