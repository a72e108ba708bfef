"""The checks. Each reads only the settings that it needs, so one bad setting hides no other trouble."""

import asyncio
import contextlib
import itertools
import os
import time
from collections.abc import Awaitable
from http import HTTPStatus

import aiohttp
from prometheus_client.parser import text_string_to_metric_families
from pydantic import ValidationError

from vrcg.doctor.activity import Reported, examine_activity, is_reached, is_undecided
from vrcg.doctor.findings import Finding, Level, some_of
from vrcg.doctor.nodes import examine_nodes
from xapps.errors import InputError
from xapps.loop.platform import Player
from xapps.loop.transport import Cell
from xapps.process.serving import READY_PATH
from xapps.ric import submgr
from xapps.ric.appmgr import registered_instances
from xapps.ric.frames import RmrMessage
from xapps.ric.identity import Identity
from xapps.ric.message_types import MessageType
from xapps.ric.rest import TIMEOUT_S, Rest, RestError
from xapps.ric.rmr import Rmr
from xapps.ric.rnib import RanNode, Rnib
from xapps.ric.sdl import Sdl, SdlError, SdlSettings
from xapps.ric.silence import SHORTEST_TIMEOUT_S
from xapps.runtime.ran_view import RAN_PATH
from xapps.runtime.settings import (
    PlatformSettings,
    RmrSettings,
    SdnSettings,
    ServiceSettings,
    XAppSettings,
    load_static_routes,
)
from xapps.runtime.status import STATUS_PATH, Status
from xapps.services.clients import PlatformClient, SdnClient
from xapps.services.errors import Unreachable

_WILDCARDS = {"0.0.0.0": "127.0.0.1", "::": "[::1]"}
_WATCH_S = SHORTEST_TIMEOUT_S + 2  # long enough for a subscription to count as silent
_LOOK_S = 0.25


async def examine(xapp_url: str = "") -> list[Finding]:
    """`xapp_url` names an xApp that must answer. Without it, the one that may be running here is examined."""
    async with contextlib.AsyncExitStack() as stack:
        session = await stack.enter_async_context(aiohttp.ClientSession(timeout=aiohttp.ClientTimeout(TIMEOUT_S)))
        return await _Examination(stack, session, xapp_url).run()


class _Examination:
    def __init__(self, stack: contextlib.AsyncExitStack, session: aiohttp.ClientSession, xapp_url: str) -> None:
        self._stack, self._session, self._xapp_url = stack, session, xapp_url.rstrip("/")
        # What the checks learn, for those that need several of them. None could not be learnt.
        self._nodes: list[RanNode] | None = None
        self._cells: tuple[Cell, ...] | None = None
        self._players: tuple[Player, ...] | None = None
        self._status: Status | None = None
        self._reported = Reported()

    async def run(self) -> list[Finding]:
        """The xApp comes first, since watching it can take a while, and UEs and players must be of the same moment."""
        of_ric = await _with_settings("RIC", self._ric())
        checks = {"Redis": self._redis(), "game platform": self._platform(), "SDN controller": self._sdn()}
        of_redis, *of_services = await asyncio.gather(*itertools.starmap(_with_settings, checks.items()))
        findings = [*of_redis, *of_ric, *itertools.chain(*of_services)]
        if self._nodes is not None:
            findings += examine_nodes(self._nodes, self._cells)
        if self._status is not None:
            cells = [cell.id for cell in self._cells or ()]
            findings += examine_activity(self._status, self._reported, self._players, cells)
        return findings

    async def _redis(self) -> list[Finding]:
        settings = SdlSettings.load()
        with contextlib.closing(Sdl(settings)) as sdl:
            try:
                self._nodes = list((await Rnib(sdl).read()).values())
            except SdlError as error:
                advice = "Check DBAAS_SERVICE_HOST and its port, which come from the platform's dbaas-appconfig."
                return [Finding(Level.BROKEN, "Redis", f"{settings.address}: {error}", (advice,))]
        return [Finding(Level.OK, "Redis", settings.address)]

    async def _ric(self) -> list[Finding]:
        own, rmr = XAppSettings.load(), RmrSettings.load()
        load_static_routes(rmr)
        local = self._xapp_url or f"http://{_WILDCARDS.get(own.bind, own.bind)}:{own.http_port}"
        name, gauges = await self._scrape(local)
        identity = Identity(own.instance or name, rmr.src_id, own.http_port, own.rmr_port)
        findings = list(await asyncio.gather(self._appmgr(own, identity, running=bool(name)), self._submgr(own)))
        if not name and self._xapp_url:
            return [*findings, Finding(Level.BROKEN, "xApp", f"none answers at {local}", ("See its log.",))]
        if not name:
            advice = "Its routes, reports, UEs and controls are not checked. Run this in its container, or use --xapp."
            return [*findings, Finding(Level.LIMITED, "xApp", f"none answers at {local}", (advice,))]
        await self._watch(local)
        _, gauges = await self._scrape(local)
        readiness = await self._text(local + READY_PATH)
        level = Level.OK if gauges.get("vrcg_ready") else Level.BROKEN
        return [
            *findings,
            _routes(gauges),
            await self._way_back(identity),
            Finding(level, "xApp", f"{identity.instance}: {readiness.strip()}"),
        ]

    async def _watch(self, url: str) -> None:
        """Until it is clear whether the xApp's subscriptions and controls work. The first release has no such pages."""
        give_up_at = time.monotonic() + _WATCH_S
        with contextlib.suppress(ValidationError):
            while True:
                self._status = Status.model_validate_json(await self._text(url + STATUS_PATH))
                if not is_undecided(self._status) or time.monotonic() > give_up_at:
                    break
                await asyncio.sleep(_LOOK_S)
            self._reported = Reported.model_validate_json(await self._text(url + RAN_PATH))

    async def _appmgr(self, own: XAppSettings, identity: Identity, running: bool) -> Finding:
        if own.appmgr_url is None:
            advice = "Set VRCG_APPMGR_URL, unless this RIC has static routes."
            return Finding(Level.LIMITED, "appmgr", "not set, so the xApp does not register", (advice,))
        appmgr = Rest(self._session, own.appmgr_url)
        try:
            host = (await registered_instances(appmgr)).get(identity.instance)
        except RestError as error:
            return Finding(Level.BROKEN, "appmgr", f"{appmgr.url}: {error}", ("Check VRCG_APPMGR_URL.",))
        if running and host is None:
            advice = "See the xApp's log for appmgr's answer."
            return Finding(Level.BROKEN, "appmgr", f"{identity.instance} is not registered", (advice,))
        if host and host != identity.host:
            advice = f"Routes are written for that name: make RMR_SRC_ID and the RMR Service {host}."
            return Finding(Level.BROKEN, "appmgr", f"{identity.instance} is known as {host}", (advice,))
        return Finding(Level.OK, "appmgr", appmgr.url)

    async def _submgr(self, own: XAppSettings) -> Finding:
        rest = Rest(self._session, own.submgr_url)
        try:
            await rest.request("GET", submgr.PATH, HTTPStatus.OK)
        except RestError as error:
            advice = "Check VRCG_SUBMGR_URL. In the OSC charts, subscriptions are on port 8088."
            return Finding(Level.BROKEN, "submgr", f"{rest.url}: {error}", (advice,))
        return Finding(Level.OK, "submgr", rest.url)

    async def _way_back(self, identity: Identity) -> Finding:
        """Reach the xApp by the names that the RIC uses."""
        rmr, http = f"{identity.host}:{identity.rmr_port}", f"{identity.http_host}:{identity.http_port}"
        answers = await asyncio.gather(_answers_health_check(rmr), self._text(f"http://{http}{READY_PATH}"))
        if silent := [endpoint for endpoint, answer in zip((rmr, http), answers, strict=True) if not answer]:
            if self._status and is_reached(self._status):
                fact = f"the RIC reaches the xApp, although there is no answer from here at {some_of(silent)}"
                return Finding(Level.LIMITED, "way back", fact, ("That is normal without hairpin traffic.",))
            advice = "Check RMR_SRC_ID and VRCG_BIND, and that the xApp's Services publish not-ready addresses."
            return Finding(Level.BROKEN, "way back", f"no answer at {some_of(silent)}", (advice,))
        return Finding(Level.OK, "way back", f"RMR at {rmr}, HTTP at {http}")

    async def _platform(self) -> list[Finding]:
        if self._can_do_without(PlatformSettings):
            return [Finding(Level.LIMITED, "game platform", "not set, which a dry run allows")]
        peer = PlatformSettings.load().peer()
        client = PlatformClient(peer, lambda cause: None)
        self._stack.push_async_callback(client.close)
        update = await client.probe()
        self._players = update.players
        fact = f"{peer.address}: {len(update.players)} players, {len(update.nodes)} nodes"
        if untied := [player.id for player in update.players if not player.ues]:
            advice = f"No UE id is given for {some_of(untied)}, so they cannot be found in reports."
            return [Finding(Level.LIMITED, "game platform", fact, (advice,))]
        return [Finding(Level.OK, "game platform", fact)]

    async def _sdn(self) -> list[Finding]:
        if self._can_do_without(SdnSettings):
            return [Finding(Level.LIMITED, "SDN controller", "not set, which a dry run allows")]
        peer = SdnSettings.load().peer()
        client = SdnClient(peer, lambda cause: None)
        self._stack.push_async_callback(client.close)
        topology = (await client.probe()).topology
        self._cells = topology.cells if topology else ()
        links = len(topology.links) if topology else 0
        return [Finding(Level.OK, "SDN controller", f"{peer.address}: {len(self._cells)} cells, {links} links")]

    def _can_do_without(self, service: type[ServiceSettings]) -> bool:
        return bool(self._status and self._status.dry_run and not os.environ.get(service.variable("address")))

    async def _scrape(self, url: str) -> tuple[str, dict[str, float]]:
        """The name of the xApp there, if there is one, and its metrics."""
        try:
            families = list(text_string_to_metric_families(await self._text(f"{url}/metrics")))
        except ValueError:
            families = []
        samples = [sample for family in families for sample in family.samples if "xapp" in sample.labels]
        return samples[0].labels["xapp"] if samples else "", {sample.name: sample.value for sample in samples}

    async def _text(self, url: str) -> str:
        try:
            async with self._session.get(url, allow_redirects=False) as response:
                return await response.text(errors="replace")
        except (aiohttp.ClientError, OSError, UnicodeError):
            return ""


async def _with_settings(subject: str, check: Awaitable[list[Finding]]) -> list[Finding]:
    try:
        return await check
    except InputError as error:
        return [Finding(Level.BAD_SETTING, subject, str(error))]
    except Unreachable as error:
        return [Finding(Level.BROKEN, subject, str(error))]


def _routes(gauges: dict[str, float]) -> Finding:
    if not gauges.get("vrcg_routed"):
        advice = "rtmgr pushes it to port 4561 of the RMR Service after registration. Without rtmgr, set RMR_SEED_RT."
        return Finding(Level.BROKEN, "routes", "the xApp has no route table", (advice,))
    if unroutable := gauges.get("vrcg_unroutable_nodes"):
        advice = "The table needs type 12040 from RMR_SRC_ID's host and the RMR port, and each node in its MEID map."
        return Finding(Level.BROKEN, "routes", f"controls have no route to {unroutable:.0f} E2 nodes", (advice,))
    return Finding(Level.OK, "routes", "the xApp has its route table")


async def _answers_health_check(endpoint: str) -> bool:
    answered = asyncio.Event()
    rmr = Rmr("doctor", lambda frame, link: answered.set())
    rmr.send_to(endpoint, RmrMessage(MessageType.RIC_HEALTH_CHECK_REQ))
    with contextlib.suppress(TimeoutError):
        await asyncio.wait_for(answered.wait(), TIMEOUT_S)
    await rmr.close()
    return answered.is_set()
