"""Ties the world's time to the clock. No I/O.

A short hold-up is made good by running fast for a moment. Time beyond that is given up, so that a machine that is too
slow runs the world in slow motion rather than in ever longer rushes.
"""

_MAX_DEBT_S = 0.5


class Pace:
    def __init__(self, now: float) -> None:
        self._origin = now
        self.lost_s = 0.0

    def due(self, now: float, world_s: float) -> float:
        """The time that a world now at `world_s` should have reached."""
        excess_s = now - self._origin - world_s - _MAX_DEBT_S
        if excess_s > 0:
            self._origin += excess_s
            self.lost_s += excess_s
        return now - self._origin

    def clock_time(self, world_s: float) -> float:
        return self._origin + world_s
