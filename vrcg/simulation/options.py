"""The options that `vrcg sim`, `vrcg compare` and `vrcg demo` share, and the trial they describe."""

import math
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import click

from e2sim.scenarios import load_scenario
from vrcg.simulation.trial import CONTROLS, RIVAL, SPECS, Trial
from xapps.errors import InputError
from xapps.files import parse_yaml

_MAX_SECONDS = 86_400
_Command = TypeVar("_Command", bound=Callable[..., Any])

seed_option = click.option("--seed", type=click.IntRange(0, 2**32 - 1), default=1, show_default=True)
control_option = click.option(
    "--control",
    type=click.Choice(CONTROLS),
    default="xapps",
    show_default=True,
    help="Our xApps, a platform's best with no RIC, the xApps with the paper's algorithms, or the RAN left to itself.",
)
set_option = click.option(
    "--set",
    "assignments",
    multiple=True,
    metavar="KEY=VALUE",
    help="Change the scenario (radio.scheduler=oldest_first) or an xApp's settings (vexa.max_legs=1).",
)


def trial_options(command: _Command) -> _Command:
    """Adds the arguments of `make_trial`."""
    options = (
        click.argument("scenario", default="town"),
        click.option(
            "--seconds", type=click.FloatRange(0, _MAX_SECONDS, min_open=True), help="[default: the scenario's]"
        ),
        click.option("--players", type=click.IntRange(min=0), help="[default: the scenario's]"),
        set_option,
        click.option("--only", multiple=True, type=click.Choice(list(SPECS)), help="Run this xApp, and not all three."),
    )
    for option in reversed(options):
        command = option(command)
    return command


def make_trial(
    scenario: str,
    seconds: float | None = None,
    players: int | None = None,
    assignments: Iterable[str] = (),
    only: tuple[str, ...] = (),
) -> Trial:
    if seconds is not None and math.isnan(seconds):
        raise InputError("--seconds: should be a number, not nan")
    overrides, settings = split_assignments(assignments)
    loaded = load_scenario(scenario, players=players, overrides=overrides)
    return Trial(loaded, seconds or loaded.seconds, only=only, settings=settings)


def split_assignments(assignments: Iterable[str]) -> tuple[dict[str, object], dict[str, dict[str, object]]]:
    """Those for the scenario, by dotted key, and those for each xApp."""
    overrides: dict[str, object] = {}
    settings: dict[str, dict[str, object]] = {}
    for key, value in map(_parse, assignments):
        section, _, name = key.partition(".")
        if section in (*SPECS, RIVAL):
            settings.setdefault(section, {})[name] = value
        else:
            overrides[key] = value
    return overrides, settings


def _parse(assignment: str) -> tuple[str, object]:
    key, equals, text = assignment.partition("=")
    if not (key and equals):
        raise InputError(f"--set: {assignment!r} should be KEY=VALUE")
    if text in ("on", "off"):  # words in an xApp's settings, and a yes or a no wherever one is expected
        return key, text
    return key, parse_yaml(text, f"--set {key}")
