"""GEPAR, as the live runtime and the virtual-time loop see it."""

import numpy as np

from xapps.gepar.controller import GeparController
from xapps.gepar.params import GeparParams
from xapps.gepar.policy import GeparPolicy
from xapps.loop.controller import XAppSpec
from xapps.loop.platform import ComputeNode, PlatformUpdate, Player
from xapps.loop.records import PlacementRecord, RadioRecord
from xapps.loop.transport import Cell, Link, Topology, TransportUpdate
from xapps.model.snapshot import Video


def warm_up(controls: GeparParams) -> None:
    """Run an epoch for one player, one link away from its node."""
    zero, one = np.zeros(1, np.int64), np.ones(1)
    video = Video(("only",), one, one, np.array([60]), 1.0, 10.0, 30.0)
    node = ComputeNode("node", "there", 1e9, 1.0, (1e9,) * 4, (1.0,) * 4)
    player = Player("player", (), False, "only", "only", 60, 1.0, 1.0)
    topology = Topology((Cell("cell", "here", b"", 0, 0, 1),), (Link("here", "there", 1e9, 1.0),))
    radio = RadioRecord(
        epoch=1, built_on=0, stamp_ms=0, players=("player",), resolution=zero, fps=np.array([60]), qoe=one, why=("",),
        leg_start=np.array([0, 1]), leg_cell=zero, leg_share=one, leg_prbs=zero, leg_bits_per_prb=one, leg_ue=zero,
        cells=("cell",), cell_load=one, cell_price=one, cell_reserved=one,
    )  # fmt: skip
    controller = GeparController(controls)
    for event in (PlatformUpdate(True, video, 0.0, (node,), (player,)), TransportUpdate(True, topology), radio):
        controller.handle(0.0, event)
    controller.step(0.0)


SPEC = XAppSpec(
    name="gepar",
    controls=GeparParams,
    build=GeparController,
    warm_up=warm_up,
    publishes=PlacementRecord,
    reads=(RadioRecord,),
    policy=GeparPolicy,
    policy_type_id=20102,
    action_id=3,
    watches_flows=True,
)
