"""A study in a few lines: each algorithm's means at each network's typical size."""

import math
from collections.abc import Iterator, Sequence

from rich import box
from rich.table import Column, Table

from vrcg.bench.cases import Network
from vrcg.bench.results import Row, grouped, mean
from vrcg.bench.studies import Quantity, Study


def summary(study: Study, rows: Sequence[Row]) -> Table:
    quantities = study.plotted + study.also_listed
    lines = [line for network in study.networks for line in _lines(network, quantities, rows)]
    columns = [Column("Network, players", no_wrap=True), Column("Algorithm", no_wrap=True)]
    for place, quantity in enumerate(quantities, len(columns)):
        words = [*quantity.label.split(), *(line[place] for line in lines)]  # a heading may wrap, but nothing is cut
        columns.append(Column(quantity.label, justify="right", width=max(map(len, words))))
    table = Table(*columns, title=study.title, box=box.SIMPLE_HEAD, collapse_padding=True, pad_edge=False)
    for line in lines:
        table.add_row(*line)
    return table


def _lines(network: Network, quantities: Sequence[Quantity], rows: Sequence[Row]) -> Iterator[list[str]]:
    heading = f"{network.name} {network.typical:,}"
    for algorithm, own in grouped(_comparable(rows, network), lambda row: row.algorithm).items():
        means = (format(mean(own, quantity.measure), quantity.digits) for quantity in quantities)
        yield [heading, _with_gap(algorithm, own), *means]
        heading = ""


def _comparable(rows: Sequence[Row], network: Network) -> list[Row]:
    """Those of the typical size, on the snapshots that every algorithm was given."""
    typical = [row for row in rows if row.case.network is network and row.case.players == network.typical]
    snapshots = grouped(typical, lambda row: (row.case.seed, row.second)).values()
    everyone = max(map(len, snapshots))
    return [row for its_rows in snapshots if len(its_rows) == everyone for row in its_rows]


def _with_gap(algorithm: str, rows: Sequence[Row]) -> str:
    if algorithm != "exact":
        return algorithm
    gap = max(row.measures["proven_gap"] for row in rows)
    return f"exact, gap {gap:.1%}" if math.isfinite(gap) else "exact, unproven"
