"""AMPS's own metrics, read from its last plan at each scrape. Each replica tells of the cells that it owns."""

from collections.abc import Iterator

from prometheus_client import Metric
from prometheus_client.registry import Collector

from xapps.loop.records import SceneRecord
from xapps.process.series import Families, Series
from xapps.runtime.metrics import View

_AMPS = Families("vrcg_amps_")


class AmpsCollector(Collector):
    def __init__(self, view: View) -> None:
        self._view = view

    def collect(self) -> Iterator[Metric]:
        record = self._view.record if isinstance(self._view.record, SceneRecord) else None
        peopled = record if record and record.players else None
        yield _AMPS.gauge(
            "players", "Players that this replica plans for.", (), {(): len(record.players) if record else None}
        )
        yield _AMPS.gauge(
            "planned_attention_gain",
            "Mean attention QoE that the chosen object resolutions add to one resolution for the whole frame.",
            (),
            {(): float((peopled.attention_qoe - peopled.uniform_qoe).mean()) if peopled else None},
        )
        yield _AMPS.gauge(
            "planned_air_seconds",
            "A player's planned air time for a frame: mean and max.",
            ("statistic",),
            _air_time(peopled) if peopled else {},
        )
        yield _AMPS.gauge(
            "pixel_price_ratio",
            "Always 1: VEXA's bit rate decides what a frame costs. Kept for older dashboards.",
            (),
            {(): 1.0 if self._view.controller else None},
        )
        uses = zip(record.cells, record.slot_use.tolist(), strict=True) if record else ()
        yield _AMPS.gauge(
            "planned_slot_use_ratio",
            "Share of a cell's downlink PRBs in planned bursts.",
            ("cell",),
            {(cell,): use for cell, use in uses if cell in self._view.connected},
        )


def _air_time(record: SceneRecord) -> Series:
    return {("mean",): float(record.air_ms.mean()) / 1e3, ("max",): float(record.air_ms.max()) / 1e3}
