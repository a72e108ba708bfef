"""What each lever adds: the xApps with it taken away, minus the xApps with everything, seed by seed.

Prints a Markdown table.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import click

from vrcg.comparison.runs import summarise_all
from vrcg.comparison.suite import difference, interval
from vrcg.simulation.options import make_trial
from vrcg.summary import COST, PICTURE, QOE, SERVED, Summary


class Variant(NamedTuple):
    settings: tuple[str, ...] = ()
    only: tuple[str, ...] = ()
    control: str = "xapps"


VARIANTS = {
    "bit rate": Variant(("platform.without=[bit_rate]",)),
    "feedback": Variant(("platform.feedback=false",)),
    "handover": Variant(("ran.without=[handover]",)),
    "second legs": Variant(("vexa.max_legs=1",)),
    "handover and legs": Variant(("ran.without=[handover]", "vexa.max_legs=1")),
    "quotas": Variant(("ran.without=[quota]",)),
    "phases": Variant(("amps.move_phases=false",)),
    "slot plans": Variant(("amps.send_slot_plans=false",)),
    "object size": Variant(("amps.size_weight=0",)),
    "attention": Variant(("amps.use_attention=false",)),
    "objects": Variant(("amps.algorithm=off",)),
    "ideal encoder": Variant(("video.object_response=0.2",)),
    "VEXA alone": Variant(only=("vexa",)),
    "GEPAR alone": Variant(only=("gepar",)),
    "AMPS alone": Variant(only=("amps",)),
    "no xApps": Variant(control="none"),
}
FIGURES = PICTURE, SERVED, QOE, COST


@click.command(help=__doc__)
@click.argument("scenario", default="town")
@click.option("--players", type=int)
@click.option("--seconds", type=float, default=25, show_default=True)
@click.option("--seeds", type=int, default=5, show_default=True)
@click.option("--first-seed", type=int, default=101, show_default=True)
@click.option("--variant", "names", multiple=True, type=click.Choice(list(VARIANTS)), help="[default: all]")
@click.option("--jobs", type=int)
def main(
    scenario: str, players: int | None, seconds: float, seeds: int, first_seed: int, names: Sequence[str], jobs: int
) -> None:
    def summaries(variant: Variant) -> list[Summary]:
        base = replace(make_trial(scenario, seconds, players, variant.settings, variant.only), control=variant.control)
        return list(summarise_all([replace(base, seed=first_seed + seed) for seed in range(seeds)], jobs))

    whole = summaries(Variant())
    _print_row("Without", [figure.label for figure in FIGURES])
    _print_row("---", ["--:"] * len(FIGURES))
    _print_row("nothing", [interval(figure, whole).show(figure.style) for figure in FIGURES])
    for name in names or VARIANTS:
        runs = summaries(VARIANTS[name])
        _print_row(name, [difference(figure, runs, whole).show(figure.style, "+") for figure in FIGURES])


def _print_row(name: str, cells: list[str]) -> None:
    click.echo(f"| {' | '.join([name, *cells])} |")


if __name__ == "__main__":
    main()
