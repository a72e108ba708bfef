"""The simulator's side of `vrcg demo --video`. The encoders run in a process of their own, which calls here.

In each exchange that process hands over its counts and the pictures for the page. It takes away a few players'
settings, and the fate of their latest frames. Until it first calls, the page and the summary have no video.
"""

import time
from collections import Counter
from typing import Any, Literal

from aiohttp import web
from pydantic import BaseModel, Field, NonNegativeInt, ValidationError

from e2sim.games.session import Session
from e2sim.judge.journeys import journeys
from e2sim.world import World

_FIRST_CHOICE_S = 1.0  # by when most players have come
_WATCHED_S = 2.0  # after a page last asked


class _Exchange(BaseModel):
    streams: int = Field(ge=0, le=16)
    counts: dict[Literal["sent", "decoded", "damaged"], NonNegativeInt]  # frames, since the last exchange
    stills: dict[str, dict[str, Any]]  # by player, for the page


class RealVideo:
    def __init__(self, world: World) -> None:
        self._world = world
        self._told_ms: dict[Session, float] = {}  # for each player on real video, its last frame that was handed out
        self._asked_at: dict[Session, float] = {}
        self._stills: dict[str, dict[str, Any]] = {}
        self._counts: Counter[str] | None = None

    def routes(self) -> list[web.RouteDef]:
        return [web.post("/page/video", self._exchange), web.get("/page/video", self._still)]

    def players(self) -> list[str]:
        return [session.person.id for session in self._told_ms]

    def summary(self) -> dict[str, Any]:
        return {} if self._counts is None else {"video": dict(self._counts)}

    async def _exchange(self, request: web.Request) -> web.Response:
        """The application's middleware has turned away other machines and origins."""
        try:
            exchange = _Exchange.model_validate_json(await request.read())
        except ValidationError:
            raise web.HTTPBadRequest(text="video: not an exchange\n") from None
        self._counts = self._counts or Counter(sent=0, decoded=0, damaged=0)
        self._counts.update(exchange.counts)
        self._choose(exchange.streams)
        stills = self._stills | exchange.stills
        self._stills = {player: stills[player] for player in self.players() if player in stills}
        streams = {session.person.id: self._stream(session) for session in self._told_ms}
        return web.json_response({"now_ms": 1000 * self._world.now, "streams": streams})

    async def _still(self, request: web.Request) -> web.Response:
        player = request.query.get("id", "")
        if (session := self._world.platform.sessions.get(player)) in self._told_ms and session:
            self._asked_at[session] = time.monotonic()
        return web.json_response(self._stills.get(player))

    def _choose(self, count: int) -> None:
        """Whoever has real video keeps it for its stay. It goes to those for whom the xApps have most to choose."""
        sessions = self._world.platform.sessions
        for gone in [session for session in self._told_ms if sessions.get(session.person.id) is not session]:
            del self._told_ms[gone]
            self._asked_at.pop(gone, None)
        if (lacking := count - len(self._told_ms)) > 0 and self._world.now >= _FIRST_CHOICE_S:
            free = [session for session in sessions.values() if session not in self._told_ms]
            free.sort(key=lambda session: (-session.person.max_resolution, not session.person.gaze))
            self._told_ms |= dict.fromkeys(free[:lacking], 1000 * self._world.now)

    def _stream(self, session: Session) -> dict[str, Any]:
        world, view, (resolution, fps) = self._world, session.viewer.view, session.format
        formats = world.scenario.video.resolutions
        frames = journeys(world.tables, session.row, self._told_ms[session], world.scenario.radio.discard_ms)
        self._told_ms[session] = max([self._told_ms[session], *(frame.sent_ms for frame in frames)])
        objects = zip(view.objects, view.shares, session.object_resolutions(), strict=True)
        return {
            "pixels": formats[resolution].pixels,
            "fps": fps,
            "bps": float(world.tables.streams["frame_bits"][session.row]) * fps,
            "node": str(session.node),
            "objects": [(kind, share, formats[level].pixels) for kind, share, level in objects],
            "frames": frames,
            "watched": time.monotonic() - self._asked_at.get(session, -_WATCHED_S) < _WATCHED_S,
        }
