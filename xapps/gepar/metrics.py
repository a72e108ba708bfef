"""GEPAR's own metrics, read from its last plan at each scrape."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
from prometheus_client import Metric
from prometheus_client.registry import Collector

from xapps.gepar.algorithms import hosting
from xapps.gepar.controller import GeparController
from xapps.gepar.plan.placement import UNROUTED
from xapps.gepar.plan.record import BEST_EFFORT
from xapps.loop.records import PlacementRecord
from xapps.model.snapshot import RESOURCES
from xapps.process.series import Families, Series
from xapps.runtime.metrics import View

_GEPAR = Families("vrcg_gepar_")
_REASONS = {
    hosting.NODES_FULL: "nodes_full",
    hosting.LINKS_FULL: "links_full",
    hosting.OUT_OF_REACH: "out_of_reach",
    BEST_EFFORT: "best_effort",
    UNROUTED: "flow_refused",
}
_BY_CHOICE = "avoiding_migration"  # any other limit: another node would do, but is not worth the move
_LABELS = (*_REASONS.values(), _BY_CHOICE)


class GeparCollector(Collector):
    def __init__(self, view: View) -> None:
        self._view = view

    def collect(self) -> Iterator[Metric]:
        record = self._view.record if isinstance(self._view.record, PlacementRecord) else None
        gepar = self._view.controller if isinstance(self._view.controller, GeparController) else None
        for name, meaning, labels, read in (
            ("planned_cost", "Cost of the last plan, by kind: fixed, usage, migration.", ("kind",), _costs),
            ("planned_engines", "Game engines on a compute node.", ("node",), _engines),
            ("node_planned_use_ratio", "Use of a node's gpu, cpu, ram or net.", ("node", "resource"), _node_use),
            ("link_planned_use_ratio", "Use of a link, from site `a` to site `b`.", ("a", "b"), _link_use),
            ("planned_latency_seconds", "Rendering and routing time: mean and max.", ("term", "statistic"), _latency),
            ("limited_players", f"Players capped or refused, by reason: {', '.join(_LABELS)}.", ("reason",), _limits),
        ):
            yield _GEPAR.gauge(name, meaning, labels, read(record) if record else {})
        migrations = gepar.migrations if gepar else None
        yield _GEPAR.counter("migrations", "Moves of an engine that the platform acknowledged.", (), {(): migrations})


def _costs(record: PlacementRecord) -> Series:
    return {("fixed",): record.fixed_cost, ("usage",): record.usage_cost, ("migration",): record.migration_cost}


def _engines(record: PlacementRecord) -> Series:
    counts = Counter(record.engine.tolist())
    return {(node,): counts[index] for index, node in enumerate(record.nodes)}


def _node_use(record: PlacementRecord) -> Series:
    return {
        (node, resource): use
        for node, uses in zip(record.nodes, record.node_use.tolist(), strict=True)
        for resource, use in zip(RESOURCES, uses, strict=True)
    }


def _link_use(record: PlacementRecord) -> Series:
    return {(a, b): use for a, b, use in zip(record.link_a, record.link_b, record.link_use.tolist(), strict=True)}


def _latency(record: PlacementRecord) -> Series:
    placed = record.engine >= 0
    terms = {"render": record.render_ms[placed], "route": record.route_ms[placed]} if placed.any() else {}
    return {
        (term, statistic): float(value_ms) / 1e3
        for term, times_ms in terms.items()
        for statistic, value_ms in (("mean", times_ms.mean()), ("max", times_ms.max()))
    }


def _limits(record: PlacementRecord) -> Series:
    limited = np.flatnonzero(np.isfinite(record.max_load_mbps))
    counts = Counter(_REASONS.get(record.why[row], _BY_CHOICE) for row in limited)
    counts[_REASONS[BEST_EFFORT]] = record.why.count(BEST_EFFORT)  # also those who ask for no more than they can have
    return {(reason,): counts[reason] for reason in _LABELS}
