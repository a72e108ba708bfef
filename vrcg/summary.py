"""A run's summary, for people."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from e2sim.judge.causes import IN_WORDS

Summary = Mapping[str, Any]

_UNSERVED = {
    "late": "1% of their frames or more were late or never came",
    "motion_to_photon": "too long from motion to photon, video.mtp_budget_ms",
    "picture_floor": "a picture score below video.picture_floor",
}


class Figure(NamedTuple):
    label: str
    of: Callable[[Summary], float | None]  # None if the run has nothing to measure it on
    style: str  # a format specification
    meaning: str

    def show(self, value: float | None) -> str:
        return "–" if value is None else format(value, self.style)


def _latency(key: str, statistic: str) -> Callable[[Summary], float | None]:
    return lambda summary: summary[key][statistic] or None


def _other_traffic(summary: Summary) -> float | None:
    share: float | None = summary.get("other_traffic", {}).get("mean")
    return share


# A summary from the first release has neither the first two of these, nor the bit rate or the other traffic.
PICTURE = Figure("Picture score", lambda s: s.get("picture"), ".3f", "by attention and size; late frames score 0")
SERVED = Figure("Served", lambda s: s.get("served"), ".1%", "on time to the eye, with a fair picture")
QOE = Figure("Attention QoE", lambda s: s["qoe"], ".3f", "the paper's: by attention alone")
SATISFIED = Figure("Satisfied", lambda s: s["satisfied"], ".1%", "over 99% of frames within the air budget")
COST = Figure("Cost", lambda s: s["cost"], ".1f", "of hosting the engines")
OTHER_TRAFFIC = Figure("Other traffic", _other_traffic, ".1%", "of the downlink is left for it")
FIGURES = (
    PICTURE,
    SERVED,
    QOE,
    SATISFIED,
    Figure("Bit rate, Mbit/s", lambda s: s.get("mbps"), ".1f", "delivered to a player"),
    Figure("Refused", lambda s: sum(s.get("refusals", {}).values()), ",.0f", "players, at the end"),
    Figure("Fairness", lambda s: s["jain"], ".3f", "Jain's index of attention QoE"),
    Figure("PRB use", lambda s: s["prb_use"], ".1%", "of the downlink"),
    OTHER_TRAFFIC,
    COST,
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
    if video := summary.get("video"):
        table.add_row(
            "Real video", f"{video['sent']:,}", f"frames, {video['decoded']:,} decoded, {video['damaged']:,} damaged"
        )
    console = Console(highlight=False)
    console.print(f"{summary['players']:,} players, {summary['seconds']:.0f} s, {summary['frames']:,} frames delivered")
    console.print(table)
    for remark in remarks(summary):
        console.print(Text(remark), soft_wrap=True)


def remarks(summary: Summary) -> list[str]:
    """Why players went without."""
    lines = [f"Refused, {players:,}: {reason}" for reason, players in summary.get("refusals", {}).items()]
    lines += [
        f"Not served, {players:,}: {_UNSERVED[cause]}"
        for cause, players in summary.get("unserved", {}).items()
        if players
    ]
    if beyond := summary.get("beyond_latency_bound"):
        lines.append(f"At best effort, {beyond:,}: the engine is beyond the latency bound, video.max_latency_ms")
    if why := summary.get("why_no_frames"):
        lines.append(f"No frame arrived on time, because {why}.")
    elif missed := sum(summary["missed"].values()):
        cause = max(summary["missed"], key=summary["missed"].get)
        lines.append(f"Of {missed:,} missed frames, {summary['missed'][cause] / missed:.0%}: {IN_WORDS[cause]}")
    return lines
