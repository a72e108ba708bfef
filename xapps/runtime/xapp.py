"""One replica of an xApp. It listens, registers and follows policies for as long as it lives, and serves a term
whenever it holds the lease. One that shares out cells is always in a term, for the cells that it holds."""

import asyncio
import contextlib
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
from xapps.ric.message_types import MessageType
from xapps.ric.policies import PolicySync
from xapps.ric.rest import Rest
from xapps.ric.rmr import Rmr
from xapps.ric.sdl import Sdl
from xapps.ric.submgr import NOTIFICATION_PATH, Submgr
from xapps.runtime.context import ACTIVE, XAppContext, namespace_of
from xapps.runtime.control_loop import ControlLoop
from xapps.runtime.metrics import LoopMetrics
from xapps.runtime.ran_view import RAN_PATH, RanView
from xapps.runtime.settings import Settings
from xapps.services.clients import PlatformClient, SdnClient

_E2_TYPES = (MessageType.RIC_INDICATION, MessageType.RIC_CONTROL_ACK, MessageType.RIC_CONTROL_FAILURE)
_FAREWELL_S = 1.5  # for each of unsubscribing and deregistering
_ROUTES_S = 2.0

log = structlog.get_logger()


class XApp:
    def __init__(self, spec: XAppSpec[Any], settings: Settings) -> None:
        self._spec, self._settings = spec, settings
        self._instance = settings.xapp.instance or spec.name
        self.metrics = metrics = LoopMetrics(spec.name)
        self._sdl = Sdl(settings.sdl, metrics.sdl_errors.inc)
        self._rmr = Rmr(settings.rmr.src_id, self._on_frame, metrics.dropper("rmr"))
        self._policies = PolicySync(spec, self._rmr, self._on_policies, metrics.dropper("a1"))
        lease_s = settings.xapp.lease_ms / 1e3
        self._leases = Leases(
            self._sdl, namespace_of(spec), self._instance, lease_s, spec.shares_cells, self._on_leases
        )
        self._ran_view = RanView()
        self._leases_changed = asyncio.Event()
        self._peers: frozenset[str] = frozenset()
        self._submgr: Submgr | None = None
        self._registration: Registration | None = None
        self._term: ControlLoop | None = None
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
            *(self._term.lacks() if self._term else ["its start" if self._leases.held else ""]),
        ]
        return f"waiting for {', '.join(filter(None, lacks))}" if any(lacks) else ""

    async def serve(self) -> None:
        """Runs until it is cancelled, and then takes its leave of the platform."""
        async with contextlib.AsyncExitStack() as stack:
            stack.callback(self._sdl.close)
            identity = await self._listen(stack)
            context = await self._connect(stack, identity)
            stack.push_async_callback(self._take_leave)
            self.identity = identity
            log.info("started", **identity._asdict(), dry_run=self._settings.controls.dry_run)
            if not self._spec.shares_cells:
                self._leases.compete_for(frozenset([ACTIVE]))
            async with asyncio.TaskGroup() as tasks:
                if self._registration:
                    tasks.create_task(self._registration.keep())
                tasks.create_task(self._await_routes(identity))
                if self._settings.platform and self._spec.ue_measurements:
                    tasks.create_task(self._ran_view.keep_telling(self._settings.platform))
                tasks.create_task(self._leases.keep())
                tasks.create_task(self._policies.keep_shared(self._sdl, namespace_of(self._spec)))
                tasks.create_task(self._policies.keep_replayed(lambda: not self._leases.peers))
                tasks.create_task(self._serve_terms(context))

    async def _listen(self, stack: contextlib.AsyncExitStack) -> Identity:
        own, rmr = self._settings.xapp, self._settings.rmr
        stack.push_async_callback(self._rmr.close)
        rmr_port = await self._rmr.listen(own.bind, own.rmr_port)
        route_port = None if rmr.route_port is None else await self._rmr.listen(own.bind, rmr.route_port)
        self._rmr.load_routes(self._settings.static_routes)
        app = probed_app(self.metrics.registry, self.lacks)
        app.add_routes([web.post(NOTIFICATION_PATH, self._on_notification), web.get(RAN_PATH, self._ran_view.page)])
        http_port = await stack.enter_async_context(listening(app, own.bind, own.http_port))
        return Identity(self._instance, rmr.src_id, http_port, rmr_port, route_port)

    async def _connect(self, stack: contextlib.AsyncExitStack, identity: Identity) -> XAppContext:
        spec, settings = self._spec, self._settings
        session = await stack.enter_async_context(aiohttp.ClientSession())
        self._submgr = Submgr(Rest(session, settings.xapp.submgr_url), identity, spec.action_id)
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
        while True:
            if manager and identity.route_port:
                self._rmr.request_routes(manager, identity.route_port)
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(self._rmr.routed.wait(), _ROUTES_S)
                waiting.succeeded()
                return
            waiting.failed("rtmgr has sent no table, and RMR_SEED_RT names none")

    async def _serve_terms(self, context: XAppContext) -> None:
        if self._registration:
            await self._registration.done.wait()  # until then, submgr could not route a subscription
        while True:
            while not self._in_office():
                await wait_for_signal(self._leases_changed, 1.0)
            log.info("active")
            losses, self._term = self._leases.losses, ControlLoop(context)
            async with asyncio.TaskGroup() as tasks:
                running = tasks.create_task(self._term.run())
                while self._spec.shares_cells or self._leases.losses == losses:
                    await wait_for_signal(self._leases_changed, 1.0)
                running.cancel()
            log.warning("standing by: the lease was lost")
            await self._end_term()

    def _in_office(self) -> bool:
        return self._spec.shares_cells or bool(self._leases.held)

    async def _end_term(self) -> None:
        term, self._term = self._term, None
        if term:
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(term.close(), _FAREWELL_S)

    async def _take_leave(self) -> None:
        await self._end_term()
        withdrawal = self._registration.withdraw() if self._registration else asyncio.sleep(0)
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(asyncio.gather(self._leases.leave(), withdrawal), _FAREWELL_S)
        log.info("stopped")

    def _on_leases(self) -> None:
        self._leases_changed.set()
        if self._term:
            self._term.follow_leases()
        if self._peers - self._leases.peers:  # the one that left may be the one that policies are routed to
            self._policies.ask_again()
            if self._registration:
                self._registration.repeat()
        self._peers = self._leases.peers

    def _on_policies(self) -> None:
        if self._term:
            self._term.follow_policies()

    def _on_frame(self, frame: RmrMessage, connection: RmrConnection) -> None:
        if frame.type in _E2_TYPES and self._term:
            self._term.on_frame(frame)
        elif frame.type == MessageType.A1_POLICY_REQ:
            self._policies.on_request(frame, connection)
        else:
            self.metrics.dropped("rmr", "unexpected")

    async def _on_notification(self, request: web.Request) -> web.Response:
        try:
            body = await request.read()
            if self._submgr:
                self._submgr.on_notification(body)
        except (ValidationError, web.HTTPRequestEntityTooLarge, web.RequestPayloadError, ConnectionError):
            self.metrics.dropped("rest", "malformed")
            return web.Response(status=HTTPStatus.BAD_REQUEST, text="not a subscription notification\n")
        return web.Response()
