"""An xApp whose controller remembers what it hears and does as it is told.

Run as a module, it publishes a plan and sends each node a control ten times a second, stamped with its process id.
"""

import dataclasses
import math
import os

import numpy as np
from prometheus_client.core import GaugeMetricFamily
from pydantic import BaseModel, ConfigDict, Field

from tests.support import e2_samples
from xapps.loop.actions import Publish, SendControl
from xapps.loop.controller import Params, XAppSpec
from xapps.loop.events import NodeUp
from xapps.loop.records import PlacementRecord, SceneRecord


class ToyPolicy(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    level: int = Field(ge=0, le=9)


def record(epoch):
    return SceneRecord(epoch, 0, (), *[np.zeros(0)] * 4, (), np.zeros(0))


class Toy:
    def __init__(self, controls):
        self.events, self.orders = [], []
        self.wake_at = 0.0

    def heard(self, kind):
        return [event for event in self.events if isinstance(event, kind)]

    def handle(self, now, event):
        self.events.append(event)

    def step(self, now):
        """An order is an action, or an exception to raise."""
        self.wake_at = now + 0.02
        orders, self.orders = self.orders, []
        for order in orders:
            if isinstance(order, Exception):
                raise order
        return orders


class Busy(Toy):
    due_at = -math.inf

    def step(self, now):
        if now < self.due_at:
            return []
        self.wake_at = self.due_at = now + 0.1
        return [
            Publish(record(1)),
            *(SendControl(node.cell, e2_samples.QUOTA, os.getpid()) for node in self.heard(NodeUp)),
        ]


class ToyCollector:
    def __init__(self, view):
        self._view = view

    def collect(self):
        if self._view.record:
            yield GaugeMetricFamily("vrcg_toy_epoch", "Of the last plan.", self._view.record.epoch)


SPEC = XAppSpec(
    name="toy",
    controls=Params,
    build=Toy,
    warm_up=lambda controls: None,
    publishes=SceneRecord,
    reads=(PlacementRecord,),
    policy=ToyPolicy,
    policy_type_id=20_001,
    ue_measurements=e2_samples.UE_NAMES,
)

if __name__ == "__main__":
    from xapps.runtime.process import run

    cell_names = e2_samples.CELL_NAMES if os.environ.get("TOY_REPORTS_CELLS") else ()
    run(dataclasses.replace(SPEC, build=Busy, cell_measurements=cell_names), ToyCollector)
