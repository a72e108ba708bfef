"""A run's summary, for people."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

Summary = Mapping[str, Any]


class Figure(NamedTuple):
    label: str
    of: Callable[[Summary], float | None]  # None if the run has nothing to measure it on
    style: str  # a format specification
    meaning: str

    def show(self, value: float | None) -> str:
        return "–" if value is None else format(value, self.style)


def _latency(key: str, statistic: str) -> Callable[[Summary], float | None]:
    return lambda summary: summary[key][statistic] or None


FIGURES = (
    Figure("Picture score", lambda s: s.get("picture"), ".3f", "by attention and size; a late frame scores 0"),
    Figure("Served", lambda s: s.get("served"), ".1%", "players on time from motion to photon, with a fair picture"),
    Figure("Mbit/s", lambda s: s.get("mbps"), ".1f", "delivered to a player"),
    Figure("QoE", lambda s: s["qoe"], ".3f", "by attention; a late frame scores 0"),
    Figure("Satisfied", lambda s: s["satisfied"], ".1%", "players with over 99% of frames on time"),
    Figure("Fairness", lambda s: s["jain"], ".3f", "Jain's index of QoE"),
    Figure("PRB use", lambda s: s["prb_use"], ".1%", "of the downlink"),
    Figure("Cost", lambda s: s["cost"], ".1f", "of hosting the engines"),
    Figure("Air time mean, ms", _latency("air_ms", "mean"), ".1f", "a frame, from the cell to the headset"),
    Figure("Air time p99, ms", _latency("air_ms", "p99"), ".1f", ""),
    Figure("Latency mean, ms", _latency("mtp_ms", "mean"), ".1f", "motion to photon"),
    Figure("Latency p99, ms", _latency("mtp_ms", "p99"), ".1f", ""),
    Figure("Loop p99, ms", _latency("loop_ms", "p99"), ".0f", "report sent to control applied"),
    Figure("Handovers", lambda s: s["handovers"], ",.0f", ""),
    Figure("Ping-pongs", lambda s: s["ping_pongs"], ",.0f", "handovers back within 2 s"),
    Figure("Migrations", lambda s: s["migrations"], ",.0f", "of engines"),
)


def print_summary(summary: Summary) -> None:
    table = Table(box=box.SIMPLE, show_header=False, collapse_padding=True, pad_edge=False)
    table.add_column()
    table.add_column(justify="right", style="bold")
    table.add_column(style="dim")
    for figure in FIGURES:
        table.add_row(figure.label, figure.show(figure.of(summary)), figure.meaning)
    table.add_section()
    for kind, counts in summary["controls"].items():
        if counts["applied"] or counts["refused"]:
            table.add_row(
                Text(f"Controls: {kind}"), f"{counts['applied']:,}", f"applied, {counts['refused']:,} refused"
            )
    console = Console(highlight=False)
    console.print(f"{summary['players']:,} players, {summary['seconds']:.0f} s, {summary['frames']:,} frames delivered")
    console.print(table)
