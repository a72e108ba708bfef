"""Every way to solve stage 2, by the name that settings and the command line use."""

from typing import Protocol

from xapps.gepar import baselines, exact, paper, solver
from xapps.gepar.hosting import Hosting
from xapps.gepar.paths import Paths
from xapps.gepar.problem import UNSTEERED, Steering
from xapps.model.plan import Association
from xapps.model.snapshot import Snapshot


class Placer(Protocol):
    def __call__(
        self, snapshot: Snapshot, association: Association, paths: Paths, steering: Steering = UNSTEERED
    ) -> Hosting: ...


ALGORITHMS: dict[str, Placer] = {
    "default": solver.place,
    "paper": paper.place,
    "exact": exact.place,
    "single-path": baselines.single_path,
    "unconstrained": baselines.unconstrained,
}
