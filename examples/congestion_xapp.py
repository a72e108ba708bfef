"""A fourth xApp: it warns of congested cells, at a threshold that an A1 policy sets.

    vrcg demo stadium --xapp examples/congestion_xapp.py

The runtime registers it, subscribes to each E2 node, decodes the reports, and serves its probes and metrics. On a RIC,
run this file with the environment of any other xApp (docs/configuration.md). To steer as well as watch, turn `dry_run`
off and return a `SendControl` or another action of `xapps.loop.actions` from `step`.
"""

import math
from collections.abc import Iterator
from typing import cast

from prometheus_client import Metric
from prometheus_client.registry import Collector
from pydantic import BaseModel, ConfigDict, Field

from xapps.e2.measurements import PRBS_FREE, PRBS_USED
from xapps.loop.actions import Action, Notice
from xapps.loop.controller import Params, XAppSpec
from xapps.loop.events import Event, Indication, NodeDown, Policies
from xapps.process.series import Families
from xapps.runtime.metrics import View
from xapps.runtime.process import run


class CongestionParams(Params):
    dry_run: bool = True  # it only watches, and so needs neither gRPC service
    threshold: float = Field(0.8, ge=0, le=1, description="The share of PRBs in use that is congestion.")


class CongestionPolicy(BaseModel):
    """Replaces the threshold."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    threshold: float = Field(ge=0, le=1)


class CongestionController:
    """Like every controller it has no socket and no clock, so a test can call it directly."""

    wake_at = math.inf  # it has no timer: `step` runs after each event

    def __init__(self, params: CongestionParams) -> None:
        self._default_threshold = self._threshold = params.threshold
        self._prb_use: dict[str, float] = {}
        self.congested: set[str] = set()

    def handle(self, now: float, event: Event) -> None:
        match event:
            case Indication(cell=cell, report=report):
                values = dict(zip(report.names, report.values[0], strict=True))
                used, free = values.get(PRBS_USED, math.nan), values.get(PRBS_FREE, math.nan)
                if used + free > 0:  # false if either is missing
                    self._prb_use[cell] = used / (used + free)
            case NodeDown(cell=cell):
                self._prb_use.pop(cell, None)
            case Policies(instances=(*_, CongestionPolicy() as newest)):
                self._threshold = newest.threshold
            case Policies():
                self._threshold = self._default_threshold

    def step(self, now: float) -> list[Action]:
        before = self.congested
        self.congested = {cell for cell, use in self._prb_use.items() if use >= self._threshold}
        return [Notice("a cell is congested", cell) for cell in sorted(self.congested - before)]


class CongestionCollector(Collector):
    def __init__(self, view: View) -> None:
        self._view = view

    def collect(self) -> Iterator[Metric]:
        controller = cast(CongestionController | None, self._view.controller)  # a standby has none
        cells = {(cell,): 1 for cell in controller.congested} if controller else {}
        yield Families("congestion_").gauge("congested", "1 for each congested cell.", ("cell",), cells)


SPEC = XAppSpec(
    name="congestion",
    controls=CongestionParams,
    build=CongestionController,
    warm_up=lambda params: None,
    publishes=None,
    reads=(),
    policy=CongestionPolicy,
    policy_type_id=20104,
    cell_measurements=(PRBS_USED, PRBS_FREE),
)

if __name__ == "__main__":
    run(SPEC, CongestionCollector)
