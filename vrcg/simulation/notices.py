"""Shows the xApps' warnings after a run on virtual time."""

from collections.abc import Iterable

import click

from vrcg.simulation.loop import Logged


def print_notices(notices: Iterable[Logged]) -> None:
    """On standard error. A warning that was given of many nodes or players is printed for the first, with a count."""
    alike: dict[tuple[str, str], list[Logged]] = {}
    for notice in notices:
        alike.setdefault((notice.xapp, notice.message), []).append(notice)
    for first, *others in alike.values():
        line = f"warning: {first}" + (f" and {len(others)} more like it" if others else "")
        click.echo("".join(char if char.isprintable() else "?" for char in line), err=True)
