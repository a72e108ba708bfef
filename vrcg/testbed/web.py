"""The testbed's HTTP interface, through which a plain sender reads its settings and says what became of its frames."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Self

from aiohttp import web
from pydantic import Field, RootModel, model_validator

from e2sim.scenarios.fields import Section
from vrcg.testbed.platform import Delivery, Platform, Stream
from xapps.errors import InputError
from xapps.files import validated
from xapps.services.peer import is_authorized

VERSION = 1

_Figure = Annotated[float, Field(ge=0, le=1e6)]


class _Delivery(Section):
    sent_mbps: _Figure | None = None
    delivered_mbps: _Figure | None = None
    delay_ms: _Figure | None = None
    frames: _Figure | None = None
    late_frames: _Figure | None = None

    @model_validator(mode="after")
    def _late_among_all(self) -> Self:
        if (self.late_frames or 0) > (self.frames or 0):
            raise ValueError("late_frames is more than frames")
        return self


class _Deliveries(RootModel[dict[str, _Delivery]]):
    pass


class Pages:
    def __init__(self, platform: Platform, token_file: Path | None, dropped: Callable[[str], None]) -> None:
        self._platform, self._token_file, self._dropped = platform, token_file, dropped

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/", self._table),
            web.get("/streams", self._streams),
            web.get("/streams/{player}/mbps", self._mbps),
            web.post("/feedback", self._feedback),
        ]

    async def _table(self, request: web.Request) -> web.Response:
        rows = [("PLAYER", "UE", "MBIT/S", "FORMAT", "STATE"), *map(_row, self._platform.streams.values())]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        return web.Response(text="".join("  ".join(map(str.ljust, row, widths)).rstrip() + "\n" for row in rows))

    async def _streams(self, request: web.Request) -> web.Response:
        platform = self._platform
        streams = {player: _entry(each, platform.deliveries.get(player)) for player, each in platform.streams.items()}
        return web.json_response({"version": VERSION, "streams": streams})

    async def _mbps(self, request: web.Request) -> web.Response:
        if (stream := self._platform.streams.get(request.match_info["player"])) is None:
            raise web.HTTPNotFound(text="no such player\n")
        return web.Response(text=f"{stream.mbps:.3f}\n")

    async def _feedback(self, request: web.Request) -> web.Response:
        if not self._may_report(request):
            self._dropped("unauthenticated")
            raise web.HTTPForbidden(text="feedback needs the testbed's token, and cannot come from a web page\n")
        try:
            deliveries = validated(_Deliveries, await request.json(), "feedback").root
        except (ValueError, LookupError, RecursionError) as error:  # LookupError: an unknown character set
            self._dropped("malformed")
            raise web.HTTPBadRequest(text=f"{error if isinstance(error, InputError) else 'not JSON'}\n") from None
        for player, delivery in deliveries.items():
            self._platform.report(player, Delivery(**delivery.model_dump(exclude_none=True)))
        return web.json_response({"unknown": [player for player in deliveries if player not in self._platform.streams]})

    def _may_report(self, request: web.Request) -> bool:
        if "Origin" in request.headers:
            return False
        if self._token_file is None:
            return True
        try:
            return is_authorized(self._token_file, request.headers.get("Authorization", ""))
        except InputError:
            return False


def _row(stream: Stream) -> tuple[str, ...]:
    player = stream.player
    ues = ", ".join(f"{ue.kind} {ue.number}" for ue in player.ues) or "none"
    state = "set by an xApp" if stream.controlled else "left to the streamer"
    state = f"refused: {stream.refusal}" if stream.refusal else state
    return player.id, ues, f"{stream.mbps:.1f}", f"{player.resolution} {player.fps} fps", state


def _entry(stream: Stream, delivery: Delivery | None) -> dict[str, Any]:
    player, objects = stream.player, stream.objects
    applies = objects and objects.stream_resolution == player.resolution
    return {
        "mbps": stream.mbps,
        "controlled": stream.controlled,
        "refusal": stream.refusal,
        "resolution": player.resolution,
        "fps": player.fps,
        "phase_ms": player.phase_ms,
        "engine": player.engine,
        "objects": dict(zip(objects.objects, objects.resolutions, strict=True)) if objects and applies else {},
        "address": player.address,
        "ues": [ue._asdict() for ue in player.ues],
        "feedback": {key: value for key, value in (delivery or Delivery())._asdict().items() if not math.isnan(value)},
    }
