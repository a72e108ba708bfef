"""E2 controls: encoded, sent over RMR, and each given exactly one outcome."""

import time
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace

import structlog

from xapps.e2 import e2ap, messages
from xapps.e2.errors import E2Error
from xapps.e2.stamps import call_process_id
from xapps.e2.values import Control, PrbQuota, SliceRatio
from xapps.loop.actions import SendControl
from xapps.loop.events import ControlOutcome
from xapps.loop.ran import NodeControl
from xapps.ric.controls import PendingControls
from xapps.ric.frames import RmrMessage
from xapps.ric.message_types import MessageType
from xapps.runtime.context import XAppContext
from xapps.runtime.e2_nodes import E2Nodes

log = structlog.get_logger()


class E2Controls:
    def __init__(self, context: XAppContext, nodes: E2Nodes, deliver: Callable[[ControlOutcome], None]) -> None:
        self._context, self._metrics, self._nodes, self._deliver = context, context.metrics, nodes, deliver
        own = context.settings.xapp
        self._slice = own.sst, int(own.sd, 16) if own.sd else None
        self._pending = PendingControls(own.control_timeout_ms / 1e3)
        self.counts: defaultdict[str, Counter[str]] = defaultdict(Counter)  # by node: those sent, and their outcomes

    @property
    def next_deadline(self) -> float:
        return self._pending.next_deadline

    def send(self, requests: Sequence[SendControl]) -> None:
        """The adapter addresses each to a node, and holds back what a node's queue has no room for yet."""
        self._transmit(self._nodes.pass_on(self._nodes.ran.send(requests)))

    def _transmit(self, controls: list[NodeControl]) -> None:
        if not controls:
            return
        context, now = self._context, time.monotonic()
        instances = {node: self._nodes.subscriptions.reply_instance(node) for node in {each.node for each in controls}}
        encoded = [(each, *self._encode(now, each, instances[each.node])) for each in controls]
        failed, may_act = [], context.may_act()  # checked after the encoding, which takes time
        with context.rmr.batch():
            for each, request_id, message in encoded:
                if message and may_act and self._nodes.owns(each.request.cell) and context.rmr.send(message):
                    self.counts[each.node]["sent"] += 1
                else:
                    failed.append((each, request_id))
        for each, request_id in failed:
            if request_id:
                self._pending.close(each.node, request_id)
            self._conclude(each, "unroutable")
        if len(failed) < len(controls):
            for stamp_ms in {each.request.stamp_ms for each in controls}:
                self._metrics.acted_on(stamp_ms)

    def withhold(self, requests: Sequence[SendControl], counted_as: str) -> None:
        for request in requests:
            self._metrics.count_controls(request.control.kind, counted_as)
            self._deliver(ControlOutcome(request, "unroutable"))

    def on_reply(self, node: str, reply: messages.ControlAck | messages.ControlFailure) -> None:
        if (sent := self._pending.close(node, reply.request)) is None:
            self._metrics.dropped("e2", "unmatched")
            return
        self.counts[node]["unanswered"] = 0
        if isinstance(reply, messages.ControlAck):
            self.counts[node]["acknowledged"] += 1
            self._conclude(sent, "")
        else:
            self.counts[node]["refused"] += 1
            self._metrics.count_refusal(sent.control.kind, reply.cause.name)
            self._conclude(sent, reply.cause.name)

    def expire(self, now: float) -> None:
        for sent in self._pending.expire(now):
            self.counts[sent.node].update(("timeout", "unanswered"))
            self._conclude(sent, "timeout")

    def _encode(
        self, now: float, control: NodeControl, instance: int
    ) -> tuple[messages.RequestId | None, RmrMessage | None]:
        client = self._nodes.clients.get(control.node)
        if client is None or (request_id := self._pending.open(now, control, instance)) is None:
            return None, None
        try:
            encoded = client.control(self._in_slice(control.control))
            call_process = call_process_id(control.request.stamp_ms)
            pdu = e2ap.encode(messages.ControlRequest(request_id, *encoded, call_process=call_process))
        except E2Error as error:
            log.warning("a control could not be encoded", node=control.node, cause=str(error))
            return request_id, None
        return request_id, RmrMessage(MessageType.RIC_CONTROL_REQ, pdu, meid=control.node)

    def _in_slice(self, control: Control) -> Control:
        if not isinstance(control, PrbQuota | SliceRatio) or (control.sst, control.sd) == self._slice:
            return control
        return replace(control, sst=self._slice[0], sd=self._slice[1])

    def _conclude(self, sent: NodeControl, failure: str) -> None:
        self._transmit(self._nodes.pass_on(self._nodes.ran.on_outcome(sent, failure)))
