"""One replica of an xApp. It listens, registers and follows policies for as long as it lives, and runs a control loop
whenever it holds the lease. One that shares out cells always runs one, for the cells that it holds."""

import asyncio
import contextlib
import itertools
from http import HTTPStatus
from typing import Any

import aiohttp
import structlog
from aiohttp import web
from pydantic import ValidationError

from xapps.loop.controller import XAppSpec
from xapps.process.serving import listening, probed_app
from xapps.process.waiting import Waiting, wait_for_signal
from xapps.ric.appmgr import Registration
from xapps.ric.connections import RmrConnection
from xapps.ric.descriptor import descriptor
from xapps.ric.frames import RmrMessage
from xapps.ric.identity import Identity
from xapps.ric.leases import Leases
from xapps.ric.ledger import claim_action_id
from xapps.ric.message_types import MessageType
from xapps.ric.policies import PolicySync
from xapps.ric.rest import Rest
from xapps.ric.rmr import Rmr
from xapps.ric.route_listener import listening_for_routes
from xapps.ric.sdl import Sdl, SdlError
from xapps.ric.submgr import NOTIFICATION_PATH, Submgr
from xapps.runtime.context import ACTIVE, XAppContext, namespace_of
from xapps.runtime.control_loop import ControlLoop
from xapps.runtime.metrics import LoopMetrics
from xapps.runtime.ran_view import RAN_PATH, RanView
from xapps.runtime.settings import Settings
from xapps.runtime.status import STATUS_PATH, Status, controls_of, subscriptions_of
from xapps.services.clients import PlatformClient, SdnClient

_E2_TYPES = (MessageType.RIC_INDICATION, MessageType.RIC_CONTROL_ACK, MessageType.RIC_CONTROL_FAILURE)
_LEAVE_S = 1.5  # for each of freeing the leases and deregistering
_UNSUBSCRIBE_S = 24.0  # Kubernetes allows 30 s for all of a stop
_ROUTES_S = 2.0
_ROUTE_WAITS = 5  # before it registers again
_REDIS_RETRY_S = 0.1
_CLAIM_S = 5.0

log = structlog.get_logger()


class XApp:
    def __init__(self, spec: XAppSpec[Any], settings: Settings) -> None:
        self._spec, self._settings = spec, settings
        self._instance = settings.xapp.instance or spec.name
        self.metrics = metrics = LoopMetrics(spec.name, self._instance)
        self._sdl = Sdl(settings.sdl, metrics.sdl_errors.inc)
        self._rmr = Rmr(settings.rmr.src_id, self._on_message, metrics.dropper("rmr"))
        self._policies = PolicySync(spec, self._rmr, self._on_policies, metrics.dropper("a1"))
        lease_s = settings.xapp.lease_ms / 1e3
        self._leases = Leases(
            self._sdl, namespace_of(spec), self._instance, lease_s, spec.shares_cells, self._on_leases
        )
        self._ran_view = RanView()
        self._leases_changed, self._has_action_id = asyncio.Event(), asyncio.Event()
        self._peers: frozenset[str] = frozenset()
        self._submgr: Submgr | None = None
        self._registration: Registration | None = None
        self._loop: ControlLoop | None = None
        self.identity: Identity | None = None  # once it listens
        metrics.ready.set_function(lambda: not self.lacks())
        metrics.active.set_function(lambda: self._leases.valid and bool(self._leases.held))
        metrics.routed.set_function(self._rmr.routed.is_set)
        metrics.policies.set_function(lambda: len(self._policies.book.ids))

    def lacks(self) -> str:
        """Why it is not ready, or nothing. A standby is ready."""
        lacks = [
            "appmgr" if self._registration and not self._registration.done.is_set() else "",
            "" if self._rmr.routed.is_set() else "routes",
            "" if self._leases.valid else "Redis",
            *(self._loop.lacks() if self._loop else ["its start" if self._leases.held else ""]),
        ]
        return f"waiting for {', '.join(filter(None, lacks))}" if any(lacks) else ""

    def status(self) -> Status:
        return Status(
            instance=self._instance,
            active=self._leases.valid and bool(self._leases.held),
            dry_run=self._settings.controls.dry_run,
            lacks=self.lacks(),
            replies_misrouted=self._are_replies_misrouted(),
            subscriptions=subscriptions_of(self._loop) if self._loop else [],
            controls=controls_of(self._loop) if self._loop else {},
        )

    async def serve(self) -> None:
        """Runs until it is cancelled, and then removes itself from the platform."""
        async with contextlib.AsyncExitStack() as stack:
            stack.callback(self._sdl.close)
            identity = await self._listen(stack)
            context = await self._connect(stack, identity)
            stack.push_async_callback(self._shut_down)
            self.identity = identity
            log.info("started", **identity._asdict(), dry_run=self._settings.controls.dry_run)
            if not self._spec.shares_cells:
                self._leases.compete_for(frozenset([ACTIVE]))
            async with asyncio.TaskGroup() as tasks:
                if self._registration:
                    tasks.create_task(self._registration.keep(lambda: self._leases.valid))
                    tasks.create_task(
                        self._registration.deregister_dead_replicas(
                            context.submgr, self._living_replicas, self._policies.ask_again
                        )
                    )
                tasks.create_task(self._await_routes(identity))
                if self._settings.platform and self._spec.ue_measurements:
                    tasks.create_task(self._ran_view.keep_telling(self._settings.platform))
                tasks.create_task(self._leases.keep())
                tasks.create_task(self._keep_action_id(context.submgr))
                tasks.create_task(self._policies.keep_shared(self._sdl, namespace_of(self._spec)))
                tasks.create_task(self._policies.keep_replayed(lambda: not self._leases.peers))
                tasks.create_task(self._run_while_active(context))

    async def _listen(self, stack: contextlib.AsyncExitStack) -> Identity:
        own, rmr = self._settings.xapp, self._settings.rmr
        stack.push_async_callback(self._rmr.close)
        rmr_port = await self._rmr.listen(own.bind, own.rmr_port)
        self._rmr.load_routes(self._settings.static_routes)
        route_port = None
        if rmr.route_port is not None:
            listener = listening_for_routes(self._rmr, own.bind, rmr.route_port, self.metrics.dropper("rmr"))
            route_port = await stack.enter_async_context(listener)
        if self._are_replies_misrouted():
            log.warning(
                "RMR_SEED_RT sends no replies to this xApp: add it to routes 12041 and 12042", us=self._rmr.name
            )
        app = probed_app(self.metrics.registry, self.lacks)
        app.add_routes(
            [
                web.post(NOTIFICATION_PATH, self._on_notification),
                web.get(STATUS_PATH, self._get_status),
                web.get(RAN_PATH, self._ran_view.page),
            ]
        )
        http_port = await stack.enter_async_context(listening(app, own.bind, own.http_port))
        return Identity(self._instance, rmr.src_id, http_port, rmr_port, route_port)

    async def _connect(self, stack: contextlib.AsyncExitStack, identity: Identity) -> XAppContext:
        spec, settings = self._spec, self._settings
        session = await stack.enter_async_context(aiohttp.ClientSession())
        self._submgr = Submgr(Rest(session, settings.xapp.submgr_url), identity)
        if settings.xapp.appmgr_url:
            appmgr = Rest(session, settings.xapp.appmgr_url)
            self._registration = Registration(appmgr, identity, descriptor(spec, settings.controls, identity))
        platform = PlatformClient(settings.platform, self.metrics.dropper("platform")) if settings.platform else None
        sdn = SdnClient(settings.sdn, self.metrics.dropper("sdn")) if settings.sdn else None
        for client in (platform, sdn):
            if client:
                stack.push_async_callback(client.close)
        return XAppContext(
            spec=spec,
            settings=settings,
            instance=self._instance,
            metrics=self.metrics,
            sdl=self._sdl,
            rmr=self._rmr,
            submgr=self._submgr,
            leases=self._leases,
            policies=self._policies,
            platform=platform,
            sdn=sdn,
            ran_view=self._ran_view,
        )

    async def _await_routes(self, identity: Identity) -> None:
        waiting, manager = Waiting("routes", port=identity.route_port), self._settings.rmr.manager
        for waits in itertools.count(1):
            if manager and identity.route_port:
                self._rmr.request_routes(manager, identity.route_port)
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(self._rmr.routed.wait(), _ROUTES_S)
                waiting.succeeded()
                return
            waiting.failed("rtmgr has sent no table, and RMR_SEED_RT names none")
            if self._registration and waits % _ROUTE_WAITS == 0:
                self._registration.repeat()

    async def _run_while_active(self, context: XAppContext) -> None:
        if self._registration:
            await self._registration.done.wait()
        await self._rmr.routed.wait()  # until then, rtmgr could not route a subscription
        await self._has_action_id.wait()
        while True:
            while not (self._spec.shares_cells or self._leases.held):
                await wait_for_signal(self._leases_changed, 1.0)
            log.info("active")
            losses, self._loop = self._leases.losses, ControlLoop(context)
            async with asyncio.TaskGroup() as tasks:
                running = tasks.create_task(self._loop.run())
                while self._spec.shares_cells or self._leases.losses == losses:
                    await wait_for_signal(self._leases_changed, 1.0)
                running.cancel()
            log.warning("standing by: the lease was lost")
            await self._unsubscribe()

    async def _keep_action_id(self, submgr: Submgr) -> None:
        while not self._has_action_id.is_set():
            try:
                submgr.action_id = await claim_action_id(self._sdl, self._rmr.name)
                self._has_action_id.set()
            except SdlError:
                await asyncio.sleep(_REDIS_RETRY_S)
        while True:
            await asyncio.sleep(_CLAIM_S)
            with contextlib.suppress(SdlError):
                await claim_action_id(self._sdl, self._rmr.name, submgr.action_id)

    async def _unsubscribe(self) -> bool:
        """True if submgr has none of our subscriptions left."""
        loop, self._loop = self._loop, None
        try:
            return loop is None or await asyncio.wait_for(loop.nodes.close(), _UNSUBSCRIBE_S)
        except TimeoutError:
            return False

    async def _shut_down(self) -> None:
        """rtmgr cannot delete the routes of an xApp that has deregistered, so that comes last, or not at all."""
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(self._leases.leave(), _LEAVE_S)
        if not await self._unsubscribe():
            log.warning("staying registered, since submgr has not deleted every subscription")
        elif self._registration:
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(self._registration.withdraw(), _LEAVE_S)
        log.info("stopped")

    def _living_replicas(self) -> frozenset[str] | None:
        return self._leases.instances if self._leases.is_current else None

    def _are_replies_misrouted(self) -> bool:
        """Only a static table sends all indications to a fixed list, and it may leave us out of the replies' list."""
        us, receivers = self._rmr.name, self._rmr.routes.receivers
        return bool(self._spec.cell_measurements or self._spec.ue_measurements) and (
            us in receivers(MessageType.RIC_INDICATION)
            and not (us in receivers(MessageType.RIC_CONTROL_ACK) and us in receivers(MessageType.RIC_CONTROL_FAILURE))
        )

    def _on_leases(self) -> None:
        self._leases_changed.set()
        if self._loop:
            self._loop.nodes.follow_leases()
        if self._peers - self._leases.peers:  # the one that left may be the one that policies are routed to
            self._policies.ask_again()
            if self._registration:
                self._registration.on_replica_left()
        self._peers = self._leases.peers

    def _on_policies(self) -> None:
        if self._loop:
            self._loop.follow_policies()

    def _on_message(self, message: RmrMessage, connection: RmrConnection) -> None:
        if message.type in _E2_TYPES and self._loop:
            self._loop.on_e2_message(message)
        elif message.type == MessageType.A1_POLICY_REQ:
            self._policies.on_request(message, connection)
        else:
            self.metrics.dropped("rmr", "unexpected")

    async def _get_status(self, request: web.Request) -> web.Response:
        return web.json_response(text=self.status().model_dump_json())

    async def _on_notification(self, request: web.Request) -> web.Response:
        try:
            body = await request.read()
            if self._submgr:
                self._submgr.on_notification(body)
        except (ValidationError, web.HTTPRequestEntityTooLarge, web.RequestPayloadError, ConnectionError):
            self.metrics.dropped("rest", "malformed")
            return web.Response(status=HTTPStatus.BAD_REQUEST, text="not a subscription notification\n")
        return web.Response()
