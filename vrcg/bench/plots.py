"""A study as one picture: a column for each network, a row for each quantity, and means over the seeds."""

import io
from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from vrcg.bench.results import Row, grouped, mean
from vrcg.bench.studies import Quantity, Study

# Algorithms often agree exactly, so the lines nest: ours is widest and lowest, and none hides another.
_STYLES: dict[str, dict[str, Any]] = {
    "default": {"color": "#56b4e9", "linewidth": 4.5, "label": "default (ours)"},
    "paper": {"color": "#d55e00", "linewidth": 2},
    "exact": {"color": "black", "linestyle": "none", "marker": "o", "markerfacecolor": "none", "markersize": 7},
}
_BASELINE_STYLES: tuple[dict[str, Any], ...] = (
    {"color": "#007a58", "linewidth": 1.4, "linestyle": (0, (4, 3))},
    {"color": "#6a3d9a", "linewidth": 1.6, "linestyle": (0, (1, 2))},
)


def picture(study: Study, rows: Sequence[Row]) -> Figure:
    down, across = len(study.plotted), len(study.networks)
    figure = Figure(figsize=(2 + 2.7 * across, 1.4 + 1.6 * down), layout="constrained")
    grid, styles = figure.subplots(down, across, sharex="col", squeeze=False), _styles(rows)
    for column, network in zip(grid.T, study.networks, strict=True):
        own = grouped((row for row in rows if row.case.network is network), lambda row: row.algorithm)
        for axes, quantity in zip(column, study.plotted, strict=True):
            for algorithm, its_rows in own.items():
                axes.plot(*_curve(study, quantity, its_rows), **styles[algorithm])
            _dress(axes, quantity)
        column[0].set_title(network.title, fontsize="medium")
        column[-1].set_xlabel(f"Seconds, with {network.typical} players" if study.over_time else "Players")
    for axes, quantity in zip(grid[:, 0], study.plotted, strict=True):
        axes.set_ylabel(quantity.label + " so far" * quantity.accumulates)
    lines = {line.get_label(): line for axes in grid[0] for line in axes.get_lines()}
    figure.legend(handles=list(lines.values()), loc="outside lower center", ncols=len(lines), frameon=False)
    figure.suptitle(study.title, fontweight="bold")
    return figure


def to_png(figure: Figure) -> bytes:
    png = io.BytesIO()
    figure.savefig(png, format="png", dpi=100, metadata={"Software": None})
    return png.getvalue()


def _styles(rows: Sequence[Row]) -> dict[str, dict[str, Any]]:
    names = dict.fromkeys(row.algorithm for row in rows)
    baselines = dict(zip([name for name in names if name not in _STYLES], cycle(_BASELINE_STYLES)))
    return {name: {"label": name} | (_STYLES | baselines)[name] for name in names}


def _curve(study: Study, quantity: Quantity, rows: Sequence[Row]) -> tuple[list[int], list[float]]:
    points = grouped(rows, lambda row: row.second if study.over_time else row.case.players)
    means = [mean(seeds, quantity.measure) for seeds in points.values()]
    return list(points), np.cumsum(means).tolist() if quantity.accumulates else means


def _dress(axes: Axes, quantity: Quantity) -> None:
    if quantity.logarithmic:
        axes.set_yscale("log")
        decades = np.log10(axes.dataLim.ymax / axes.dataLim.ymin)
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if decades < 2 else (1,)))
        axes.yaxis.set_major_formatter("{x:,g}")
        axes.yaxis.set_minor_formatter(NullFormatter())
    else:
        top = axes.dataLim.ymax or 1  # from zero, so that a small difference looks small
        axes.set_ylim(-0.05 * top, 1.1 * top)
    if quantity.digits.endswith("%"):
        axes.yaxis.set_major_formatter(lambda share, _: f"{100 * share:g}%")
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
