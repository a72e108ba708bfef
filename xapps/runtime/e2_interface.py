"""The E2 side of a term: nodes, their subscriptions and reports, and controls with their replies."""

import asyncio
import time
from collections.abc import Callable, Sequence
from dataclasses import replace

import structlog

from xapps.e2 import e2ap, messages
from xapps.e2.client import NodeClient, Subscription
from xapps.e2.errors import E2Error, UnsupportedError
from xapps.e2.stamps import call_process_id
from xapps.e2.values import Control, PrbQuota
from xapps.loop.actions import SendControl
from xapps.loop.events import CellsOwned, ControlOutcome, Event, Indication, NodeDown, NodeUp
from xapps.ric.controls import PendingControls
from xapps.ric.frames import RmrMessage
from xapps.ric.message_types import MessageType
from xapps.ric.nodes import Nodes
from xapps.ric.rnib import RanNode, Rnib
from xapps.ric.subscriptions import Subscriptions
from xapps.runtime.context import XAppContext, namespace_of
from xapps.runtime.inbox import Inbox

_MAX_REMARKS = 1000

log = structlog.get_logger()


class E2Interface:
    def __init__(self, context: XAppContext, deliver: Callable[[Event], None]) -> None:
        self._context, self._metrics, self._deliver = context, context.metrics, deliver
        self._drop = context.metrics.dropper("e2")
        self._period_ms = context.settings.controls.period_ms * context.spec.report_every
        self._slice = context.settings.xapp.sst, int(context.settings.xapp.sd, 16) if context.settings.xapp.sd else None
        self._nodes = Nodes(Rnib(context.sdl, lambda: context.metrics.dropped("rnib", "malformed")), self._on_nodes)
        self._clients: dict[str, NodeClient] = {}  # of the connected nodes
        self._wishes: dict[str, list[Subscription]] = {}
        self._inbox = Inbox()
        self._pending = PendingControls(context.settings.xapp.control_timeout_ms / 1e3)
        self._owned: frozenset[str] | None = None
        self._said: set[str] = set()
        self._subscriptions = Subscriptions(
            context.submgr, self._period_ms / 1e3, context.may_act, context.metrics.resubscriptions.inc
        )
        self._metrics.granted.set_function(lambda: self._subscriptions.counts()[0])
        self._metrics.pending.set_function(lambda: self._subscriptions.counts()[1])
        self._metrics.nodes.set_function(lambda: len(self._clients))
        self._metrics.owned_cells.set_function(lambda: sum(map(context.owns, self._clients)))
        self._metrics.unroutable_nodes.set_function(lambda: sum(map(self._is_unroutable, self._wishes)))

    @property
    def next_deadline(self) -> float:
        return self._pending.next_deadline

    def lack(self) -> str:
        """One node that works is enough: readiness must not hang on the worst of them."""
        spec = self._context.spec
        if (spec.cell_measurements or spec.ue_measurements) and not self._clients:
            return "an E2 node"
        return "a subscription" if any(self._subscriptions.counts()) and not self._subscriptions.ever_granted else ""

    async def run(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._nodes.follow())
            tasks.create_task(self._subscriptions.keep_ledger(self._context.sdl, namespace_of(self._context.spec)))

    async def close(self) -> None:
        self._clients.clear()
        self._wishes.clear()
        await self._subscriptions.close()

    def follow_leases(self) -> None:
        if self._context.spec.shares_cells and self._context.leases.held != self._owned:
            self._owned = self._context.leases.held
            self._deliver(CellsOwned(self._owned))
        for name, wishes in self._wishes.items():
            if self._context.owns(name):
                offered = self._clients[name].capabilities.cell_measurements
                self._subscriptions.want(
                    name, wishes, may_idle=offered.isdisjoint(self._context.spec.cell_measurements)
                )
            else:
                self._subscriptions.give_up(name)

    def on_frame(self, frame: RmrMessage) -> None:
        try:
            message = e2ap.decode(frame.payload)
        except E2Error as error:
            self._drop_undecodable(frame.meid, error)
            return
        match message:
            case messages.Indication():
                self._on_indication(frame.meid, message)
            case messages.ControlAck() | messages.ControlFailure():
                self._on_reply(frame.meid, message)
            case _:
                self._drop("unexpected")

    def deliver_news(self) -> None:
        """Decode the reports that are still the newest, and fail the controls whose time is up."""
        now_ms = time.time_ns() // 1_000_000
        for node, names, header, heard_at, parts in self._inbox.take():
            for part in parts if node in self._clients else ():
                try:
                    report = self._clients[node].report(header, part, names, now_ms)
                except E2Error as error:
                    self._drop_undecodable(node, error)
                    continue
                self._metrics.heard_of(report.stamp_ms, heard_at)
                self._metrics.report_age.restart()
                self._metrics.reports.inc()
                self._deliver(Indication(node, report))
        for request in self._pending.expire(time.monotonic()):
            self._fail(request, "timeout")

    def discard_reports(self) -> None:
        if count := sum(len(report.parts) for report in self._inbox.take()):
            self._metrics.dropped("e2", "stale", count)

    def withhold(self, requests: Sequence[SendControl], counted_as: str) -> None:
        for request in requests:
            self._fail(request, "unroutable", counted_as)

    def send(self, requests: Sequence[SendControl]) -> None:
        now = time.monotonic()
        prepared = [(request, *self._prepare(now, request)) for request in requests]
        failed, may_act = [], self._context.may_act()  # checked after the encoding, which takes time
        with self._context.rmr.batch():
            for request, request_id, frame in prepared:
                if not (frame and may_act and self._context.owns(request.cell) and self._context.rmr.send(frame)):
                    failed.append((request, request_id))
        for request, request_id in failed:
            if request_id:
                self._pending.close(request.cell, request_id)
            self._fail(request, "unroutable")
        if len(failed) < len(requests):
            for stamp_ms in {request.stamp_ms for request in requests}:
                self._metrics.acted_on(stamp_ms)

    def _is_unroutable(self, node: str) -> bool:
        return bool(self._wishes[node]) and not self._context.rmr.routes.reaches(MessageType.RIC_CONTROL_REQ, node)

    def _prepare(self, now: float, request: SendControl) -> tuple[messages.RequestId | None, RmrMessage | None]:
        if (client := self._clients.get(request.cell)) is None:
            return None, None
        request_id = self._pending.open(now, request, self._subscriptions.reply_instance(request.cell))
        if request_id is None:
            return None, None
        try:
            encoded, call_process = client.control(self._in_slice(request.control)), call_process_id(request.stamp_ms)
            pdu = e2ap.encode(messages.ControlRequest(request_id, *encoded, call_process=call_process))
        except E2Error as error:
            log.warning("a control could not be encoded", node=request.cell, cause=str(error))
            return request_id, None
        return request_id, RmrMessage(MessageType.RIC_CONTROL_REQ, pdu, meid=request.cell)

    def _in_slice(self, control: Control) -> Control:
        if not isinstance(control, PrbQuota) or (control.sst, control.sd) == self._slice:
            return control
        return replace(control, sst=self._slice[0], sd=self._slice[1])

    def _fail(self, request: SendControl, failure: str, counted_as: str = "") -> None:
        self._metrics.count_controls(request.control.kind, counted_as or failure)
        self._deliver(ControlOutcome(request, failure))

    def _on_indication(self, node: str, indication: messages.Indication) -> None:
        if (names := self._subscriptions.on_indication(node, indication)) is None:
            self._drop("unsubscribed")
            return
        self._nodes.heard_from(node)
        if discarded := self._inbox.add(time.monotonic(), node, indication, names):
            self._metrics.dropped("e2", "stale", discarded)

    def _on_reply(self, node: str, reply: messages.ControlAck | messages.ControlFailure) -> None:
        if (request := self._pending.close(node, reply.request)) is None:
            self._drop("unmatched")
        elif isinstance(reply, messages.ControlAck):
            self._metrics.count_controls(request.control.kind, "acknowledged")
            self._deliver(ControlOutcome(request))
        else:
            self._metrics.count_refusal(request.control.kind, reply.cause.name)
            self._fail(request, reply.cause.name, counted_as="refused")

    def _drop_undecodable(self, node: str, error: E2Error) -> None:
        self._drop("unsupported" if isinstance(error, UnsupportedError) else "malformed")
        log.warning("an E2 message could not be decoded", node=node, cause=str(error))

    def _on_nodes(self, left: list[str], came: list[RanNode]) -> None:
        for name in left:
            log.info("an E2 node left", node=name)
            del self._clients[name], self._wishes[name]
            self._subscriptions.forget(name)
            self._deliver(NodeDown(name))
        for node in came:
            client = self._clients[node.name] = NodeClient(node.functions)
            log.info("an E2 node joined", node=node.name, dialect=client.capabilities.dialect)
            self._wishes[node.name] = self._wishes_of(node.name, client)
            for kind in client.capabilities.controls:
                self._metrics.expect_controls(kind)
            self._deliver(NodeUp(node.name, client.capabilities))
        if self._context.spec.shares_cells:
            self._context.leases.compete_for(self._nodes.names)
        self.follow_leases()

    def _wishes_of(self, node: str, client: NodeClient) -> list[Subscription]:
        for problem in client.problems:
            self._say_once("an E2 node has a definition that cannot be read", node, problem)
        wishes, nssai = [], bytes([self._context.settings.xapp.sst]) + bytes.fromhex(self._context.settings.xapp.sd)
        for per_ue, names in (
            (False, self._context.spec.cell_measurements),
            (True, self._context.spec.ue_measurements),
        ):
            try:
                wishes += [client.subscription(per_ue, names, self._period_ms, nssai)] if names else []
            except UnsupportedError as error:
                self._say_once("an E2 node lacks a kind of report", node, str(error))
        return wishes

    def _say_once(self, message: str, node: str, detail: str) -> None:
        """For the first node only: a RAN's nodes mostly lack the same things."""
        if message + detail not in self._said and len(self._said) < _MAX_REMARKS:
            self._said.add(message + detail)
            log.warning(message, node=node, detail=detail)
