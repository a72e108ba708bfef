"""Figures about players: over the run since its warm-up, and over the last few seconds."""

from collections import Counter, deque
from typing import Any

import numpy as np

from e2sim.judge.verdicts import AIR, MOTION_TO_PHOTON, Totals, Verdicts
from e2sim.scenarios import Scenario
from e2sim.tables import Book, Records, Tables
from xapps.arrays import Flags, Floats

RECENT_S = 5

_REMEMBERED = 100_000  # players who have left, for the distribution of QoE
_SATISFIED_ABOVE = 99  # percent of frames on time


def satisfied(tallies: Records) -> Flags:
    return np.asarray(100 * tallies["on_time"] > _SATISFIED_ABOVE * tallies["frames"])


def qoe(tallies: Records) -> Floats:
    return np.asarray(tallies["scored"] / np.maximum(tallies["seconds"], 1e-9))


class Scores:
    def __init__(self, scenario: Scenario, tables: Tables) -> None:
        self.verdicts = Verdicts(scenario, tables)
        self._tallies = tables.tallies
        self._seconds: deque[Records] = deque(maxlen=RECENT_S)
        self._at_last_second = Totals.none()
        self.last_second = Totals.none()
        self.restart()

    def restart(self) -> None:
        """The warm-up is over."""
        self._tallies[:, Book.RUN] = 0
        self._at_restart = self.verdicts.totals.copy()
        self._gone = np.zeros(4)
        self._gone_qoe: deque[float] = deque(maxlen=_REMEMBERED)
        self._loop_ms: Counter[float] = Counter()

    def retire(self, seat: int) -> None:
        """Its player has left."""
        run = self._tallies[seat : seat + 1, Book.RUN]
        self._gone += _moments(run)
        self._gone_qoe.extend(qoe(run[run["frames"] > 0]).tolist())
        self._tallies[seat] = 0
        for second in self._seconds:
            second[seat] = 0

    def close_second(self) -> None:
        self._seconds.append(self._tallies[:, Book.SECOND].copy())
        self._tallies[:, Book.SECOND] = 0
        now = self.verdicts.totals.copy()
        self.last_second, self._at_last_second = now - self._at_last_second, now

    def record_loop(self, loop_ms: float) -> None:
        self._loop_ms[float(f"{loop_ms:.3g}")] += 1  # rounded, so that memory is bounded

    def recent(self) -> Records:
        """Each seat's tally over the last whole seconds."""
        total = np.zeros(len(self._tallies), self._tallies.dtype)
        for second in self._seconds:
            total.view(np.float64)[:] += second.view(np.float64)
        return total

    def over_run(self) -> dict[str, Any]:
        totals = self.verdicts.totals - self._at_restart
        moments = self._gone + _moments(self._tallies[:, Book.RUN])
        return _figures(totals, moments) | {"players": int(moments[0]), "frames": totals.delivered}

    def distributions(self) -> dict[str, Any]:
        totals, run = self.verdicts.totals - self._at_restart, self._tallies[:, Book.RUN]
        return {
            "air_ms": totals.histogram(AIR),
            "mtp_ms": totals.histogram(MOTION_TO_PHOTON),
            "qoe": np.concatenate([self._gone_qoe, qoe(run[run["frames"] > 0])]),
        }

    def lately(self) -> dict[str, Any]:
        return _figures(self.last_second, _moments(self.recent()))

    def loop_ms(self) -> dict[str, float | None]:
        if not self._loop_ms:
            return {"mean": None, "p99": None}
        values, counts = np.array(sorted(self._loop_ms.items())).T
        rank = np.searchsorted(counts.cumsum(), 0.99 * counts.sum())
        return {"mean": float(np.average(values, weights=counts)), "p99": float(values[rank])}


def _moments(tallies: Records) -> Floats:
    """Of those who were owed a frame: how many, how many were satisfied, and the sums of their QoE and its square."""
    owed = tallies[tallies["frames"] > 0]
    return np.array([len(owed), satisfied(owed).sum(), qoe(owed).sum(), np.square(qoe(owed)).sum()])


def _figures(totals: Totals, moments: Floats) -> dict[str, Any]:
    players, happy, total, squares = moments.tolist()
    return {
        "satisfied": happy / players if players else None,
        "qoe": totals.qoe,
        "jain": min(total**2 / (players * squares), 1.0) if squares else None,
        "on_time": totals.on_time,
        "air_ms": totals.latency(AIR),
        "mtp_ms": totals.latency(MOTION_TO_PHOTON),
        "missed": totals.missed,
    }
