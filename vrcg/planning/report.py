"""A plan's figures, for people."""

import math
from collections.abc import Iterable

import click
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from xapps.model.figures import Figures
from xapps.model.plan import Plan


def print_figures(figures: Figures, plan: Plan) -> None:
    table = Table(box=box.SIMPLE, show_header=False)
    table.add_column()
    table.add_column(justify="right", style="bold")
    table.add_column(style="dim")
    for row in _rows(figures, plan):
        table.add_row(*(Text(_printable(cell)) for cell in row))
    Console(highlight=False).print(table)


def print_lines(lines: Iterable[str]) -> None:
    click.echo("\n".join(map(_printable, lines)))


def _printable(text: str) -> str:
    """Ids come from files, and must not steer the terminal."""
    return "".join(character if character.isprintable() else repr(character)[1:-1] for character in text)


def _rows(figures: Figures, plan: Plan) -> list[tuple[str, str, str]]:
    cost = figures.cost
    lowered = f", {len(plan.lowered):,} lowered after stage 1" if plan.lowered else ""
    rows = [
        ("Admitted", f"{figures.admitted:,}", f"of {figures.players:,}{lowered}"),
        ("Stream utility", f"{figures.qoe:,.1f}", "sum over players"),
        ("Fairness", f"{figures.jain:.3f}", "Jain's index of that utility"),
        ("Attention QoE", f"{figures.attention_qoe:,.1f}", f"{figures.attention_qoe_uniform:,.1f} if uniform"),
        ("Cost", f"{cost.total:,.2f}", f"nodes {cost.active_nodes:,}, migrations {cost.migrations:,}"),
        ("PRB use", f"{figures.prb_use:.1%}", f"{figures.legs_per_player:.2f} cells a player"),
        ("Air time, ms", f"{figures.air_ms_mean:.2f}", f"worst {figures.air_ms_worst:.2f}"),
        ("Late players", f"{figures.late_players:,}", "with a frame over the air budget"),
    ]
    if plan.solve_ms:
        stages = ", ".join(f"{stage} {ms:,.1f}" for stage, ms in plan.solve_ms.items())
        rows.append(("Solve time, ms", f"{sum(plan.solve_ms.values()):,.1f}", stages))
    for stage, gap in plan.proven_gap.items():
        shown = (f"{gap:.2%}", "") if math.isfinite(gap) else ("–", "nothing was proven within the time limit")
        rows.append((f"Proven gap, {stage}", *shown))
    return rows
