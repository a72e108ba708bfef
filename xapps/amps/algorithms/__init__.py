"""Stage 3's algorithms, by name."""

from collections.abc import Callable

from xapps.amps.algorithms.objects import baselines as object_baselines
from xapps.amps.algorithms.objects import exact as object_program
from xapps.amps.algorithms.objects import paper as paper_objects
from xapps.amps.algorithms.objects import search
from xapps.amps.algorithms.objects.problem import Frames
from xapps.amps.algorithms.slots import baselines as slot_baselines
from xapps.amps.algorithms.slots import bursts
from xapps.amps.algorithms.slots import exact as slot_program
from xapps.amps.algorithms.slots import paper as paper_slots
from xapps.arrays import Ints
from xapps.model.milp import DEFAULT_TIME_LIMIT_S, Proven
from xapps.model.plan import Association, Schedule
from xapps.model.snapshot import Snapshot

ObjectAlgorithm = Callable[[Snapshot, Association], Ints]
Scheduler = Callable[[Snapshot, Association], Schedule]


def exact_objects(
    snapshot: Snapshot, association: Association, time_limit_s: float = DEFAULT_TIME_LIMIT_S
) -> Proven[Ints]:
    return object_program.solve(Frames.of(snapshot, association), time_limit_s)


def exact_schedule(
    snapshot: Snapshot, association: Association, time_limit_s: float = DEFAULT_TIME_LIMIT_S
) -> Proven[Schedule]:
    return slot_program.solve(snapshot, association, time_limit_s)


def _on_snapshot(choose: Callable[[Frames], Ints]) -> ObjectAlgorithm:
    return lambda snapshot, association: choose(Frames.of(snapshot, association))


OBJECT_ALGORITHMS: dict[str, ObjectAlgorithm] = {
    "default": _on_snapshot(search.choose),
    "paper": _on_snapshot(paper_objects.choose),
    "exact": lambda snapshot, association: exact_objects(snapshot, association).result,
    "uniform": _on_snapshot(object_baselines.uniform),
    "rca": _on_snapshot(object_baselines.rca),
}
SCHEDULERS: dict[str, Scheduler] = {
    "default": bursts.schedule,
    "paper": paper_slots.schedule,
    "exact": lambda snapshot, association: exact_schedule(snapshot, association).result,
    "round-robin": slot_baselines.round_robin,
    "proportional-fair": slot_baselines.proportional_fair,
}
