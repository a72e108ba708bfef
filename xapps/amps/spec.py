"""AMPS, as the live runtime and the virtual-time loop see it."""

import numpy as np

from xapps.amps.algorithms.objects.problem import Frames
from xapps.amps.algorithms.objects.thrift import trimmed
from xapps.amps.algorithms.slots.bursts import mean_air_ms, staggered_phases
from xapps.amps.algorithms.slots.problem import Demand
from xapps.amps.controller import CHOOSERS, AmpsController
from xapps.amps.estimate.attention import AttentionModel
from xapps.amps.params import AmpsParams
from xapps.amps.policy import AmpsPolicy
from xapps.e2 import measurements
from xapps.loop.controller import XAppSpec
from xapps.loop.records import PlacementRecord, RadioRecord, SceneRecord
from xapps.model.snapshot import Video


def warm_up(controls: AmpsParams) -> None:
    """Plan for one player with one object in one cell."""
    row, zero, one = np.array([0, 1]), np.array([0]), np.ones(1)
    video = Video(("only",), one, one, np.array([60]), 1.0, 10.0, 30.0)
    frames = Frames(video, row, one, one, one, zero)
    trimmed(frames, CHOOSERS[controls.algorithm](frames), one, one)
    demand = Demand(np.array([60]), row, zero, np.array([60]), np.array([1]), 1000, np.arange(1000))
    mean_air_ms(demand, staggered_phases(demand, np.full(1, np.nan)))
    AttentionModel(1, 1, 1).learn(["player"], [0], one)


SPEC = XAppSpec(
    name="amps",
    controls=AmpsParams,
    build=AmpsController,
    warm_up=warm_up,
    publishes=SceneRecord,
    reads=(RadioRecord, PlacementRecord),
    policy=AmpsPolicy,
    policy_type_id=20103,
    action_id=2,
    ue_measurements=(measurements.DELAY,),
    report_every=4,
    watches_scenes=True,
    shares_cells=True,
)
