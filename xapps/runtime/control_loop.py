"""One term of office: a new controller, resumed from SDL and driven until the replica stops or loses its lease.

Events go to the controller as they arrive, so there is no queue to grow. Only reports wait, undecoded, where a newer
one can replace them. The controller runs on the event loop, and is stepped once the sockets have been read dry.
"""

import asyncio
import time
from collections.abc import AsyncGenerator
from contextlib import aclosing

import structlog

from xapps.loop.actions import Action, NoEffect, Notice, Publish, Save, SendControl
from xapps.loop.events import Event, NodeDown, NodeUp, Policies
from xapps.loop.platform import PlatformUpdate
from xapps.loop.records import RadioRecord
from xapps.process.waiting import wait_for_signal
from xapps.ric.frames import RmrMessage
from xapps.runtime.calls import Calls
from xapps.runtime.context import MAX_DECISION_AGE_S, XAppContext
from xapps.runtime.e2_interface import E2Interface
from xapps.runtime.plans import Plans

_IDLE_S = 1.0
_CATCH_UP_S = 0.1

log = structlog.get_logger()


class ControlLoop:
    def __init__(self, context: XAppContext) -> None:
        self._context, self._metrics = context, context.metrics
        self._controller = context.spec.build(context.settings.controls)
        self._news = asyncio.Event()
        self._frames = 0
        self._failing = False
        self._e2 = E2Interface(context, self._deliver)
        self._plans = Plans(context, self._deliver)
        self._calls = Calls(context, self._deliver)

    def lacks(self) -> list[str]:
        platform, sdn = self._context.platform, self._context.sdn
        return [
            self._e2.lack(),
            "the game platform" if platform and not platform.synced else "",
            "the SDN controller" if sdn and not sdn.synced else "",
            "a step that does not fail" if self._failing else "",
        ]

    async def run(self) -> None:
        context = self._context
        self._metrics.view.controller = self._controller
        try:
            self.follow_leases()
            self.follow_policies()
            await self._plans.resume()
            async with asyncio.TaskGroup() as tasks:
                if context.platform:
                    tasks.create_task(self._watch(context.platform.watch(scenes=context.spec.watches_scenes)))
                if context.sdn:
                    tasks.create_task(self._watch(context.sdn.watch(flows=context.spec.watches_flows)))
                for part in (self._e2.run, self._plans.run, self._calls.run, self._drive):
                    tasks.create_task(part())
        finally:
            context.ran_view.clear()
            self._metrics.view.clear()
            self._metrics.report_age.clear()
            self._metrics.plan_age.clear()

    async def close(self) -> None:
        await self._e2.close()

    def follow_leases(self) -> None:
        self._e2.follow_leases()

    def follow_policies(self) -> None:
        self._deliver(Policies(self._context.policies.book.in_force))

    def on_frame(self, frame: RmrMessage) -> None:
        self._frames += 1
        self._e2.on_frame(frame)
        self._news.set()

    def _deliver(self, event: Event) -> None:
        now = time.monotonic()
        self._context.ran_view.handle(now, event)
        if isinstance(event, RadioRecord):
            self._metrics.heard_of(event.stamp_ms, now)
        elif isinstance(event, PlatformUpdate) and event.video is not None:
            self._metrics.view.video = event.video
        elif isinstance(event, NodeUp):
            self._metrics.view.connected.add(event.cell)
        elif isinstance(event, NodeDown):
            self._metrics.view.connected.discard(event.cell)
        try:
            self._controller.handle(now, event)
        except Exception:
            self._metrics.faults.inc()
            log.exception("the controller could not handle an event", kind=type(event).__name__)
        self._news.set()

    async def _watch(self, updates: AsyncGenerator[Event, None]) -> None:
        async with aclosing(updates):
            async for update in updates:
                self._deliver(update)

    async def _drive(self) -> None:
        while True:
            due_at = min(self._controller.wake_at, self._e2.next_deadline)
            await wait_for_signal(self._news, min(due_at - time.monotonic(), _IDLE_S))
            await self._catch_up()
            if not self._context.leases.valid:
                await self._context.leases.regain(_IDLE_S)
                if not self._context.leases.valid:
                    self._e2.discard_reports()
                self._news.set()
                continue
            self._e2.deliver_news()
            self._news.clear()
            await self._step()
            if self._failing:
                await asyncio.sleep(self._context.settings.controls.period_ms / 1e3)

    async def _catch_up(self) -> None:
        """After a long step or a pause, a socket holds more than one read, and the first of it is stale."""
        give_up_at, frames = time.monotonic() + _CATCH_UP_S, -1
        while frames != self._frames and time.monotonic() < give_up_at:
            frames = self._frames
            await asyncio.sleep(0)
            await asyncio.sleep(0)  # a turn of the loop runs waiting tasks before it runs the reads it has found

    async def _step(self) -> None:
        started, losses = time.monotonic(), self._context.leases.losses
        try:
            actions = self._controller.step(started)
        except Exception:
            self._failing = True
            self._metrics.faults.inc()
            log.exception("the controller's step failed")
            return
        self._failing = False
        if any(isinstance(action, Publish) for action in actions):
            self._metrics.solve.observe(time.monotonic() - started)
        if controls := self._carry_out(actions):
            await self._send(controls, started + MAX_DECISION_AGE_S, losses)

    async def _send(self, controls: list[SendControl], use_by: float, losses: int) -> None:
        await self._context.leases.regain(use_by - time.monotonic())
        if self._context.settings.controls.dry_run:
            self._e2.withhold(controls, "dry_run")
        elif losses != self._context.leases.losses or time.monotonic() > use_by:
            self._e2.withhold(controls, "unroutable")
        else:
            self._e2.send(controls)

    def _carry_out(self, actions: list[Action]) -> list[SendControl]:
        """All but the controls, which are returned."""
        controls = []
        for action in actions:
            match action:
                case SendControl():
                    controls.append(action)
                case Publish():
                    self._plans.publish(action.record)
                    self._metrics.view.record = action.record
                    self._metrics.plan_age.restart()
                case Save():
                    self._plans.save(action.record)
                case NoEffect():
                    self._metrics.count_controls(action.kind, "no_effect")
                case Notice():
                    log.warning(action.message, subject=action.subject)
                case _:
                    self._calls.make(action)
        return controls
