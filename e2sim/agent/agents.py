"""All of a world's E2 nodes: which are attached to the RIC, and where each report goes."""

import asyncio
import time
from collections.abc import Callable, Iterable

from e2sim.agent.attachment import Attachment, AttachmentQueue, RicAddress
from e2sim.agent.loop_timer import LoopTimer
from e2sim.agent.node import E2Node
from e2sim.ran import Report
from e2sim.world import World
from xapps.loop.events import NodeUp
from xapps.process.waiting import Waiting

_LOOK_S = 0.5


class Agents:
    """`timed` hears each control's loop time in milliseconds; `dropped` hears why a PDU was discarded."""

    def __init__(
        self, world: World, ric: RicAddress, timed: Callable[[float], None], dropped: Callable[[str], None]
    ) -> None:
        self._world, self._ric, self._timed = world, ric, timed
        self._timer = LoopTimer()
        queue = AttachmentQueue()
        self._attachments = {
            name: Attachment(E2Node(name, world, self._on_applied, dropped), ric, queue, dropped)
            for name in world.e2.by_name
        }

    @property
    def nodes(self) -> list[E2Node]:
        return [attachment.node for attachment in self._attachments.values()]

    def lacks(self) -> str:
        """Nothing, once every node that is up has been set up by the RIC."""
        waiting = [
            attachment
            for name, attachment in self._attachments.items()
            if not attachment.node.set_up and self._world.e2.is_connected(name)
        ]
        return f"waiting for the RIC: {waiting[0].trouble or 'E2 Setup is under way'}" if waiting else ""

    def follow_world(self, tasks: asyncio.TaskGroup) -> None:
        """Attach the nodes that have come up, and hang up for those that have gone down."""
        for change in self._world.take_node_changes():
            if isinstance(change, NodeUp):
                self._attachments[change.cell].switch_on(tasks)
            else:
                self._attachments[change.cell].switch_off()

    def send(self, reports: Iterable[Report]) -> None:
        """Call it whenever the world has advanced, since nodes may also hold answers until then."""
        now, by_node = time.monotonic(), dict[str, list[Report]]()
        for each in reports:
            self._timer.sent(now, each.report.stamp_ms)
            by_node.setdefault(each.node, []).append(each)
        for name, own in by_node.items():
            self._attachments[name].send_reports(own)
        for attachment in self._attachments.values() if self._world.e2.control_queue else ():
            attachment.send_held_answers()

    async def log_trouble(self) -> None:
        """One line at each end of a wait, however many nodes share it."""
        waiting = Waiting("the RIC", address=f"{self._ric.host}:{self._ric.port}")
        while True:
            await asyncio.sleep(_LOOK_S)
            if trouble := next((each.trouble for each in self._attachments.values() if each.trouble), ""):
                waiting.failed(trouble)
            else:
                waiting.succeeded()

    def _on_applied(self, call_process: bytes | None) -> None:
        if (elapsed_ms := self._timer.elapsed_ms(time.monotonic(), call_process)) is not None:
            self._world.record_loop(elapsed_ms)
            self._timed(elapsed_ms)
