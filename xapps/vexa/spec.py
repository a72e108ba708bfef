"""VEXA, as the live runtime and the virtual-time loop see it."""

import numpy as np

from xapps.loop.controller import XAppSpec
from xapps.loop.records import PlacementRecord, RadioRecord, SceneRecord
from xapps.model.snapshot import Cells, Coverage, Links, Nodes, Players, Scenes, Snapshot, Video
from xapps.vexa import players
from xapps.vexa.algorithms import ALGORITHMS
from xapps.vexa.algorithms.options import Options, Running
from xapps.vexa.controller import VexaController
from xapps.vexa.estimate import links
from xapps.vexa.estimate.reports import CELL_MEASUREMENTS, UE_MEASUREMENTS
from xapps.vexa.params import OFF, VexaParams
from xapps.vexa.policy import VexaPolicy


def warm_up(params: VexaParams) -> None:
    """Compile the kernels, by estimating for nobody and planning one player."""
    links.warm_up()
    players.warm_up()
    if params.algorithm == OFF:
        return
    zero, one, row = np.array([0]), np.ones(1), np.array([0, 1])
    no_ints, no_floats, pixels = np.zeros(0, np.int64), np.zeros(0), np.array([1.0, 1e6])
    snapshot = Snapshot(
        video=Video(("low", "high"), pixels, pixels, np.array([60]), 1.0, 10.0, 30.0),
        sites=("site",),
        cells=Cells(("cell",), zero, np.array([273]), 0 * one),
        nodes=Nodes((), no_ints, no_floats, no_floats, np.zeros((0, 4)), np.zeros((0, 4))),
        links=Links(no_ints, no_ints, no_floats, no_floats),
        players=Players(("player",), one < 0, zero, zero + 1, zero + 60, one, one, zero - 1, one * np.nan),
        coverage=Coverage(row, zero, 1000 * one),
        scenes=Scenes(0 * row, (), no_floats, no_floats),
        slots_per_second=2000,
        max_legs=1,
        max_load=0.01,
        migration_cost=0.0,
    )
    running = Running(params, one > 0, zero, zero, one, one > 0, one, one, one, one, one, one, 0 * one)
    ALGORITHMS.load(params.algorithm)(snapshot, Options(running=running))


SPEC = XAppSpec(
    name="vexa",
    controls=VexaParams,
    build=VexaController,
    warm_up=warm_up,
    publishes=RadioRecord,
    reads=(PlacementRecord, SceneRecord),
    watches_feedback=True,
    policy=VexaPolicy,
    policy_type_id=20101,
    cell_measurements=CELL_MEASUREMENTS,
    ue_measurements=UE_MEASUREMENTS,
)
