"""The smallest network there is, to compile a controller's kernels on before it runs."""

from dataclasses import replace

import numpy as np

from xapps.loop.controller import Controller
from xapps.loop.events import Event
from xapps.loop.platform import ComputeNode, PlatformUpdate, Player
from xapps.loop.records import RadioRecord
from xapps.loop.transport import Cell, Link, Topology, TransportUpdate
from xapps.model.snapshot import Video

PLAYER = "player"


def rehearse(controller: Controller, *events: Event) -> None:
    """Run an epoch on VEXA's plan for one player, one link away from its node."""
    zero, one = np.zeros(1, np.int64), np.ones(1)
    video = Video(("only",), one, one, np.array([60]), 1.0, 10.0, 30.0)
    node = ComputeNode("node", "there", 1e9, 1.0, (1e9,) * 4, (1.0,) * 4)
    player = Player(PLAYER, (), False, "only", "only", 60, 1.0, 1.0, playing=True, resolution="only", fps=60)
    topology = Topology((Cell("cell", "here", b"", 0, 0, 1),), (Link("here", "there", 1e9, 1.0),))
    radio = RadioRecord(
        epoch=1, built_on=0, stamp_ms=0, players=(PLAYER,), resolution=zero, fps=np.array([60]), qoe=one, why=("",),
        leg_start=np.array([0, 1]), leg_cell=zero, leg_share=one, leg_prbs=zero, leg_bits_per_prb=one, leg_ue=zero,
        cells=("cell",), cell_load=one, cell_price=one, cell_reserved=np.zeros(1),
    )  # fmt: skip
    network = PlatformUpdate(True, video, 0.0, (node,), (player,)), TransportUpdate(True, topology)
    for event in (*network, *events, radio, replace(radio, stamp_ms=1)):
        controller.handle(0.0, event)
    controller.step(0.0)
