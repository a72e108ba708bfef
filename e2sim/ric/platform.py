"""Joins the stand-in's parts: what each hears from E2, RMR and REST, and where what it says goes."""

import asyncio
import time
from http import HTTPStatus

import aiohttp
import structlog
from pydantic import ValidationError

from e2sim.ric import rtmgr
from e2sim.ric.a1 import Mediator, PolicyRequest
from e2sim.ric.appmgr import AppManager
from e2sim.ric.e2term import Capture, E2Term
from e2sim.ric.metrics import RicMetrics
from e2sim.ric.rest_models import PolicyAnswer, PolicyQuery, RestError, SubscriptionParams
from e2sim.ric.store import Store
from e2sim.ric.submgr import Notification, SubscriptionManager, ToNode
from xapps.e2 import e2ap, messages
from xapps.process.waiting import wait_for_signal
from xapps.ric.connections import RmrConnection
from xapps.ric.frames import MAX_MEID_BYTES, RmrMessage
from xapps.ric.message_types import MessageType
from xapps.ric.rmr import Rmr
from xapps.ric.rnib import RanNode
from xapps.ric.sdl import Sdl

_TRACE = bytes(200)  # e2term reserves this much in every message
_TICK_S = 0.2
_NOTIFY_TRIES = 10
_NOTIFY_RETRY_S = 0.5
_MAX_NOTIFICATIONS = 10_000

log = structlog.get_logger()


class Platform:
    def __init__(self, host: str, sdl: Sdl, http: aiohttp.ClientSession, capture: Capture | None) -> None:
        self.metrics = RicMetrics()
        self.apps, self.mediator, self.subscriptions = AppManager(), Mediator(), SubscriptionManager()
        self.store = Store(sdl, self.apps, self.mediator)
        self.e2term = E2Term(self, self.metrics, capture)
        self.rmr = Rmr(host, self._on_rmr, lambda reason: self.metrics.dropped("rmr", reason))
        self._restored = False
        self._routes = rtmgr.RouteManager()
        self._routes_changed = asyncio.Event()
        self._http = http
        self._notifying: set[asyncio.Task[None]] = set()
        self.metrics.nodes.set_function(lambda: len(self.e2term.meids))
        self.metrics.xapps.set_function(lambda: len(self.apps.xapps))
        self.metrics.subscriptions.set_function(lambda: len(self.subscriptions))

    def lacks(self) -> str:
        return "" if self._restored else "waiting for Redis"

    async def restore(self) -> None:
        await self.store.restore()
        self.on_xapps_changed()
        for policy_type in self.mediator.type_ids():  # whether each is enforced is for its xApp to say again
            self.send_policies(self.mediator.replay(policy_type))
        self._restored = True

    async def keep_time(self) -> None:
        """Pushes routes, and repeats or gives up on what has not been answered."""
        try:
            while True:
                for endpoint, frame in self._routes.due(time.monotonic()):
                    self.rmr.send_to(endpoint, frame)
                self.subscriptions.expire(time.monotonic())
                self._carry_out()
                await wait_for_signal(self._routes_changed, _TICK_S)
        finally:
            for task in self._notifying:
                task.cancel()

    def on_xapps_changed(self) -> None:
        self.store.changed()
        self._publish_routes()

    def subscribe(self, params: SubscriptionParams) -> str:
        if not self.e2term.is_connected(params.meid):
            raise RestError(HTTPStatus.SERVICE_UNAVAILABLE, "the E2 node is not connected")
        rest_id = self.subscriptions.subscribe(time.monotonic(), params, self.apps.knows(params.client.rmr))
        self._carry_out()
        return rest_id

    def unsubscribe(self, rest_id: str) -> None:
        self.subscriptions.unsubscribe(rest_id)
        self._carry_out()

    def send_policies(self, requests: list[PolicyRequest]) -> None:
        for policy_type, payload in requests:
            if receiver := self.apps.policy_receiver(policy_type):
                self.rmr.send_to(receiver, RmrMessage(MessageType.A1_POLICY_REQ, payload, policy_type))

    def on_node_up(self, meid: str, setup: messages.SetupRequest) -> None:
        self._publish_routes()
        self.store.node_up(RanNode(meid, True, setup.functions, setup.node.plmn, setup.node.gnb_id))

    def on_node_down(self, meid: str) -> None:
        self.subscriptions.on_node_down(meid)
        self._carry_out()
        self.store.node_down(meid)

    def on_e2(self, meid: str, message: messages.Message, pdu: bytes) -> None:
        match message:
            case messages.Indication():
                self._forward(MessageType.RIC_INDICATION, meid, message.request.instance, pdu)
            case messages.ControlAck():
                self._forward(MessageType.RIC_CONTROL_ACK, meid, message.request.instance, pdu)
            case messages.ControlFailure():
                self._forward(MessageType.RIC_CONTROL_FAILURE, meid, message.request.instance, pdu)
            case messages.SubscriptionResponse() | messages.SubscriptionFailure():
                if not self.subscriptions.on_answer(meid, message):
                    self.metrics.dropped("e2", "unexpected")
                self._carry_out()
            case messages.SubscriptionDeleteResponse() | messages.SubscriptionDeleteFailure():
                pass  # either way it is gone
            case messages.ErrorIndication():
                log.warning("an E2 node reports an error", node=meid, cause=message.cause and message.cause.name)
                self.metrics.dropped("e2", "error_indication")
            case _:
                self.metrics.dropped("e2", "unexpected")

    def _forward(self, message_type: MessageType, meid: str, sub_id: int, pdu: bytes) -> None:
        receiver = self.subscriptions.receiver(sub_id)
        if receiver is None and message_type is not MessageType.RIC_INDICATION:
            receiver = self.apps.reply_receiver()
        if receiver is None:
            self.metrics.dropped("e2", "no_route")
        else:
            self.rmr.batch_this_turn()
            self.rmr.send_to(receiver, RmrMessage(message_type, pdu, sub_id, meid[:MAX_MEID_BYTES], trace=_TRACE))

    def _on_rmr(self, frame: RmrMessage, connection: RmrConnection) -> None:
        try:
            match frame.type:
                case MessageType.RIC_CONTROL_REQ:
                    self.e2term.send(frame.meid, frame.payload)
                case MessageType.RMRRM_TABLE_STATE:
                    self._routes.on_answer(time.monotonic(), frame)
                case MessageType.RMRRM_REQ_TABLE:
                    self.rmr.send_to(frame.source, self._routes.table_frame())
                case MessageType.A1_POLICY_RESP:
                    self.mediator.on_answer(PolicyAnswer.model_validate_json(frame.payload))
                case MessageType.A1_POLICY_QUERY:
                    self.send_policies(
                        self.mediator.replay(PolicyQuery.model_validate_json(frame.payload).policy_type_id)
                    )
                case _:
                    self.metrics.dropped("rmr", "unexpected")
        except (ValidationError, ValueError):  # ValueError: a source that is not host:port
            self.metrics.dropped("rmr", "malformed")

    def _publish_routes(self) -> None:
        xapps = self.apps.xapps
        self._routes.publish(
            rtmgr.route_table(self.rmr.name, xapps, self.e2term.meids), [each.routes for each in xapps]
        )
        self._routes_changed.set()

    def _carry_out(self) -> None:
        for output in self.subscriptions.take_outputs():
            if isinstance(output, ToNode):
                self.e2term.send(output.meid, e2ap.encode(output.message))
            elif len(self._notifying) < _MAX_NOTIFICATIONS:
                task = asyncio.create_task(self._notify(output))
                self._notifying.add(task)
                task.add_done_callback(self._notifying.discard)
            else:
                self.metrics.dropped("rest", "undeliverable")

    async def _notify(self, notification: Notification) -> None:
        """It runs beside the answer to the request, so either may arrive first. Only 200 counts as delivered."""
        client = notification.client
        url = f"http://{client.host}:{client.http_port}/ric/v1/subscriptions/response"
        for _ in range(_NOTIFY_TRIES):
            try:
                async with self._http.post(url, json=notification.body, allow_redirects=False) as response:
                    if response.status == HTTPStatus.OK:
                        return
                    cause = f"status {response.status}"
            except (aiohttp.ClientError, OSError, ValueError) as error:  # ValueError: a name DNS cannot express
                cause = str(error) or type(error).__name__
            await asyncio.sleep(_NOTIFY_RETRY_S)
        log.warning("an xApp takes no notifications", url=url, cause=cause)
        self.metrics.dropped("rest", "undeliverable")
