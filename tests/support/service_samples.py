"""Small values of everything that crosses the two services, and a game platform that does as it is told."""

import asyncio
from dataclasses import replace

import numpy as np

from xapps.e2.values import UeKind
from xapps.loop.platform import ComputeNode, PlatformUpdate, Player, Scene, UeRef
from xapps.loop.transport import Cell, Flow, Link, Route, Topology
from xapps.model.snapshot import Video

VIDEO = Video(("1080p", "4K"), np.array([2e6, 8e6]), np.array([1.0, 2.5]), np.array([60, 120]), 0.1, 4.0, 20.0)
NODE = ComputeNode("edge", "west", 1e10, 5.0, (4e10, 64e3, 256.0, 1e4), (1e-9, 0.001, 0.1, 0.01), up=False)
PLAYER = Player(
    id="José",
    ues=(UeRef("", UeKind.GNB, 2**40 - 1), UeRef("gnb-1", UeKind.GNB_DU, 0), UeRef("gnb-1", UeKind.GNB_CU_UP, 7)),
    performance=True,
    min_resolution="1080p",
    max_resolution="4K",
    max_fps=120,
    cpu=2000.0,
    ram=4.5,
    playing=True,
    refused=True,
    resolution="4K",
    fps=60,
    engine="edge",
    phase_ms=2.5,
    phase_fixed=True,
)
SCENE = Scene("José", (3, 2**32 - 1), (0.25, 0.75), (1.0, 4.5))
# From west to east there are two ways, each of 100 Mbit/s. The northern one is the shorter.
TOPOLOGY = Topology(
    cells=(Cell("gnb-1", "east", b"\x00\xf1\x10", 1, 2**36 - 1, 273, e2_node="gnbd_001_001_000001_0"),),
    links=(
        Link("west", "north", 100.0, 1.0),
        Link("north", "east", 100.0, 1.0),
        Link("west", "south", 100.0, 2.0),
        Link("south", "east", 100.0, 2.0),
    ),
)


def flow(player, via, mbps):
    return Flow(player, (Route("gnb-1", ("west", via, "east"), 1.0, mbps),))


class Platform:
    def __init__(self, *player_ids, scenes=()):
        self.players = {player: replace(PLAYER, id=player) for player in player_ids}
        self.scenes = tuple(scenes)
        self.heard = []
        self._changed = []

    def change(self, player, **fields):
        self.players[player] = replace(self.players.get(player, PLAYER), id=player, **fields)
        self._changed.append(self.players[player])

    def full_update(self):
        return PlatformUpdate(True, VIDEO, 1.5, (NODE,), tuple(self.players.values()), (), self.scenes)

    def take_update(self):
        changed, self._changed = self._changed, []
        return PlatformUpdate(players=tuple(changed)) if changed else None

    def set_streams(self, settings):
        for setting in settings:
            if setting.player in self.players:
                self.change(setting.player, resolution=setting.resolution, fps=setting.fps)
        return self.set_engines(settings)

    def set_engines(self, settings):
        self.heard += settings
        return {setting.player: "unknown player" for setting in settings if setting.player not in self.players}

    set_objects = set_phases = set_engines


async def next_of(updates):
    async with asyncio.timeout(30):
        return await anext(updates)
