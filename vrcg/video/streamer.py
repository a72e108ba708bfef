"""The reference game server as a testbed's streamer: a player is whoever joins, and gets what the xApps have set."""

import asyncio
import ipaddress
import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import NoReturn

import structlog

from vrcg.testbed.platform import Platform, Stream
from vrcg.video import rtp
from vrcg.video.engine import Engine, Order, warm_up
from vrcg.video.pictures import Game, Size, object_shares, resampled
from vrcg.video.server import Ports, Server
from vrcg.video.sessions import Rules, Session
from xapps.loop.platform import Lever, Scene
from xapps.model.snapshot import Video

_FOLLOW_S = 0.02
_FEEDBACK_S = 0.1
_SCENE_S = 1.0
_LABEL_MAP = Size(160, 90)
# While no xApp sets its rate, a stream yields to late frames, and creeps back.
_BACK_OFF, _RECOVERY, _LEAST_SHARE = 0.8, 1.05, 0.1

log = structlog.get_logger()


class GameServer:
    """Without a game there is no encoder, and frames are filler of the right size."""

    lists_players = True

    def __init__(self, ports: Ports, rules: Rules, game: Game | None, pixel_share: float, levers: Lever) -> None:
        self._ports, self._rules, self._game, self._pixel_share = ports, rules, game, pixel_share
        self.levers = levers
        self.port = 0  # once it listens

    async def run(self, platform: Platform, dropped: Callable[[str], None]) -> None:
        rules = replace(self._rules, air_budget_ms=platform.video.air_budget_ms)
        if self._game:
            await asyncio.to_thread(warm_up, self._game)
        with Server(self._ports, rules, dropped) as server:
            self.port = server.address[1]
            log.info("the game server listens", bind=self._ports.bind, port=self.port)
            if not (rules.secret or ipaddress.ip_address(self._ports.bind).is_loopback):
                log.warning("anyone who can reach the game server may join: set secret_file to prevent that")
            try:
                async with asyncio.TaskGroup() as tasks:
                    tasks.create_task(server.run())
                    await self._follow(server, platform, tasks, dropped)
            except ExceptionGroup as failures:
                raise failures.exceptions[0] from None

    async def _follow(
        self, server: Server, platform: Platform, tasks: asyncio.TaskGroup, dropped: Callable[[str], None]
    ) -> NoReturn:
        playing: dict[Session, asyncio.Task[NoReturn]] = {}
        while True:
            sessions = server.sessions.by_player
            for session in [each for each in playing if sessions.get(each.player) is not each]:
                playing.pop(session).cancel()
                platform.leave(session.player)
                log.info("a player left", player=session.player)
            for session in [each for each in sessions.values() if each not in playing]:
                platform.join(session.player, session.address[0].removeprefix("::ffff:"))
                log.info("a player joined", player=session.player, address=session.address[0])
                play = _Play(server, session, platform, dropped)
                playing[session] = tasks.create_task(play.run(self._game, self._pixel_share))
            await asyncio.sleep(_FOLLOW_S)


class _Play:
    """One player's stream."""

    def __init__(self, server: Server, session: Session, platform: Platform, dropped: Callable[[str], None]) -> None:
        self._server, self._session, self._platform, self._dropped = server, session, platform, dropped
        self._began = self._due = time.time()
        self._rate_share, self._node = 1.0, ""
        self._fed_back_at, self._shown_at = time.monotonic(), -math.inf

    async def run(self, game: Game | None, pixel_share: float) -> NoReturn:
        session = self._session
        engine = Engine(await asyncio.to_thread(game.start, session.player), pixel_share) if game else None
        while True:
            await self._wait_for_frame()
            stream = self._platform.streams[session.player]
            if stream.player.playing:
                order = order_of(stream, self._platform.video, max(self._due - self._began, 0.0))
                order = order._replace(key=session.ledger.take_key_frame(time.monotonic()))
                if not stream.controlled:
                    order = order._replace(bps=order.bps * self._rate_share)
                if order.node != self._node:
                    self._node = order.node
                    session.ledger.on_new_route()
                units = await asyncio.to_thread(engine.padded_frame, order) if engine else rtp.filler(order.wire_bytes)
                self._server.send(session, units, self._due, order.node)
            self._feed_back(time.monotonic())
            if game and engine:
                self._show(time.monotonic(), game, engine)

    async def _wait_for_frame(self) -> None:
        """A frame whose successor is due as well is skipped."""
        player, now = self._platform.streams[self._session.player].player, time.time()
        following = next_due(min(self._due, now) + 0.5 / player.fps, player.fps, player.phase_ms)
        self._due = max(following, next_due(now - 1 / player.fps, player.fps, player.phase_ms))
        for _ in range(min(round((self._due - following) * player.fps), player.fps)):
            self._dropped("frame_skipped")
        await asyncio.sleep(self._due - now)

    def _feed_back(self, now: float) -> None:
        if now - self._fed_back_at >= _FEEDBACK_S:
            self._fed_back_at, delivery = now, self._session.ledger.take(now)
            self._platform.report(self._session.player, delivery)
            change = _BACK_OFF if delivery.late_frames else _RECOVERY
            self._rate_share = min(max(self._rate_share * change, _LEAST_SHARE), 1.0)

    def _show(self, now: float, game: Game, engine: Engine) -> None:
        if engine.picture and now - self._shown_at >= _SCENE_S:
            self._shown_at, shares = now, object_shares(resampled(engine.picture.labels, _LABEL_MAP))
            attention = tuple(map(game.attention, shares))
            self._platform.show(Scene(self._session.player, tuple(shares), tuple(shares.values()), attention))


def next_due(after_s: float, fps: int, phase_ms: float) -> float:
    """Frame i starts `phase_ms` + 1000 i / fps past each whole second."""
    second, phase_s = math.floor(after_s), phase_ms / 1000
    return second + phase_s + math.ceil((after_s - second - phase_s) * fps) / fps


def order_of(stream: Stream, video: Video, time_s: float) -> Order:
    player, objects = stream.player, stream.objects
    pixels = dict(zip(video.resolution_names, video.pixels.tolist(), strict=True))
    own, ratios = pixels[player.resolution], {}
    if objects and objects.stream_resolution == player.resolution:
        ratios = {label: pixels[name] / own for label, name in zip(objects.objects, objects.resolutions, strict=True)}
    return Order(time_s, own, player.fps, 1e6 * stream.mbps, ratios, player.engine)
