"""VEXA, as the live runtime and the virtual-time loop see it."""

import numpy as np

from xapps.loop.controller import XAppSpec
from xapps.loop.records import PlacementRecord, RadioRecord
from xapps.model.snapshot import Cells, Coverage, Links, Nodes, Players, Scenes, Snapshot, Video
from xapps.vexa.algorithms import ALGORITHMS
from xapps.vexa.algorithms.options import Incumbent, Options
from xapps.vexa.controller import VexaController
from xapps.vexa.live.reports import CELL_MEASUREMENTS, UE_MEASUREMENTS
from xapps.vexa.params import VexaParams
from xapps.vexa.policy import VexaPolicy


def warm_up(controls: VexaParams) -> None:
    """Plan a cell that cannot give its one player the top step, which takes a solver through all its phases."""
    if controls.algorithm == "off":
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
    incumbent = Incumbent(zero, zero[:, None], one < 0, one, 1.0, 1.0, 0.0, one[:, None])
    ALGORITHMS[controls.algorithm](snapshot, Options(incumbent=incumbent))


SPEC = XAppSpec(
    name="vexa",
    controls=VexaParams,
    build=VexaController,
    warm_up=warm_up,
    publishes=RadioRecord,
    reads=(PlacementRecord,),
    policy=VexaPolicy,
    policy_type_id=20101,
    action_id=1,
    cell_measurements=CELL_MEASUREMENTS,
    ue_measurements=UE_MEASUREMENTS,
)
