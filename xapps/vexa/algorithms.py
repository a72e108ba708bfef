"""Every way to solve stage 1, by the name that settings and the command line use.

The exact model is too slow for a live epoch, and stands apart in `exact`.
"""

from typing import Protocol

from xapps.model.plan import Association
from xapps.model.snapshot import Snapshot
from xapps.vexa import paper
from xapps.vexa.market import solver
from xapps.vexa.steering import UNSTEERED, Steering


class Associator(Protocol):
    def __call__(self, snapshot: Snapshot, steering: Steering = UNSTEERED) -> Association: ...


ALGORITHMS: dict[str, Associator] = {
    "default": solver.associate,
    "paper": paper.associate,
    "single": paper.single_association,
    "dual": paper.dual_connectivity,
}
