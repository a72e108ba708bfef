"""The options that `vrcg compare`, `vrcg suite` and `vrcg capacity` share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from vrcg.comparison.arms import ARMS
from xapps.errors import InputError

_Command = TypeVar("_Command", bound=Callable[..., Any])


def experiment_options(*default_arms: str) -> Callable[[_Command], _Command]:
    """Adds `seeds`, `first_seed`, `arms` and `jobs`."""
    options = (
        click.option("--seeds", type=click.IntRange(1, 1000), default=5, show_default=True, help="How many to run."),
        click.option("--first-seed", type=click.IntRange(0, 2**31), default=1, show_default=True),
        click.option(
            "--control",
            "arms",
            multiple=True,
            type=click.Choice(ARMS),
            default=default_arms,
            show_default=True,
            callback=lambda context, option, arms: tuple(dict.fromkeys(arms)),
            help="Run this one; repeat it for more. The last two put the xApps and local on each other's RAN.",
        ),
        click.option("--jobs", type=click.IntRange(1, 1000), help="Runs at once.  [default: one for each core]"),
    )

    def add(command: _Command) -> _Command:
        for option in reversed(options):
            command = option(command)
        return command

    return add


def require_folder_for(path: Path | None) -> None:
    """Before the runs, and not after them."""
    if path and not path.parent.is_dir():
        raise InputError(f"{path}: cannot be written: there is no such folder")
