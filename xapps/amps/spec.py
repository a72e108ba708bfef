"""AMPS, as the live runtime and the virtual-time loop see it."""

from xapps.amps.controller import AmpsController
from xapps.amps.params import AmpsParams
from xapps.amps.policy import AmpsPolicy
from xapps.e2 import measurements
from xapps.loop.controller import XAppSpec
from xapps.loop.platform import PlatformUpdate, Scene
from xapps.loop.records import AttentionRecord, PlacementRecord, RadioRecord, SceneRecord
from xapps.loop.rehearsal import PLAYER, rehearse


def warm_up(params: AmpsParams) -> None:
    rehearse(AmpsController(params), PlatformUpdate(scenes=(Scene(PLAYER, (0,), (1.0,), (3.0,)),)))


SPEC = XAppSpec(
    name="amps",
    controls=AmpsParams,
    build=AmpsController,
    warm_up=warm_up,
    publishes=SceneRecord,
    reads=(RadioRecord, PlacementRecord),
    policy=AmpsPolicy,
    policy_type_id=20103,
    ue_measurements=(measurements.DELAY,),
    report_every=8,
    saves=AttentionRecord,
    watches_scenes=True,
    shares_cells=True,
)
