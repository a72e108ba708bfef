"""One simulated player's real stream, from its scene to its decoded picture."""

import asyncio
import time
from collections import Counter, deque
from collections.abc import Mapping
from typing import Any

from e2sim.judge.journeys import Journey
from vrcg.video.client import Client
from vrcg.video.demo.relay import Relay
from vrcg.video.demo.stills import still
from vrcg.video.engine import Engine, Order
from vrcg.video.pictures import Plane
from vrcg.video.scene import Scene
from vrcg.video.server import Server
from vrcg.video.viewer import Screen

PIXEL_SHARE = 1 / 32  # 1080p for two eyes becomes 480×270

_LAG_S = 0.1  # behind the simulator, which must first have judged a frame
_TOO_LATE_S = 0.2  # a busy machine skips frames, and does not fall behind
_STILL_S = 0.08
_LABELLED = 16  # frames


class RealStream:
    def __init__(self, server: Server, name: str) -> None:
        self._server, self._name = server, name
        self._relay, self._screen = Relay(server.address), Screen()
        self._client = Client(self._relay.address, name, self._screen.on_frame)
        self._shares: dict[int, float] = {0: 1.0}
        self._scene = Scene(self._shares)
        self._engine = Engine(self._scene, PIXEL_SHARE)
        self._due: asyncio.Queue[tuple[float, Order, dict[int, float], Journey]] = asyncio.Queue()
        self._labels: deque[tuple[int, Plane]] = deque(maxlen=_LABELLED)  # by frame
        self._game_s = 0.0  # stands still over skipped frames, or they would cost the next one its quality
        self._sent, self._counted, self._still_at = 0, Counter[str](), 0.0

    def follow(self, settings: Mapping[str, Any], now_ms: float) -> None:
        """`settings` is one stream of the simulator's answer."""
        pixels, objects = settings["pixels"], settings["objects"]
        shares = {label: share for label, share, _ in objects}
        ratios = {label: own / pixels for label, _, own in objects}
        for journey in map(Journey._make, settings["frames"]):
            order = Order(journey.sent_ms / 1000, pixels, settings["fps"], settings["bps"], ratios, settings["node"])
            due = time.monotonic() + _LAG_S + (journey.sent_ms - now_ms) / 1000
            self._due.put_nowait((due, order, shares, journey))

    def take_counts(self) -> Counter[str]:
        totals = self._totals()
        news, self._counted = totals - self._counted, totals
        return news

    def take_still(self) -> dict[str, Any] | None:
        shown, now = self._screen.picture, time.monotonic()
        labels = next((labels for number, labels in self._labels if number == self._screen.number), None)
        if shown is None or labels is None or now - self._still_at < _STILL_S:
            return None
        self._still_at = now
        return still(shown, labels) | self._totals()

    async def run(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            for part in (self._relay, self._client, self._screen):
                tasks.create_task(part.run())
            while True:
                due, order, shares, journey = await self._due.get()
                await asyncio.sleep(due - time.monotonic())
                if time.monotonic() - due < _TOO_LATE_S:
                    await self._send(order, shares, journey)

    async def _send(self, order: Order, shares: dict[int, float], journey: Journey) -> None:
        if not (self._client.joined and (session := self._server.sessions.by_player.get(self._name))):
            return
        if shares != self._shares:
            self._shares = shares
            self._scene.show(shares)
        now = time.monotonic()
        self._game_s += 1 / order.fps
        order = order._replace(time_s=self._game_s, key=session.ledger.take_key_frame(now))
        session.ledger.take(now)  # the simulator gives the xApps their feedback
        units = await asyncio.to_thread(self._engine.frame, order)
        assert self._engine.picture
        self._labels.append((session.packetiser.frames, self._engine.picture.labels))
        self._relay.expect(session.packetiser.frames, journey)
        self._server.send(session, units, order.time_s)
        self._sent += 1

    def _totals(self) -> Counter[str]:
        return Counter(sent=self._sent, decoded=self._screen.decoded, damaged=self._client.counts.damaged)
