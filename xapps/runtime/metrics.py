"""The loop's metrics, which every xApp has, and the view from which each adds its own."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, partial

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector
from prometheus_client.registry import Collector

from xapps.loop.controller import Controller
from xapps.loop.events import Event, NodeDown, NodeUp
from xapps.loop.platform import PlatformUpdate
from xapps.loop.records import RadioRecord, Record
from xapps.model.snapshot import Video

OUTCOMES = ("acknowledged", "refused", "timeout", "unroutable", "no_effect", "dry_run")
_SECONDS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5)
_STAMPS_KEPT = 4096


@dataclass
class View:
    """What an xApp's own collector may read at each scrape. Empty on a standby."""

    controller: Controller | None = None
    record: Record | None = None  # the last that it published
    video: Video | None = None
    connected: set[str] = field(default_factory=set)  # E2 nodes; a cell stays in the topology while its node is away

    def clear(self) -> None:
        self.controller = self.record = self.video = None
        self.connected.clear()


CollectorFactory = Callable[[View], Collector]


class LoopMetrics:
    """Every series has the label `xapp`."""

    def __init__(self, xapp: str, replica: str = "") -> None:
        self.registry, self.view, self._xapp = CollectorRegistry(), View(), xapp
        self._heard_at: dict[int, float] = {}  # by report stamp
        ProcessCollector(registry=self.registry)

        Gauge(
            "vrcg_replica_info", "Always 1. `replica` is `VRCG_INSTANCE`.", ("xapp", "replica"), registry=self.registry
        ).labels(xapp, replica or xapp).set(1)
        self.solve = self._histogram("solve_seconds", "Time that the controller took for an epoch.")
        self._loop = self._histogram("report_to_control_seconds", "From hearing of a report to sending its controls.")
        self._controls = self._counter(
            "controls", "E2 controls, and settings in gRPC calls, by what became of them.", "kind", "outcome"
        )
        self._series_of = cache(partial(self._controls.labels, xapp))  # finding one costs more than counting in it
        self._refusals = self._counter("control_refusals", "E2 controls refused, by E2AP cause.", "kind", "cause")
        self._dropped = self._counter("dropped_messages", "Messages discarded or undecodable.", "source", "reason")
        self._reports = self._counter("reports", "KPM indications given to the controller.").labels(xapp)
        self.resubscriptions = self._counter("resubscriptions", "Subscriptions renewed for silence.").labels(xapp)
        self.sdl_errors = self._counter("sdl_errors", "SDL operations that failed or timed out.").labels(xapp)
        self.faults = self._counter("controller_faults", "Exceptions raised by the controller.").labels(xapp)

        self._report_age = Age(self._gauge("report_age_seconds", "Since the last KPM indication; NaN before one."))
        self._plan_age = Age(self._gauge("plan_age_seconds", "Since this xApp's last plan; NaN before one."))
        self.ready = self._gauge("ready", "1 if the readiness probe passes.")
        self.active = self._gauge("active", "1 if this replica holds a valid lease, and so may act.")
        self.routed = self._gauge("routed", "1 once there is an RMR route table.")
        self.nodes = self._gauge("e2_nodes", "Connected E2 nodes.")
        self.owned_cells = self._gauge("owned_cells", "Connected E2 nodes that this replica plans for.")
        self.unroutable_nodes = self._gauge("unroutable_nodes", "Connected E2 nodes that controls have no route to.")
        self.silent = self._gauge("silent_subscriptions", "KPM subscriptions whose reports are expected and overdue.")
        self.policies = self._gauge("policies", "A1 policies in force.")
        subscriptions = Gauge(
            "vrcg_subscriptions", "KPM subscriptions, granted or pending.", ("xapp", "state"), registry=self.registry
        )
        self.granted, self.pending = (subscriptions.labels(xapp, state) for state in ("granted", "pending"))

    def on_event(self, now: float, event: Event) -> None:
        if isinstance(event, RadioRecord):
            self._heard_of(event.stamp_ms, now)
        elif isinstance(event, PlatformUpdate) and event.video is not None:
            self.view.video = event.video
        elif isinstance(event, NodeUp):
            self.view.connected.add(event.cell)
        elif isinstance(event, NodeDown):
            self.view.connected.discard(event.cell)

    def on_published(self, record: Record) -> None:
        self.view.record = record
        self._plan_age.restart()

    def clear_controller(self) -> None:
        self.view.clear()
        self._report_age.clear()
        self._plan_age.clear()

    def count_report(self, stamp_ms: int, heard_at: float) -> None:
        self._heard_of(stamp_ms, heard_at)
        self._report_age.restart()
        self._reports.inc()

    def expect_controls(self, kind: str) -> None:
        """Create its series, so that a rate sees the first of each outcome."""
        for outcome in OUTCOMES:
            self._series_of(kind, outcome)

    def count_controls(self, kind: str, outcome: str, count: int = 1) -> None:
        self._series_of(kind, outcome).inc(count)

    def count_refusal(self, kind: str, cause: str) -> None:
        self._refusals.labels(self._xapp, kind, cause).inc()

    def dropped(self, source: str, reason: str, count: int = 1) -> None:
        self._dropped.labels(self._xapp, source, reason).inc(count)

    def dropper(self, source: str) -> Callable[[str], None]:
        self.dropped(source, "malformed", 0)
        return partial(self.dropped, source)

    def _heard_of(self, stamp_ms: int, at: float) -> None:
        if stamp_ms not in self._heard_at:
            self._heard_at[stamp_ms] = at
            if len(self._heard_at) > _STAMPS_KEPT:
                del self._heard_at[next(iter(self._heard_at))]

    def acted_on(self, stamp_ms: int) -> None:
        if stamp_ms in self._heard_at:
            self._loop.observe(time.monotonic() - self._heard_at[stamp_ms])

    def _counter(self, name: str, meaning: str, *labels: str) -> Counter:
        return Counter(f"vrcg_{name}", meaning, ("xapp", *labels), registry=self.registry)

    def _gauge(self, name: str, meaning: str) -> Gauge:
        return Gauge(f"vrcg_{name}", meaning, ("xapp",), registry=self.registry).labels(self._xapp)

    def _histogram(self, name: str, meaning: str) -> Histogram:
        return Histogram(f"vrcg_{name}", meaning, ("xapp",), registry=self.registry, buckets=_SECONDS).labels(
            self._xapp
        )


class Age:
    def __init__(self, gauge: Gauge) -> None:
        self._since = math.nan
        gauge.set_function(lambda: time.monotonic() - self._since)

    def restart(self) -> None:
        self._since = time.monotonic()

    def clear(self) -> None:
        self._since = math.nan
