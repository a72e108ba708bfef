"""GEPAR, as the live runtime and the virtual-time loop see it."""

from xapps.gepar.controller import GeparController
from xapps.gepar.params import GeparParams
from xapps.gepar.policy import GeparPolicy
from xapps.loop.controller import XAppSpec
from xapps.loop.records import PlacementRecord, RadioRecord
from xapps.loop.rehearsal import rehearse


def warm_up(params: GeparParams) -> None:
    rehearse(GeparController(params))


SPEC = XAppSpec(
    name="gepar",
    controls=GeparParams,
    build=GeparController,
    warm_up=warm_up,
    publishes=PlacementRecord,
    reads=(RadioRecord,),
    policy=GeparPolicy,
    policy_type_id=20102,
    watches_flows=True,
)
