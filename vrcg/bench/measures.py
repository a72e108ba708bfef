"""The figures of one stage's answer, by the names that the CSV files use. Means are over the admitted players."""

from collections.abc import Iterable

from xapps.arrays import Floats, Ints, row_of_entry
from xapps.gepar.algorithms.hosting import Hosting
from xapps.model import validity
from xapps.model.air import air_times
from xapps.model.hosting import hosting_cost
from xapps.model.latency import rendering_ms, routing_ms
from xapps.model.plan import Association, Schedule
from xapps.model.qoe import attention_qoe, jain_index, stream_qoe
from xapps.model.snapshot import Snapshot

Measures = dict[str, float]


def of_association(snapshot: Snapshot, association: Association) -> Measures:
    qoe = stream_qoe(snapshot, association)[association.admitted]
    return {
        "admitted": len(qoe),
        "qoe": float(qoe.sum()),
        "qoe_mean": _mean(qoe),
        "jain": jain_index(qoe),
        **_broken(validity.association_violations(snapshot, association)),
    }


def of_hosting(snapshot: Snapshot, hosting: Hosting) -> Measures:
    """Serving less is cheaper, so costs compare only where `lowered` and `broken` are 0."""
    association, placement = hosting.association, hosting.placement
    cost = hosting_cost(snapshot, association, placement)
    latency_ms = rendering_ms(snapshot, association, placement) + routing_ms(snapshot, association, placement)
    return {
        "cost": cost.total,
        "cost_mean": cost.total / max(1, int(association.admitted.sum())),
        "migrations": cost.migrations,
        "migration_cost": cost.migration,
        "latency_ms": _mean(latency_ms[association.admitted]),
        "lowered": len(hosting.limits),
        **_broken(validity.placement_violations(snapshot, association, placement)),
    }


def of_objects(snapshot: Snapshot, association: Association, resolution: Ints) -> Measures:
    """The gain is over every object at the stream's resolution, weighted by the same attention."""
    qoe = float(attention_qoe(snapshot, resolution).sum())
    uniform = float(attention_qoe(snapshot, association.resolution[row_of_entry(snapshot.scenes.start)]).sum())
    return {
        "attention_qoe": qoe,
        "attention_gain": qoe / uniform - 1 if uniform else 0.0,
        **_broken(validity.object_violations(snapshot, association, resolution)),
    }


def of_schedule(snapshot: Snapshot, association: Association, schedule: Schedule) -> Measures:
    air, admitted = air_times(snapshot, association, schedule), association.admitted
    granted = (schedule.run_length * schedule.run_prbs).sum()
    return {
        "air_ms": _mean(air.mean_ms[admitted]),
        "air_ms_worst": float(air.worst_ms.max(initial=0)),
        "late": _mean(air.late[admitted].astype(float)),
        "prb_use": float(granted / (snapshot.cells.prbs.sum() * snapshot.downlink_slots_per_second)),
        **_broken(validity.schedule_violations(snapshot, association, schedule)),
    }


def _broken(violations: Iterable[validity.Violation]) -> Measures:
    excess = [violation.excess for violation in violations]
    return {"broken": len(excess), "worst_excess": max(excess, default=0.0)}


def _mean(values: Floats) -> float:
    return float(values.sum()) / max(1, len(values))
