"""One snapshot through all three stages, as `vrcg plan` runs them."""

from vrcg.planning.pipeline import NAMES, Algorithms, plan

__all__ = ["NAMES", "Algorithms", "plan"]
