"""Every way to solve stage 1, by the name that settings and the command line use.

The exact model is too slow for a live epoch, and stands apart in `integer_program`.
"""

from typing import Protocol

from xapps.model.plan import Association
from xapps.model.registry import Registry
from xapps.model.snapshot import Snapshot
from xapps.vexa.algorithms import bit_rates, matching
from xapps.vexa.algorithms.lagrangian import solver
from xapps.vexa.algorithms.options import NO_OPTIONS, Options
from xapps.vexa.algorithms.problem import Problem, pose

__all__ = ["ALGORITHMS", "Associator", "Options", "Problem", "default", "dual", "paper", "pose", "single"]


class Associator(Protocol):
    def __call__(self, snapshot: Snapshot, options: Options = NO_OPTIONS, /) -> Association: ...


def default(snapshot: Snapshot, options: Options = NO_OPTIONS) -> Association:
    """Bit rates for a running network. A snapshot alone is the paper's problem, in whole steps."""
    return bit_rates.associate(snapshot, options) if options.running else solver.associate(snapshot, options)


paper = matching.associate
single = matching.single_association
dual = matching.dual_connectivity

ALGORITHMS = Registry[Associator]("vrcg.vexa", {"default": default, "paper": paper, "single": single, "dual": dual})
