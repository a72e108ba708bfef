"""Every way to solve stage 2, by the name that settings and the command line use."""

from typing import Protocol

from xapps.gepar.algorithms import baselines, first_fit, lagrangian, milp
from xapps.gepar.algorithms.hosting import Hosting
from xapps.gepar.algorithms.paths import Paths
from xapps.gepar.algorithms.problem import UNSTEERED, Steering
from xapps.model.plan import Association
from xapps.model.snapshot import Snapshot


class Placer(Protocol):
    def __call__(
        self, snapshot: Snapshot, association: Association, paths: Paths, steering: Steering = UNSTEERED
    ) -> Hosting: ...


ALGORITHMS: dict[str, Placer] = {
    "default": lagrangian.place,
    "paper": first_fit.place,
    "exact": milp.place,
    "single-path": baselines.single_path,
    "unconstrained": baselines.unconstrained,
}
