"""Joins the stand-in's parts: what each hears from E2, RMR and REST, and where what it says goes."""

import asyncio
import time
from http import HTTPStatus

import aiohttp
import structlog
from pydantic import ValidationError

from e2sim.ric.a1 import Mediator, PolicyRequest
from e2sim.ric.appmgr import AppManager, XApp
from e2sim.ric.e2mgr import NodeStates
from e2sim.ric.e2term import Capture, E2Term
from e2sim.ric.metrics import RicMetrics
from e2sim.ric.rest_models import PolicyAnswer, PolicyQuery, RestError, SubscriptionParams
from e2sim.ric.rtmgr import PLATFORM, RouteManager
from e2sim.ric.settings import RicSettings
from e2sim.ric.store import Store
from e2sim.ric.submgr import Merge, Notification, RouteChange, SubscriptionManager, ToNode
from xapps.e2 import e2ap, messages
from xapps.process.waiting import wait_for_signal
from xapps.ric.connections import RmrConnection
from xapps.ric.frames import MAX_MEID_BYTES, RmrMessage
from xapps.ric.message_types import MessageType
from xapps.ric.rmr import Rmr
from xapps.ric.rnib import RanNode, f1_setups
from xapps.ric.routes import RouteTable
from xapps.ric.sdl import Sdl
from xapps.ric.static_routes import read_static_routes

_TRACE = bytes(200)  # e2term reserves this much in every message
_TICK_S = 0.05
_NOTIFY_TRIES = 10
_NOTIFY_RETRY_S = 0.5
_MAX_NOTIFICATIONS = 10_000

log = structlog.get_logger()


class Platform:
    def __init__(self, settings: RicSettings, sdl: Sdl, http: aiohttp.ClientSession, capture: Capture | None) -> None:
        self.metrics = RicMetrics()
        self.apps, self.mediator, self.subscriptions = AppManager(), Mediator(), SubscriptionManager()
        self.store = Store(sdl, self.apps, self.mediator)
        self.e2term = E2Term(self, self.metrics, capture)
        self.rmr = Rmr(settings.host, self._on_rmr, lambda reason: self.metrics.dropped("rmr", reason))
        self._restored = False
        self._nodes = NodeStates(settings.reconnect_hold_s)
        self._rtmgr = RouteManager(lambda: self.metrics.dropped("rmr", "unanswered_push"))
        self._routes = RouteTable(())  # what e2term and the A1 mediator have been told so far
        self._is_static = settings.seed_rt is not None
        if settings.seed_rt:
            self._routes.feed(read_static_routes(settings.seed_rt))
        self._pushes_due = asyncio.Event()
        self._http = http
        self._notifying: set[asyncio.Task[None]] = set()
        self.metrics.nodes.set_function(lambda: len(self._nodes.connected))
        self.metrics.subscription_routes.set_function(lambda: len(self._rtmgr.subscriptions))
        self.metrics.pushes.set_function(lambda: self._rtmgr.backlog)
        self.metrics.xapps.set_function(lambda: len(self.apps.xapps))
        self.metrics.subscriptions.set_function(lambda: len(self.subscriptions))

    def lacks(self) -> str:
        return "" if self._restored else "waiting for Redis"

    async def restore(self) -> None:
        await self.store.restore()
        self._nodes.on_restart(time.monotonic(), self.store.node_names)
        self._rtmgr.platform = self.rmr.name
        self.on_xapps_changed()
        self._push_routes()
        for policy_type in self.mediator.type_ids():  # whether each is enforced is for its xApp to say again
            self.send_policies(self.mediator.replay(policy_type))
        self._restored = True

    async def keep_time(self) -> None:
        """Repeats or gives up on what has not been answered."""
        try:
            while True:
                for meid in self._nodes.take_stale(time.monotonic()):
                    log.warning("an E2 node came back too soon after a restart, and stays disconnected", node=meid)
                    self.on_node_down(meid)
                self.subscriptions.expire(time.monotonic())
                self._carry_out()
                await asyncio.sleep(_TICK_S)
        finally:
            for task in self._notifying:
                task.cancel()

    async def keep_pushing_routes(self) -> None:
        while True:
            self._push_routes()
            await wait_for_signal(self._pushes_due, _TICK_S)

    def on_xapps_changed(self, registered: XApp | None = None) -> None:
        self.store.changed()
        self._rtmgr.set_xapps(time.monotonic(), self.apps.xapps, registered)
        self._pushes_due.set()

    def subscribe(self, params: SubscriptionParams) -> str:
        if params.meid not in self._nodes.connected:
            raise RestError(HTTPStatus.SERVICE_UNAVAILABLE, "the E2 node is not connected")
        is_known = self._is_static or self.apps.knows(params.client.rmr)
        rest_id = self.subscriptions.subscribe(time.monotonic(), params, is_known)
        self._carry_out()
        return rest_id

    def unsubscribe(self, rest_id: str) -> None:
        self.subscriptions.unsubscribe(time.monotonic(), rest_id)
        self._carry_out()

    def send_policies(self, requests: list[PolicyRequest]) -> None:
        for policy_type, payload in requests:
            for receiver in self._routes.destinations(MessageType.A1_POLICY_REQ, policy_type):
                self.rmr.send_to(receiver, RmrMessage(MessageType.A1_POLICY_REQ, payload, policy_type))

    def admits(self, meid: str) -> bool:
        return self._nodes.admits(time.monotonic(), meid)

    def on_node_up(self, meid: str, setup: messages.SetupRequest) -> None:
        self._nodes.connect(meid)
        self._on_nodes_changed()
        self.store.node_up(
            RanNode(meid, True, setup.functions, setup.node.plmn, setup.node.gnb_id, f1_setups(setup.components))
        )

    def on_node_down(self, meid: str) -> None:
        self._nodes.disconnect(time.monotonic(), meid)
        self._on_nodes_changed()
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
                self.subscriptions.on_deleted(meid, message.request)  # either way it is gone
            case messages.ErrorIndication():
                log.warning("an E2 node reports an error", node=meid, cause=message.cause and message.cause.name)
                self.metrics.dropped("e2", "error_indication")
            case _:
                self.metrics.dropped("e2", "unexpected")

    def _forward(self, message_type: MessageType, meid: str, sub_id: int, pdu: bytes) -> None:
        if not (receivers := self._routes.destinations(message_type, sub_id)):
            self.metrics.dropped("e2", "no_route")
        self.rmr.batch_this_turn()
        for receiver in receivers:
            self.rmr.send_to(receiver, RmrMessage(message_type, pdu, sub_id, meid[:MAX_MEID_BYTES], trace=_TRACE))

    def _on_rmr(self, frame: RmrMessage, connection: RmrConnection) -> None:
        try:
            match frame.type:
                case MessageType.RIC_CONTROL_REQ:
                    self.e2term.send(frame.meid, frame.payload)
                case MessageType.RMRRM_TABLE_STATE:
                    self._rtmgr.on_answer(frame)
                    self._pushes_due.set()
                case MessageType.RMRRM_REQ_TABLE:
                    self.rmr.send_to(frame.source, self._rtmgr.whole_table())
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

    def _on_nodes_changed(self) -> None:
        self._rtmgr.set_nodes(self._nodes.connected)
        self._pushes_due.set()

    def _push_routes(self) -> None:
        while push := self._rtmgr.next_push(time.monotonic()):
            endpoint, message = push
            if endpoint != PLATFORM:
                self.rmr.send_to(endpoint, message)
            elif not self._is_static:
                self._routes.feed(message.payload.decode())

    def _carry_out(self) -> None:
        for output in self.subscriptions.take_outputs():
            if isinstance(output, ToNode):
                self.e2term.send(output.meid, e2ap.encode(output.message))
            elif isinstance(output, RouteChange):
                self._change_route(output)
            elif isinstance(output, Merge):
                log.error("two subscriptions are identical, which can deadlock a real submgr", **output._asdict())
                self.metrics.dropped("rest", "merged_subscription")
            elif len(self._notifying) < _MAX_NOTIFICATIONS:
                task = asyncio.create_task(self._notify(output))
                self._notifying.add(task)
                task.add_done_callback(self._notifying.discard)
            else:
                self.metrics.dropped("rest", "undeliverable")

    def _change_route(self, change: RouteChange) -> None:
        if change.wanted:
            self._rtmgr.add_subscription(change.instance, change.rmr)
        elif self._is_static or self.apps.knows(change.rmr):
            self._rtmgr.remove_subscription(change.instance)
        else:
            log.warning("a route stays for ever, since its xApp deregistered before it was deleted", xapp=change.rmr)
        self._pushes_due.set()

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
