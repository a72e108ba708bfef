"""Ties the world's time to the clock. No I/O.

A short hold-up is made good by running fast for a moment. Time beyond that is given up, so that a machine that is too
slow runs the world in slow motion rather than in ever longer rushes.
"""

from collections.abc import Callable

MAX_DEBT_S = 0.5


class Pace:
    def __init__(self, now: float, lost: Callable[[float], None]) -> None:
        """The world's time 0 is `now`. `lost` hears the seconds that are given up."""
        self._origin, self._lost = now, lost

    def wait_s(self, now: float, world_s: float) -> float:
        """How long until the world is due to reach `world_s`."""
        debt_s = now - self._origin - world_s
        if debt_s > MAX_DEBT_S:
            self._origin += debt_s - MAX_DEBT_S
            self._lost(debt_s - MAX_DEBT_S)
        return max(0.0, -debt_s)
