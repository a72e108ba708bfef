"""The world on the real clock, with its E2 nodes and its two gRPC services.

Everything runs on one event loop, so nothing needs a lock. The world advances in short slices that end at each report,
and between slices it takes the controls and calls that have arrived.
"""

import asyncio
import time
from typing import NoReturn

from e2sim.agent.agents import Agents
from e2sim.agent.attachment import RicAddress
from e2sim.metrics import SimMetrics
from e2sim.pacing import Pace
from e2sim.services import Services
from e2sim.world import World

_SLICE_S = 0.025  # a control takes effect, in the world's time, at most this much before it arrived
_BREATH_S = 0.001  # even when behind: a gRPC call needs several turns of the event loop


class RealTime:
    def __init__(self, world: World, ric: RicAddress) -> None:
        self.world = world
        self.metrics = metrics = SimMetrics(world)
        self.agents = Agents(world, ric, metrics.timed, lambda reason: metrics.dropped("e2", reason))
        self.services = Services(world.platform, world.sdn, lambda reason: metrics.dropped("grpc", reason))
        self.started = asyncio.Event()
        metrics.e2_nodes.set_function(lambda: sum(node.set_up for node in self.agents.nodes))
        metrics.subscriptions.set_function(lambda: sum(node.subscriptions for node in self.agents.nodes))

    async def run(self) -> NoReturn:
        """The nodes attach at once. Time stands still until `started` is set."""
        async with asyncio.TaskGroup() as tasks:
            self.agents.follow_world(tasks)
            tasks.create_task(self.agents.log_trouble())
            await self.started.wait()
            pace = Pace(time.monotonic(), self.metrics.lost_time.inc)
            while True:
                until_s = min(self.world.now + _SLICE_S, self.world.next_report_at)
                await asyncio.sleep(max(_BREATH_S, pace.wait_s(time.monotonic(), until_s)))
                self._advance(until_s, tasks)

    def _advance(self, until_s: float, tasks: asyncio.TaskGroup) -> None:
        self.agents.send(self.world.advance(until_s))
        self.agents.follow_world(tasks)
        self.services.publish()
