"""docs/metrics.md, from the registries that the processes serve."""

from collections.abc import Iterator
from typing import NamedTuple

from prometheus_client import CollectorRegistry
from prometheus_client.registry import Collector

from e2sim.metrics import SimMetrics
from e2sim.ric.metrics import RicMetrics
from e2sim.scenarios import parse_scenario
from e2sim.world import World
from xapps.amps.metrics import AmpsCollector
from xapps.gepar.metrics import GeparCollector
from xapps.runtime.metrics import LoopMetrics, View
from xapps.vexa.metrics import VexaCollector

_INTRODUCTION = """\
# Metrics

<!-- Generated from the registries by `make monitoring`. -->

Every process serves `/metrics` on its HTTP port. [Monitoring](monitoring.md) has the dashboards and alerts.

- A name with `planned` tells what an xApp decided. One with `vrcg_sim_delivered_` tells what players received.
- A name that ends in `_total` is a counter, and any other a gauge unless marked. Labels are in braces.
- Ratios run from 0 to 1. Cost and [the three scales](glossary.md#the-three-scales) have no unit.
- No label names a player. A cell, node or link that has gone has no series.
- A standby replica has only the metrics of every xApp.
- Handovers are `vrcg_controls_total{kind="handover",outcome="acknowledged"}`. Messages that failed to decode are
  `vrcg_dropped_messages_total{reason=~"malformed|unsupported"}`.
"""


class Family(NamedTuple):
    name: str
    kind: str
    labels: tuple[str, ...]
    meaning: str


def families() -> dict[str, list[Family]]:
    """By who serves them."""
    world = World(parse_scenario({"players": {"listed": [{"id": "a", "at": (10, 0)}]}}), seed=0)
    collectors: dict[str, Collector] = {
        "VEXA": VexaCollector(View()),
        "GEPAR": GeparCollector(View()),
        "AMPS": AmpsCollector(View()),
        "Every xApp": LoopMetrics("any").registry,
        "The simulator": SimMetrics(world).registry,
        "The RIC stand-in": RicMetrics().registry,
    }
    return {source: sorted(_described(collector)) for source, collector in collectors.items()}


def page() -> str:
    lines = [_INTRODUCTION]
    for source, listed in families().items():
        lines += [f"## {source}\n", "| Metric | Meaning |", "| --- | --- |"]
        lines += map(_row, listed)
        lines.append("")
    return "\n".join(lines)


def _row(family: Family) -> str:
    labels = f"{{{','.join(family.labels)}}}" if family.labels else ""
    kind = "" if family.kind in ("gauge", "counter") else f" ({family.kind})"
    return f"| `{family.name}{labels}`{kind} | {family.meaning} |"


def _described(collector: Collector) -> Iterator[Family]:
    """prometheus_client has no public way to the label names of a family that has no series yet."""
    instruments = collector._names_to_collectors if isinstance(collector, CollectorRegistry) else {}
    for family in collector.collect():
        if family.name.startswith("vrcg_"):
            owner = family if hasattr(family, "_labelnames") else instruments[family.name]
            name = f"{family.name}_total" if family.type == "counter" else family.name
            yield Family(name, family.type, tuple(vars(owner)["_labelnames"]), family.documentation)
