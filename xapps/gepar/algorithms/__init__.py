"""Every way to solve stage 2, by the name that settings and the command line use."""

from typing import Protocol

from xapps.gepar.algorithms import baselines, first_fit, lagrangian, milp
from xapps.gepar.algorithms.hosting import Hosting
from xapps.gepar.algorithms.paths import Paths
from xapps.gepar.algorithms.problem import UNSTEERED, Steering
from xapps.model.plan import Association
from xapps.model.registry import InvalidAnswer, Registry, attempt
from xapps.model.snapshot import Snapshot


class Placer(Protocol):
    def __call__(
        self, snapshot: Snapshot, association: Association, paths: Paths, steering: Steering = UNSTEERED
    ) -> Hosting: ...


default, paper, exact = lagrangian.place, first_fit.place, milp.place
single_path, unconstrained = baselines.single_path, baselines.unconstrained

ALGORITHMS: Registry[Placer] = Registry(
    "vrcg.gepar",
    {"default": default, "paper": paper, "exact": exact, "single-path": single_path, "unconstrained": unconstrained},
)


def place(placer: Placer, snapshot: Snapshot, association: Association, paths: Paths, steering: Steering) -> Hosting:
    hosting = attempt(lambda: placer(snapshot, association, paths, steering))
    if not isinstance(hosting, Hosting):
        raise InvalidAnswer(f"it must return a Hosting, not a {type(hosting).__name__}")
    return hosting
