"""The comparison's plots. Each pools all seeds of a control."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from vrcg.comparison.runs import Run
from vrcg.comparison.table import Runs

_COLOURS = {"xapps": "#0072b2", "local": "#009e73", "paper": "#d55e00", "none": "#666666"}


def plots(runs: Runs) -> dict[str, Figure]:
    """By caption."""
    video = next(iter(runs.values()))[0].trial.scenario.video
    return {
        "Delivered QoE over time; the band spans the seeds": _plot(runs, _qoe_over_time, "Time (s)", "QoE"),
        "How QoE is shared among players": _plot(runs, _qoe_by_player, "QoE", "Players with at most this"),
        "Air time; the line is its budget": _plot(runs, _tail("air_ms"), "ms", "Frames slower", video.air_budget_ms),
        "Motion-to-photon latency; the line is 30 ms": _plot(runs, _tail("mtp_ms"), "ms", "Frames slower", 30),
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


def _qoe_over_time(axes: Axes, runs: Sequence[Run], control: str) -> None:
    qoe = np.array([[status["qoe"] or 0.0 for status in run.timeline] for run in runs])
    seconds = np.arange(1, qoe.shape[1] + 1)
    axes.plot(seconds, qoe.mean(axis=0), color=_COLOURS[control], label=control)
    axes.fill_between(seconds, qoe.min(axis=0), qoe.max(axis=0), color=_COLOURS[control], alpha=0.15, linewidth=0)


def _qoe_by_player(axes: Axes, runs: Sequence[Run], control: str) -> None:
    qoe = np.sort(np.concatenate([run.distributions["qoe"] for run in runs]))
    axes.plot(qoe, np.linspace(0, 1, len(qoe)), color=_COLOURS[control], label=control)
    axes.yaxis.set_major_formatter(PercentFormatter(1))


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
