"""A plan's headline figures."""

from dataclasses import dataclass

from xapps.arrays import Floats, row_of_entry
from xapps.model.air import AirTimes
from xapps.model.hosting import Cost, hosting_cost
from xapps.model.plan import Plan
from xapps.model.qoe import attention_qoe, jain_index, stream_qoe
from xapps.model.snapshot import Snapshot


@dataclass(frozen=True)
class Figures:
    """Sums and means are over the admitted players."""

    players: int
    admitted: int
    qoe: float
    jain: float
    legs_per_player: float
    prb_use: float  # share of all downlink PRBs in quotas
    cost: Cost
    attention_qoe: float
    attention_qoe_uniform: float  # with every object at the stream's resolution
    air_ms_mean: float
    air_ms_worst: float
    late_players: int  # those with a frame over the air budget


def figures(snapshot: Snapshot, plan: Plan, air: AirTimes) -> Figures:
    association = plan.association
    admitted = association.admitted
    qoe = stream_qoe(snapshot, association)[admitted]
    prbs = int(snapshot.cells.prbs.sum()) * snapshot.downlink_slots_per_second
    uniform = association.resolution[row_of_entry(snapshot.scenes.start)]
    return Figures(
        players=len(admitted),
        admitted=len(qoe),
        qoe=float(qoe.sum()),
        jain=jain_index(qoe),
        legs_per_player=len(association.leg_cell) / max(1, len(qoe)),
        prb_use=int(association.leg_prbs.sum()) / max(1, prbs),
        cost=hosting_cost(snapshot, association, plan.placement),
        attention_qoe=float(attention_qoe(snapshot, plan.object_resolution).sum()),
        attention_qoe_uniform=float(attention_qoe(snapshot, uniform).sum()),
        air_ms_mean=_mean(air.mean_ms[admitted]),
        air_ms_worst=float(air.worst_ms.max(initial=0)),
        late_players=int(air.late.sum()),
    )


def _mean(values: Floats) -> float:
    return float(values.mean()) if len(values) else 0.0
