"""VEXA's own metrics, read from its last plan at each scrape."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
from prometheus_client import Metric
from prometheus_client.registry import Collector

from xapps.arrays import Floats, row_of_entry
from xapps.loop.records import RadioRecord
from xapps.model.qoe import uniform_picture
from xapps.process.series import Families, Series
from xapps.runtime.metrics import View
from xapps.vexa.algorithms import problem
from xapps.vexa.controller import VexaController
from xapps.vexa.plan.streams import REFUSED_LATELY
from xapps.vexa.plan.targets import LEFT_TO_THE_PLATFORM

_VEXA = Families("vrcg_vexa_")
_REASONS = {
    problem.NO_COVERAGE: "no_coverage",
    problem.TOO_WEAK: "weak_signal",
    problem.NO_ROOM: "cells_full",
    problem.NO_FORMAT: "headset",
    problem.BARRED: "held",
    REFUSED_LATELY: "held",
}
_PASSED_ON = "placement"  # any other phrase is GEPAR's. It comes from SDL, so it must not become a label.
_LABELS = (*dict.fromkeys(_REASONS.values()), _PASSED_ON)


class VexaCollector(Collector):
    def __init__(self, view: View) -> None:
        self._view = view

    def collect(self) -> Iterator[Metric]:
        record = self._view.record if isinstance(self._view.record, RadioRecord) else None
        yield from self._of_players(record)
        yield from self._of_cells(record)
        yield from self._of_reports()

    def _of_players(self, record: RadioRecord | None) -> Iterator[Metric]:
        qoe = record.qoe[record.resolution >= 0] if record else np.empty(0)
        bps = 1e6 * record.mbps[record.mbps > 0] if record else np.empty(0)
        video = self._view.video
        names = video.resolution_names if video else ()
        yield _VEXA.gauge(
            "admitted_players", "Players that the plan gives a stream.", (), {(): len(qoe) if record else None}
        )
        yield _VEXA.gauge(
            "refused_players",
            f"Players that the plan gives none, by reason: {', '.join(_LABELS)}.",
            ("reason",),
            _refusals(record) if record else {},
        )
        yield _VEXA.gauge(
            "planned_streams",
            "Admitted players, by quality.",
            ("resolution", "fps"),
            _streams(record, names) if record else {},
        )
        yield _VEXA.gauge(
            "planned_players", "Admitted players, by their number of cells.", ("legs",), _legs(record) if record else {}
        )
        yield _VEXA.gauge(
            "planned_qoe",
            "Mean stream utility of the admitted players: ln(a format's quality / its player's lowest).",
            (),
            {(): float(qoe.mean())} if len(qoe) else {},
        )
        yield _VEXA.gauge(
            "planned_bytes_per_second",
            "Mean bit rate of the admitted players, in bytes.",
            (),
            {(): bps.mean() / 8} if len(bps) else {},
        )
        yield _VEXA.gauge(
            "planned_picture",
            "Mean picture score that their bit rates give, if every frame is in time.",
            (),
            {(): float(uniform_picture(video, bps).mean())} if video and len(bps) else {},
        )
        yield _VEXA.gauge(
            "unmanaged_players",
            "Players left to the platform, for want of a lever or of measurements that can be believed.",
            (),
            {(): record.why.count(LEFT_TO_THE_PLATFORM) if record else None},
        )
        yield _VEXA.gauge(
            "planned_fairness_ratio",
            "Jain's index of the admitted players' stream utility.",
            (),
            {(): _jain(qoe)} if len(qoe) else {},
        )

    def _of_cells(self, record: RadioRecord | None) -> Iterator[Metric]:
        for name, column, meaning in (
            ("cell_planned_load_ratio", "cell_load", "Share of a cell's downlink PRBs that the plan gives out."),
            ("cell_reserved_ratio", "cell_reserved", "Share of a cell's PRBs kept for other traffic and as a margin."),
            ("cell_price", "cell_price", "Utility that one more PRB a second would buy in a cell."),
        ):
            values = zip(record.cells, getattr(record, column).tolist(), strict=True) if record else ()
            yield _VEXA.gauge(
                name, meaning, ("cell",), {(cell,): value for cell, value in values if cell in self._view.connected}
            )

    def _of_reports(self) -> Iterator[Metric]:
        vexa = self._view.controller if isinstance(self._view.controller, VexaController) else None
        yield _VEXA.counter(
            "delay_reports",
            "Delays that the platform or the RAN reported: one for each player and period.",
            (),
            {(): vexa.delay_reports if vexa else None},
        )
        yield _VEXA.counter(
            "late_reports",
            "Delay reports that told of a late frame, or of a mean air time over `slow_air`.",
            (),
            {(): vexa.late_reports if vexa else None},
        )
        yield _VEXA.counter(
            "invalid_answers",
            "Epochs in which the algorithm failed or broke a rule, so that the last good plan stayed.",
            (),
            {(): vexa.invalid_answers if vexa else None},
        )


def _refusals(record: RadioRecord) -> Series:
    counts = Counter(_REASONS.get(record.why[row], _PASSED_ON) for row in np.flatnonzero(record.resolution < 0))
    return {(reason,): counts[reason] for reason in _LABELS}


def _streams(record: RadioRecord, names: tuple[str, ...]) -> Series:
    """The platform may have shortened its list of resolutions since the plan."""
    counts = Counter(zip(record.resolution.tolist(), record.fps.tolist(), strict=True))
    return {(names[index], str(fps)): count for (index, fps), count in counts.items() if 0 <= index < len(names)}


def _legs(record: RadioRecord) -> Series:
    legs = np.bincount(row_of_entry(record.leg_start)[record.leg_share > 0])
    return {(str(count),): players for count, players in Counter(legs[legs > 0].tolist()).items()}


def _jain(qoe: Floats) -> float:
    squares = float(np.square(qoe).sum())
    return min(float(qoe.sum()) ** 2 / (len(qoe) * squares), 1.0) if squares else 1.0
