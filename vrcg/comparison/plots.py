"""The comparison's plots. Each pools all seeds of a control."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from vrcg.comparison.arms import RIVAL_ON_PLAIN_RAN, XAPPS_ON_TUNED_RAN
from vrcg.comparison.runs import Run
from vrcg.comparison.suite import Results, interval
from vrcg.comparison.table import Runs
from vrcg.summary import PICTURE, QOE, SERVED

_COLOURS = {
    "xapps": "#0072b2",
    XAPPS_ON_TUNED_RAN: "#56b4e9",
    "local": "#009e73",
    RIVAL_ON_PLAIN_RAN: "#e69f00",
    "paper": "#d55e00",
    "none": "#666666",
}
_MARKERS = dict(zip(_COLOURS, "oDs^vX", strict=True))
_PANELS_ACROSS = 3


def picture_against_served(results: Results) -> Figure:
    """One panel for each scenario. Bars are 95% confidence intervals; up and to the right is better."""
    across = min(len(results), _PANELS_ACROSS)
    down = math.ceil(len(results) / across)
    figure = Figure(figsize=(max(3.3 * across, 5.4), 2.5 * down + 0.9), layout="constrained")
    for place, (name, by_arm) in enumerate(results.items(), 1):
        axes = figure.add_subplot(down, across, place)
        for arm, summaries in by_arm.items():
            (x, x_margin), (y, y_margin) = interval(SERVED, summaries), interval(PICTURE, summaries)
            axes.errorbar(x or 0, y or 0, y_margin, x_margin, fmt=_MARKERS[arm], color=_COLOURS[arm], lw=1, label=arm)
        axes.set_title(name, parse_math=False)
        axes.set_xlim(-0.03, 1.03)
        axes.xaxis.set_major_formatter(PercentFormatter(1))
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(alpha=0.25)
    figure.supxlabel("Players served", fontsize="medium")
    figure.supylabel(PICTURE.label, fontsize="medium")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=2 * across, frameon=False)
    return figure


def plots(runs: Runs) -> dict[str, Figure]:
    """By caption."""
    video = next(iter(runs.values()))[0].trial.scenario.video
    summaries = {arm: [run.summary for run in its_runs] for arm, its_runs in runs.items()}
    score, fewer = PICTURE.label, "Players with at most this"
    return {
        "Picture against served, with 95% confidence intervals": picture_against_served({"": summaries}),
        "The picture over time; the band spans the seeds": _plot(runs, _picture_over_time, "Time (s)", score),
        "How the picture score is shared among players": _plot(runs, _by_player("picture"), score, fewer),
        "How attention QoE is shared among players": _plot(runs, _by_player("qoe"), QOE.label, fewer),
        "Air time; the line is its budget": _plot(runs, _tail("air_ms"), "ms", "Frames slower", video.air_budget_ms),
        "Motion to photon, likewise": _plot(runs, _tail("mtp_ms"), "ms", "Frames slower", video.mtp_budget_ms),
    }


_Draw = Callable[[Axes, Sequence[Run], str], None]


def _plot(runs: Runs, draw: _Draw, x_label: str, y_label: str, limit_ms: float | None = None) -> Figure:
    figure = Figure(figsize=(5.4, 3.4), layout="constrained")
    axes = figure.subplots()
    for control, its_runs in runs.items():
        draw(axes, its_runs, control)
    if limit_ms is not None:
        axes.axvline(limit_ms, color="black", linestyle=":", linewidth=1)
        axes.set_xlim(0, 2 * limit_ms)
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
    axes.legend(frameon=False)
    return figure


def _picture_over_time(axes: Axes, runs: Sequence[Run], control: str) -> None:
    scores = np.array([[status["picture"] or 0.0 for status in run.timeline] for run in runs])
    seconds, colour = np.arange(1, scores.shape[1] + 1), _COLOURS[control]
    axes.plot(seconds, scores.mean(axis=0), color=colour, label=control)
    axes.fill_between(seconds, scores.min(axis=0), scores.max(axis=0), color=colour, alpha=0.15, linewidth=0)


def _by_player(score: str) -> _Draw:
    def draw(axes: Axes, runs: Sequence[Run], control: str) -> None:
        scores = np.sort(np.concatenate([run.distributions[score] for run in runs]))
        axes.plot(scores, np.linspace(0, 1, len(scores)), color=_COLOURS[control], label=control)
        axes.yaxis.set_major_formatter(PercentFormatter(1))

    return draw


def _tail(latency: str) -> _Draw:
    def draw(axes: Axes, runs: Sequence[Run], control: str) -> None:
        histograms = [run.distributions[latency] for run in runs]  # each ends at its own slowest frame
        edges = max((edges for edges, _ in histograms), key=len)
        counts = np.sum([np.pad(counts, (0, len(edges) - 1 - len(counts))) for _, counts in histograms], axis=0)
        slower = 1 - counts.cumsum() / max(counts.sum(), 1)
        axes.plot(edges[1:], np.where(slower > 0, slower, math.nan), color=_COLOURS[control], label=control)
        axes.set_ylim(1e-4, 1.2)
        axes.set_yscale("log")

    return draw
