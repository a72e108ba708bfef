"""`vrcg capacity`."""

import json
import statistics
from functools import partial
from typing import Any

import click

from vrcg.comparison.arms import trial_of
from vrcg.comparison.capacity import Capacity, find_capacity
from vrcg.comparison.options import experiment_options
from vrcg.comparison.runs import summarise_all
from vrcg.simulation.options import make_trial, trial_options
from vrcg.simulation.trial import RIVAL
from xapps.errors import InputError

_VERSION = 1


@click.command()
@trial_options
@experiment_options("xapps", RIVAL)
@click.option("--share", type=click.FloatRange(0, 1, min_open=True), default=0.9, show_default=True, help="To serve.")
@click.option("--json", "as_json", is_flag=True, help="Print only the results, as JSON.")
def command(
    seeds: int, first_seed: int, arms: tuple[str, ...], jobs: int | None, share: float, as_json: bool, **options: Any
) -> None:
    """Find the most players of whom 90% are served.

    SCENARIO is a bundled name (town by default) or a file. The search starts at --players.
    """
    base = make_trial(**options)
    base.xapps()  # a bad setting is refused here, and not in every worker
    if not (start := base.scenario.players.count):
        raise InputError(f"{options['scenario']}: players.count is 0, so say with --players where to start")

    def served_at(arm: str, players: int) -> float:
        options["players"] = players
        loaded = make_trial(**options)
        trials = [trial_of(arm, loaded, seed) for seed in range(first_seed, first_seed + seeds)]
        return statistics.fmean(summary["served"] or 0.0 for summary in summarise_all(trials, jobs))

    found = {}
    for arm in arms:
        found[arm] = find_capacity(partial(served_at, arm), start, share)
        if not as_json:
            click.echo(f"{arm}: {_in_words(found[arm], share)}")
    if as_json:
        click.echo(json.dumps({"version": _VERSION, "capacity": {arm: vars(each) for arm, each in found.items()}}))


def _in_words(capacity: Capacity, share: float) -> str:
    tried = ", ".join(f"{served:.1%} of {players:,}" for players, served in capacity.served.items())
    players = f"no load tried crosses {share:.0%}" if capacity.players is None else f"{capacity.players:,.0f} players"
    return f"{players} (served: {tried})"
