"""Follows the simulator, and keeps a real stream for each player that it names."""

import asyncio
import itertools
from collections import Counter
from typing import Any, NoReturn

import aiohttp
import prometheus_client
from pydantic import Field
from pydantic_settings import SettingsConfigDict

from vrcg.video.demo.stream import RealStream
from vrcg.video.engine import warm_up
from vrcg.video.server import Ports, Server
from vrcg.video.sessions import Rules
from vrcg.video.tour import BuiltIn
from vrcg.video.udp import LOOPBACK
from xapps.process.environment import Environment, Port
from xapps.process.serving import listening, probed_app, run_process

STREAMS = 3

_EXCHANGE_S = 0.04
_TIMEOUT_S = 5.0


class VideoSettings(Environment):
    model_config = SettingsConfigDict(env_prefix="VRCG_VIDEO_")

    simulator_port: Port = Field(description="The simulator's HTTP port, on loopback.")
    http_port: Port = Field(0, description="Health and metrics.")


async def serve(settings: VideoSettings) -> None:
    registry = prometheus_client.CollectorRegistry()
    drops = prometheus_client.Counter(
        "vrcg_video_dropped", "Datagrams that were dropped.", ["cause"], registry=registry
    )
    await asyncio.to_thread(warm_up, BuiltIn())
    with Server(Ports(), Rules(), lambda cause: drops.labels(cause).inc()) as server:
        async with (
            listening(probed_app(registry, lambda: ""), LOOPBACK, settings.http_port),
            aiohttp.ClientSession(timeout=aiohttp.ClientTimeout(_TIMEOUT_S), raise_for_status=True) as http,
            asyncio.TaskGroup() as tasks,
        ):
            tasks.create_task(server.run())
            await _Follower(server, tasks).run(http, f"http://{LOOPBACK}:{settings.simulator_port}/page/video")


class _Follower:
    def __init__(self, server: Server, tasks: asyncio.TaskGroup) -> None:
        self._server, self._tasks = server, tasks
        self._streams: dict[str, tuple[RealStream, asyncio.Task[None]]] = {}
        self._names = map(str, itertools.count())

    async def run(self, http: aiohttp.ClientSession, url: str) -> NoReturn:
        stills: dict[str, Any] = {}
        while True:
            await asyncio.sleep(_EXCHANGE_S)
            counts = sum((stream.take_counts() for stream, _ in self._streams.values()), Counter[str]())
            try:
                async with http.post(url, json={"streams": STREAMS, "counts": counts, "stills": stills}) as answer:
                    stills = self._follow(await answer.json())
            except (aiohttp.ClientError, TimeoutError):  # the simulator is starting, or restarting
                continue

    def _follow(self, answer: dict[str, Any]) -> dict[str, Any]:
        """Returns new stills of the players who are being watched."""
        for player in self._streams.keys() - answer["streams"].keys():
            self._streams.pop(player)[1].cancel()
        stills = {}
        for player, settings in answer["streams"].items():
            if player not in self._streams:
                stream = RealStream(self._server, next(self._names))
                self._streams[player] = stream, self._tasks.create_task(stream.run())
            stream = self._streams[player][0]
            stream.follow(settings, answer["now_ms"])
            if settings["watched"] and (still := stream.take_still()):
                stills[player] = still
        return stills


def main() -> None:
    run_process("video", lambda: serve(VideoSettings.load()))


if __name__ == "__main__":
    main()
