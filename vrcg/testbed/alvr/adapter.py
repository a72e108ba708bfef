"""Follows each ALVR streamer over its HTTP interface, and keeps its bit rate as the xApps have set it."""

import asyncio
import time
from collections.abc import Callable
from http import HTTPStatus
from typing import Any, NoReturn

import aiohttp
import structlog
from pydantic import Field, HttpUrl, ValidationError

from e2sim.scenarios.fields import Section
from vrcg.testbed.alvr.cap import Cap, Values, pairs
from vrcg.testbed.alvr.events import Event, GraphStatistics, Session, Statistics, StatisticsSummary
from vrcg.testbed.platform import Platform
from xapps.loop.platform import Lever

_WRITE_S = 0.25  # between writes, each of which makes ALVR save its session to disk
_ASK_S = 3.0  # between requests for the session. They show that ALVR lives, since it does not answer pings
_RETRY_S = 1.0
_TIMEOUT_S = 3.0
_FAILURES = (aiohttp.ClientError, OSError)

log = structlog.get_logger()


class AlvrSection(Section):
    urls: tuple[HttpUrl, ...] = Field(min_length=1, max_length=256)  # one for each streaming PC

    def build(self) -> "Alvr":
        return Alvr(tuple(dict.fromkeys(str(url).rstrip("/") for url in self.urls)))


class Alvr:
    levers = Lever.BIT_RATE
    lists_players = True

    def __init__(self, urls: tuple[str, ...]) -> None:
        self._urls = urls

    async def run(self, platform: Platform, dropped: Callable[[str], None]) -> None:
        timeout, connector = aiohttp.ClientTimeout(_TIMEOUT_S), aiohttp.TCPConnector(limit=0)
        served_by: dict[str, set[str]] = {}
        async with (
            aiohttp.ClientSession(headers={"X-ALVR": "true"}, timeout=timeout, connector=connector) as http,
            asyncio.TaskGroup() as tasks,
        ):
            for url in self._urls:
                tasks.create_task(_Streamer(_Api(http, url), platform, served_by, dropped).run())


class _Api:
    """Version 20 takes every request on one route. Later ones have a route for each."""

    def __init__(self, http: aiohttp.ClientSession, url: str) -> None:
        self.http, self.url = http, url
        self._has_routes = False

    async def greet(self) -> str:
        async with self.http.get(f"{self.url}/api/version", allow_redirects=False) as answer:
            version = (await answer.content.read(40)).decode(errors="replace") if answer.ok else "unknown"
        self._has_routes = answer.ok and not version.startswith("20.")
        return version

    async def ask_for_session(self) -> None:
        """It comes as an event."""
        await self._request("GET", "session", None, "GetSession")

    async def write(self, values: Values) -> None:
        await self._request("POST", "session/values", pairs(values), {"SetValues": pairs(values)})

    async def _request(self, method: str, route: str, body: Any, dashboard_request: Any) -> None:
        if self._has_routes:
            async with self.http.request(method, f"{self.url}/api/{route}", json=body, allow_redirects=False) as answer:
                if answer.status != HTTPStatus.NOT_FOUND:
                    return answer.raise_for_status()
            self._has_routes = False  # an early build of version 21
        url = f"{self.url}/api/dashboard-request"
        async with self.http.post(url, json=dashboard_request, allow_redirects=False) as answer:
            return answer.raise_for_status()


class _Streamer:
    def __init__(
        self, api: _Api, platform: Platform, served_by: dict[str, set[str]], dropped: Callable[[str], None]
    ) -> None:
        """`served_by` has each player's streamers, for a headset that moves from one to another."""
        self._api, self._platform, self._served_by, self._dropped = api, platform, served_by, dropped
        self._cap, self._statistics = Cap(), Statistics(platform.video.air_budget_ms)
        self._headsets: dict[str, str] = {}
        self._has_session = False
        self._complaint = ""

    async def run(self) -> NoReturn:
        try:
            while True:
                try:
                    await self._follow()
                except* _FAILURES as failures:
                    self._complain("ALVR cannot be reached, and is tried again", failures.exceptions[0])
                self._list({})
                await asyncio.sleep(_RETRY_S)
        finally:
            await self._lift()

    async def _follow(self) -> None:
        api, self._has_session = self._api, False
        version = await api.greet()
        timeout = aiohttp.ClientWSTimeout(ws_receive=_ASK_S + 2 * _TIMEOUT_S, ws_close=0.2)
        async with (
            api.http.ws_connect(f"{api.url}/api/events", timeout=timeout) as events,
            asyncio.TaskGroup() as tasks,
        ):
            log.info("following ALVR", url=api.url, version=version)
            self._complaint = ""
            tasks.create_task(self._enforce())
            async for message in events:
                self._on_event(message.data)
            raise ConnectionError("its events ended")

    async def _enforce(self) -> NoReturn:
        asked_at, written = 0.0, Values()
        while True:
            changes = self._cap.changes(self._wanted_mbps()) if self._has_session else {}
            is_repeat = bool(changes) and changes == written
            if is_repeat:
                self._dropped("unconfirmed")
            if changes:
                await self._api.write(changes)
            if is_repeat or not self._has_session or time.monotonic() - asked_at > _ASK_S:
                asked_at = time.monotonic()
                await self._api.ask_for_session()
            written = changes
            await asyncio.sleep(_RETRY_S if is_repeat else _WRITE_S)

    def _wanted_mbps(self) -> float | None:
        """ALVR has one rate for all its headsets."""
        streams = (self._platform.streams.get(name) for name in self._headsets)
        return min((stream.mbps for stream in streams if stream and stream.controlled), default=None)

    def _on_event(self, text: Any) -> None:
        try:
            event = Event.model_validate_json(text).event_type
            if event.id == "Session":
                session = Session.model_validate(event.data)
                self._cap.on_mode(session.session_settings.video.bitrate.mode)
                self._list(session.headsets())
                self._has_session = True
            elif event.id == "GraphStatistics":
                self._statistics.on_frame(GraphStatistics.model_validate(event.data))
            elif event.id == "StatisticsSummary":
                delivery = self._statistics.on_summary(StatisticsSummary.model_validate(event.data))
                if len(self._headsets) == 1:  # they do not say whose they are
                    self._platform.report(next(iter(self._headsets)), delivery)
        except ValidationError as error:
            self._dropped("malformed")
            self._complain("an event of ALVR's is not understood", error.errors()[0]["loc"] or "not JSON")

    def _list(self, headsets: dict[str, str]) -> None:
        if headsets != self._headsets:
            self._statistics = Statistics(self._platform.video.air_budget_ms)
        for name in self._headsets.keys() - headsets.keys():
            self._served_by[name].discard(self._api.url)
            if not self._served_by[name]:
                del self._served_by[name]
                self._platform.leave(name)
        for name, address in headsets.items():
            self._served_by.setdefault(name, set()).add(self._api.url)
            self._platform.join(name, address)
        self._headsets = headsets

    async def _lift(self) -> None:
        if values := self._cap.left_behind():
            try:
                await self._api.write(values)
            except _FAILURES:
                settings = {".".join(path): value for path, value in values.items()}
                log.error("ALVR keeps our cap: set its bit rate back by hand", url=self._api.url, settings=settings)

    def _complain(self, complaint: str, cause: object) -> None:
        if complaint != self._complaint:
            self._complaint = complaint
            log.warning(complaint, url=self._api.url, cause=str(cause)[:200] or type(cause).__name__)
