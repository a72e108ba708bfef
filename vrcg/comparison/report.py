"""The comparison as one HTML page that needs no other file and runs no script."""

import base64
import io
from html import escape
from importlib.resources import files
from string import Template

from matplotlib.figure import Figure

from vrcg.comparison.plots import plots
from vrcg.comparison.table import Runs, tabulate


def html_report(runs: Runs, options: str) -> str:
    """`options` says what was changed from the scenario and the xApps' defaults."""
    table = tabulate(runs)
    return Template(files(__package__).joinpath("report.html").read_text("utf-8")).substitute(
        title=escape(table.title),
        options=escape(options),
        header=_row("th", table.header),
        rows="\n".join(_row("td", row) for row in table.rows),
        figures="\n".join(_figure(caption, figure) for caption, figure in plots(runs).items()),
    )


def _row(tag: str, cells: list[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"


def _figure(caption: str, figure: Figure) -> str:
    svg = io.BytesIO()
    figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    source = "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()
    text = escape(caption)
    return f'<figure><img alt="{text}" src="{source}"><figcaption>{text}</figcaption></figure>'
