"""The live control loop: receive, decode, step, send.

It drives one controller, resumed from SDL, until the replica stops or loses its lease. Events go to the controller as
they arrive, so there is no queue to grow. Only KPM reports wait, undecoded, where a newer one can replace them.
"""

import asyncio
import time
from collections.abc import AsyncGenerator
from contextlib import aclosing

import structlog

from xapps.e2 import e2ap, messages
from xapps.e2.errors import E2Error, UnsupportedError
from xapps.loop.actions import Action, NoEffect, Notice, Publish, Save, SendControl
from xapps.loop.events import Event, Policies
from xapps.loop.records import RadioRecord
from xapps.process.waiting import wait_for_signal
from xapps.ric.frames import RmrMessage
from xapps.runtime.calls import Calls
from xapps.runtime.context import MAX_DECISION_AGE_S, XAppContext
from xapps.runtime.e2_controls import E2Controls
from xapps.runtime.e2_nodes import E2Nodes
from xapps.runtime.plans import Plans
from xapps.runtime.report_queue import ReportQueue

_IDLE_S = 1.0
_STEP_INTERVAL_S = 0.005  # at the least: a city's messages come one by one, and a step for each costs more than they do
_CATCH_UP_S = 0.1

log = structlog.get_logger()


class ControlLoop:
    def __init__(self, context: XAppContext) -> None:
        self._context, self._metrics, self._leases = context, context.metrics, context.leases
        self._controller = context.spec.build(context.settings.controls)
        self._reports = ReportQueue()
        self._plans = Plans(context, self._deliver)
        self._calls = Calls(context, self._deliver)
        self._drop = context.metrics.dropper("e2")
        self._news = asyncio.Event()
        self._received = 0
        self._failing = False
        self.nodes = E2Nodes(context, self._deliver)
        self.controls = E2Controls(context, self.nodes, self._deliver)

    async def run(self) -> None:
        context, spec = self._context, self._context.spec
        self._metrics.view.controller = self._controller
        try:
            self.nodes.follow_leases()
            self.follow_policies()
            await self._plans.resume()
            async with asyncio.TaskGroup() as tasks:
                if context.platform:
                    updates = context.platform.watch(scenes=spec.watches_scenes, feedback=spec.watches_feedback)
                    tasks.create_task(self._watch(updates))
                if context.sdn:
                    tasks.create_task(self._watch(context.sdn.watch(flows=spec.watches_flows)))
                for part in (self.nodes.run, self._plans.run, self._calls.run, self._loop):
                    tasks.create_task(part())
        finally:
            context.ran_view.clear()
            self._metrics.clear_controller()

    async def _loop(self) -> None:
        while True:
            await self._receive()
            self._decode()
            started, losses = time.monotonic(), self._leases.losses
            actions = self._step(started)
            await self._send(actions, started + MAX_DECISION_AGE_S, losses)
            pause_s = self._context.settings.controls.period_ms / 1e3 if self._failing else _STEP_INTERVAL_S
            await asyncio.sleep(started + pause_s - time.monotonic())

    # Receive

    async def _receive(self) -> None:
        """Returns when there is news or a timer is due, the sockets have been read dry, and the lease is valid."""
        due_at = min(self._controller.wake_at, self.controls.next_deadline)
        await wait_for_signal(self._news, min(due_at - time.monotonic(), _IDLE_S))
        await self._catch_up()
        while not self._leases.valid:
            await self._leases.regain(_IDLE_S)
            if not self._leases.valid:
                self._metrics.dropped("e2", "stale", sum(len(report.parts) for report in self._reports.take()))
            await self._catch_up()

    async def _catch_up(self) -> None:
        """After a long step or a pause, a socket holds more than one read, and the first of it is stale."""
        give_up_at, received = time.monotonic() + _CATCH_UP_S, -1
        while received != self._received and time.monotonic() < give_up_at:
            received = self._received
            await asyncio.sleep(0)
            await asyncio.sleep(0)  # a turn of the loop runs waiting tasks before it runs the reads it has found

    def on_e2_message(self, message: RmrMessage) -> None:
        """Called by the RMR socket, with an E2AP PDU from the node that `message.meid` names."""
        self._received += 1
        self._news.set()
        try:
            pdu = e2ap.decode(message.payload)
        except E2Error as error:
            self._drop_undecodable(message.meid, error)
            return
        if isinstance(pdu, messages.ControlAck | messages.ControlFailure):
            self.controls.on_reply(message.meid, pdu)
        elif not isinstance(pdu, messages.Indication):
            self._drop("unexpected")
        elif (request := self.nodes.on_indication(message.meid, pdu)) is None:
            self._drop("unsubscribed")
        elif replaced := self._reports.add(time.monotonic(), message.meid, pdu, request):
            self._metrics.dropped("e2", "stale", replaced)

    async def _watch(self, updates: AsyncGenerator[Event, None]) -> None:
        async with aclosing(updates):
            async for update in updates:
                self._deliver(update)
                self.nodes.on_update(update)

    def follow_policies(self) -> None:
        self._deliver(Policies(self._context.policies.book.in_force))

    # Decode

    def _decode(self) -> None:
        """Each subscription's newest KPM report goes to the controller, as arrays and as the report of a cell."""
        now_ms = time.time_ns() // 1_000_000
        for node, request, header, heard_at, parts in self._reports.take():
            for part in parts if node in self.nodes.clients else ():
                try:
                    report = self.nodes.clients[node].report(header, part, request.names, now_ms)
                except E2Error as error:
                    self._drop_undecodable(node, error)
                    continue
                self._metrics.count_report(report.stamp_ms, heard_at)
                self.nodes.pass_on(self.nodes.ran.on_report(node, request.cell, report))
        self.controls.expire(time.monotonic())

    def _drop_undecodable(self, node: str, error: E2Error) -> None:
        self._drop("unsupported" if isinstance(error, UnsupportedError) else "malformed")
        log.warning("an E2 message could not be decoded", node=node, cause=str(error))

    def _deliver(self, event: Event) -> None:
        now = time.monotonic()
        self._metrics.on_event(now, event)
        self._context.ran_view.handle(now, event)
        if isinstance(event, RadioRecord):
            self.nodes.on_radio_plan(event)
        try:
            self._controller.handle(now, event)
        except Exception:
            self._metrics.faults.inc()
            log.exception("the controller could not handle an event", kind=type(event).__name__)
        self._news.set()

    # Step

    def _step(self, now: float) -> list[Action]:
        self._news.clear()
        try:
            actions = self._controller.step(now)
        except Exception:
            self._failing = True
            self._metrics.faults.inc()
            log.exception("the controller's step failed")
            return []
        self._failing = False
        if any(isinstance(action, Publish) for action in actions):
            self._metrics.solve.observe(time.monotonic() - now)
        return actions

    # Send

    async def _send(self, actions: list[Action], use_by: float, losses: int) -> None:
        """Plans go to SDL, calls to the two gRPC services, and controls to the E2 nodes."""
        controls = []
        for action in actions:
            match action:
                case SendControl():
                    controls.append(action)
                case Publish():
                    self._plans.publish(action.record)
                    self._metrics.on_published(action.record)
                    if isinstance(action.record, RadioRecord):
                        self.nodes.on_radio_plan(action.record)
                case Save():
                    self._plans.save(action.record)
                case NoEffect():
                    self._metrics.count_controls(action.kind, "no_effect")
                case Notice():
                    log.warning(action.message, subject=action.subject)
                case _:
                    self._calls.make(action)
        if not controls:
            return
        await self._leases.regain(use_by - time.monotonic())  # a long step holds up the lease's renewal
        if self._context.settings.controls.dry_run:
            self.controls.withhold(controls, "dry_run")
        elif losses != self._leases.losses or time.monotonic() > use_by:
            self.controls.withhold(controls, "unroutable")
        else:
            self.controls.send(controls)

    def lacks(self) -> list[str]:
        """What it waits for, for the readiness probe."""
        platform, sdn = self._context.platform, self._context.sdn
        return [
            self.nodes.lack(),
            "the game platform" if platform and not platform.synced else "",
            "the SDN controller" if sdn and not sdn.synced else "",
            "a step that does not fail" if self._failing else "",
        ]
