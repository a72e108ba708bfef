"""One snapshot, solved."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from vrcg import planning
from xapps.files.snapshots import read_snapshot, write_plan
from xapps.model.air import air_times
from xapps.model.figures import Figures, figures
from xapps.model.milp import DEFAULT_TIME_LIMIT_S
from xapps.model.plan import Plan
from xapps.model.snapshot import Snapshot
from xapps.model.validity import violations


@dataclass(frozen=True, eq=False)
class PlanResult:
    figures: Figures  # those that `vrcg plan` prints
    violations: list[str]  # the constraints that it breaks, as a baseline's plan may
    snapshot: Snapshot = field(repr=False)
    plan: Plan = field(repr=False)

    def write(self, path: str | os.PathLike[str]) -> None:
        """As the JSON that `vrcg plan -o` writes."""
        write_plan(Path(path), self.snapshot, self.plan)


def plan(
    snapshot: Snapshot | str | os.PathLike[str],
    *,
    vexa: str = "default",
    gepar: str = "default",
    amps: str = "default",
    scheduler: str = "default",
    time_limit_s: float = DEFAULT_TIME_LIMIT_S,
) -> PlanResult:
    """Each stage's algorithm is named as for `vrcg plan`."""
    problem = snapshot if isinstance(snapshot, Snapshot) else read_snapshot(Path(snapshot))
    solved = planning.plan(problem, planning.Algorithms(vexa, gepar, amps, scheduler, time_limit_s))
    air = air_times(problem, solved.association, solved.schedule)
    return PlanResult(figures(problem, solved, air), list(map(str, violations(problem, solved))), problem, solved)
