"""Figures about players: over the run since its warm-up, and over the last few seconds."""

from collections import Counter, deque
from typing import Any

import numpy as np

from e2sim.judge.causes import why_no_frames
from e2sim.judge.deadlines import AIR, MOTION_TO_PHOTON, Deadlines, Totals
from e2sim.scenarios import Scenario
from e2sim.tables import Records, Tables, since
from xapps.arrays import Flags, Floats

_RECENT_S = 5
_REMEMBERED = 100_000  # players who have left, for the distributions of scores
_SATISFIED_ABOVE = 99  # percent of frames on time


def satisfied(tallies: Records) -> Flags:
    return np.asarray(100 * tallies["on_time"] > _SATISFIED_ABOVE * tallies["frames"])


def qoe(tallies: Records) -> Floats:
    return np.asarray(tallies["qoe"] / np.maximum(tallies["seconds"], 1e-9))


def picture(tallies: Records) -> Floats:
    return np.asarray(tallies["picture"] / np.maximum(tallies["seconds"], 1e-9))


def prompt(tallies: Records) -> Flags:
    return np.asarray(100 * tallies["prompt"] > _SATISFIED_ABOVE * tallies["frames"])


def served(tallies: Records, picture_floor: float) -> Flags:
    return prompt(tallies) & (picture(tallies) >= picture_floor)


class Scores:
    def __init__(self, scenario: Scenario, tables: Tables) -> None:
        self.deadlines = Deadlines(scenario, tables)
        self._tallies, self._floor = tables.tallies, scenario.video.picture_floor
        self._each_second = deque([self._tallies.copy()], maxlen=_RECENT_S + 1)
        self._at_last_second = Totals.none()
        self.last_second = Totals.none()
        self.restart()

    def restart(self) -> None:
        """The warm-up is over."""
        self._tallies_at_restart = self._tallies.copy()
        self._at_restart = self.deadlines.totals.copy()
        self._gone = np.zeros(6)
        self._gone_qoe: deque[float] = deque(maxlen=_REMEMBERED)
        self._gone_picture: deque[float] = deque(maxlen=_REMEMBERED)
        self._loop_ms: Counter[float] = Counter()

    def retire(self, row: int, returns: bool = False) -> None:
        """Its player has left. One who `returns` to this row still counts once, with all its visits."""
        run = since(self._tallies[row : row + 1], self._tallies_at_restart[row : row + 1])
        for tallies in (self._tallies, self._tallies_at_restart, *self._each_second):
            tallies[row] = 0
        if returns:
            self._tallies_at_restart[row : row + 1] = since(self._tallies[row : row + 1], run)
            return
        self._gone += _moments(run, self._floor)
        self._gone_qoe.extend(qoe(run[run["frames"] > 0]).tolist())
        self._gone_picture.extend(picture(run[run["frames"] > 0]).tolist())

    def close_second(self) -> None:
        self._each_second.append(self._tallies.copy())
        now = self.deadlines.totals.copy()
        self.last_second, self._at_last_second = now - self._at_last_second, now

    def record_loop(self, loop_ms: float) -> None:
        self._loop_ms[float(f"{loop_ms:.3g}")] += 1  # rounded, so that memory is bounded

    def recent(self) -> Records:
        """Each row's tally over the last whole seconds."""
        return since(self._each_second[-1], self._each_second[0])

    def over_run(self) -> dict[str, Any]:
        totals = self.deadlines.totals - self._at_restart
        moments = self._gone + _moments(since(self._tallies, self._tallies_at_restart), self._floor)
        return _figures(totals, moments) | {
            "players": int(moments[0]),
            "frames": totals.delivered,
            "why_no_frames": why_no_frames(totals.on_time, totals.missed),
        }

    def distributions(self) -> dict[str, Any]:
        totals, run = self.deadlines.totals - self._at_restart, since(self._tallies, self._tallies_at_restart)
        return {
            "air_ms": totals.histogram(AIR),
            "mtp_ms": totals.histogram(MOTION_TO_PHOTON),
            "picture": np.concatenate([self._gone_picture, picture(run[run["frames"] > 0])]),
            "qoe": np.concatenate([self._gone_qoe, qoe(run[run["frames"] > 0])]),
        }

    def lately(self) -> dict[str, Any]:
        return _figures(self.last_second, _moments(self.recent(), self._floor))

    def loop_ms(self) -> dict[str, float | None]:
        if not self._loop_ms:
            return {"mean": None, "p99": None}
        values, counts = np.array(sorted(self._loop_ms.items())).T
        rank = np.searchsorted(counts.cumsum(), 0.99 * counts.sum())
        return {"mean": float(np.average(values, weights=counts)), "p99": float(values[rank])}


def _moments(tallies: Records, picture_floor: float) -> Floats:
    """Of those who were owed a frame: how many; the satisfied, prompt and served; the sums of QoE and its square."""
    owed = tallies[tallies["frames"] > 0]
    counts = len(owed), satisfied(owed).sum(), prompt(owed).sum(), served(owed, picture_floor).sum()
    return np.array([*counts, qoe(owed).sum(), np.square(qoe(owed)).sum()])


def _figures(totals: Totals, moments: Floats) -> dict[str, Any]:
    players, in_air_budget, in_both_budgets, above_floor, total, squares = moments.tolist()
    unserved = {
        "late": players - in_air_budget,
        "motion_to_photon": in_air_budget - in_both_budgets,
        "picture_floor": in_both_budgets - above_floor,
    }
    return {
        "satisfied": in_air_budget / players if players else None,
        "qoe": totals.qoe,
        "served": above_floor / players if players else None,
        "picture": totals.picture,
        "mbps": totals.mbps,
        "unserved": {cause: int(count) for cause, count in unserved.items()},
        "jain": min(total**2 / (players * squares), 1.0) if squares else None,
        "on_time": totals.on_time,
        "air_ms": totals.latency(AIR),
        "mtp_ms": totals.latency(MOTION_TO_PHOTON),
        "missed": totals.missed,
    }
