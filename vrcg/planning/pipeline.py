"""The three stages in a row, with what each cannot do fed back, so that the whole plan is valid.

The xApps settle the same questions over several epochs. Here it is done at once:

1. VEXA plans without the cells that no node can reach in time.
2. GEPAR lowers or refuses whoever it cannot place. VEXA may then give the PRBs that this frees to others.
3. AMPS places the slots, and players are lowered until nobody is late.

Only our own algorithms get the second try in step 2 and the lowering in step 3: a baseline is measured as it is.
"""

import functools
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import count
from typing import TypeVar

import numpy as np

from vrcg.instances import generate
from vrcg.planning.lateness import COLLIDES, giving_way
from xapps.amps import algorithms as amps
from xapps.arrays import Flags, Floats, Ints, row_of_entry
from xapps.gepar import algorithms as gepar
from xapps.gepar.algorithms import milp as exact_gepar
from xapps.gepar.algorithms.hosting import OUT_OF_REACH, Hosting
from xapps.gepar.algorithms.paths import candidate_paths
from xapps.gepar.algorithms.problem import Steering as HostingSteering
from xapps.model.air import air_times
from xapps.model.lowering import lowered, without_refused
from xapps.model.milp import DEFAULT_TIME_LIMIT_S, Proven
from xapps.model.plan import Association, Plan, Schedule
from xapps.model.qoe import stream_qoe
from xapps.model.snapshot import Snapshot
from xapps.vexa import algorithms as vexa
from xapps.vexa.algorithms import integer_program as exact_vexa
from xapps.vexa.algorithms.options import Options

NAMES = {
    "vexa": (*vexa.ALGORITHMS, "exact"),
    "gepar": tuple(gepar.ALGORITHMS),
    "amps": tuple(amps.OBJECT_ALGORITHMS),
    "scheduler": tuple(amps.SCHEDULERS),
}
_OURS = {"default", "exact"}
_WORTH_A_SECOND_TRY = 0.01  # share of the quotas that stage 2 must free

_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Algorithms:
    """One of `NAMES` for each stage."""

    vexa: str = "default"
    gepar: str = "default"
    amps: str = "default"
    scheduler: str = "default"
    time_limit_s: float = DEFAULT_TIME_LIMIT_S  # for each exact model


_DEFAULTS = Algorithms()


def plan(snapshot: Snapshot, algorithms: Algorithms = _DEFAULTS, previous: Plan | None = None) -> Plan:
    """`previous` is an earlier plan for the same cells, nodes and links, whose prices this one starts from."""
    _compile(replace(algorithms, time_limit_s=1e-3))
    return _Epoch(snapshot, algorithms, previous).run()


@functools.cache
def _compile(algorithms: Algorithms) -> None:
    """Small problems, one roomy and one short of everything, load every compiled loop before the clock starts."""
    for snapshot in generate(6), generate(24, cells=2, max_load=0.4, link_scale=0.03, fixed_phases=0.5):
        _Epoch(snapshot, algorithms, None).run()


class _Epoch:
    def __init__(self, snapshot: Snapshot, algorithms: Algorithms, previous: Plan | None) -> None:
        self._snapshot, self._algorithms, self._previous = snapshot, algorithms, previous
        self._paths = candidate_paths(snapshot)
        self._solve_ms = dict.fromkeys(("vexa", "gepar", "amps"), 0.0)
        self._proven_gap: dict[str, float] = {}
        self._held_back: dict[int, str] = {}

    def run(self) -> Plan:
        hosting = self._associate_and_host()
        with self._clock("amps"):
            association, schedule = self._schedule(hosting.association)
            placement = without_refused(hosting.placement, hosting.association, association)
            objects = self._objects(association)
        held_back = {player: why for player, why in self._held_back.items() if association.step[player] >= 0}
        return Plan(
            association, placement, objects, schedule, self._solve_ms, self._proven_gap, held_back, hosting.prices
        )

    def _associate_and_host(self) -> Hosting:
        previous, algorithms = self._previous, self._algorithms
        asked = self._associate(Options(cell_price=previous.association.cell_price if previous else None))
        first = self._host(asked, previous.hosting_prices if previous else None)
        self._held_back = first.limits
        frees_little = first.association.leg_prbs.sum() >= (1 - _WORTH_A_SECOND_TRY) * asked.leg_prbs.sum()
        if frees_little or (algorithms.vexa, algorithms.gepar) != ("default", "default"):
            return first
        max_step = np.where(np.isfinite(first.max_load_mbps), first.association.step, np.iinfo(np.int64).max)
        asked = self._associate(Options(max_step=max_step))
        reasons = {player: why for player, why in first.limits.items() if max_step[player] < 0}
        second = self._host(replace(asked, refusals=asked.refusals | reasons), first.prices)
        with self._clock("vexa"):
            if self._merit(second.association) <= self._merit(first.association):
                return first
            capped = {player: why for player, why in first.limits.items() if asked.step[player] == max_step[player]}
        self._held_back = capped | second.limits
        return second

    def _associate(self, steering: Options) -> Association:
        with self._clock("vexa"):
            snapshot, name, cut_off = self._snapshot, self._algorithms.vexa, self._cut_off_cells()
            usable = replace(snapshot, cells=replace(snapshot.cells, prbs=snapshot.cells.prbs * ~cut_off))
            if name == "exact":
                association = self._noted("vexa", exact_vexa.solve(usable, steering, self._algorithms.time_limit_s))
            else:
                association = vexa.ALGORITHMS[name](usable, steering)
            if not cut_off.any():
                return association
            owner, lost = row_of_entry(snapshot.coverage.start), cut_off[snapshot.coverage.cell]
            stranded = dict.fromkeys(np.setdiff1d(owner[lost], owner[~lost]).tolist(), OUT_OF_REACH)
            return replace(association, refusals=association.refusals | stranded)

    def _cut_off_cells(self) -> Flags:
        """(C,) those that even the smallest frame anyone takes cannot reach within the latency bound."""
        snapshot, video = self._snapshot, self._snapshot.video
        pixels = video.pixels[snapshot.players.min_resolution.min(initial=len(video.pixels) - 1)]
        latency_ms = self._paths.shortest_ms + 1e3 * pixels / snapshot.nodes.render_rate[:, None]
        best_ms = latency_ms.min(axis=0, initial=np.inf)[snapshot.cells.site]
        cut_off: Flags = best_ms > video.max_latency_ms - video.air_budget_ms + 1e-6
        return cut_off

    def _host(self, association: Association, prices: Floats | None) -> Hosting:
        problem, name = (self._snapshot, association, self._paths), self._algorithms.gepar
        with self._clock("gepar"):
            if name == "exact":
                return self._noted("gepar", exact_gepar.solve(*problem, self._algorithms.time_limit_s))
            return gepar.ALGORITHMS[name](*problem, HostingSteering(prices=prices))

    def _schedule(self, association: Association) -> tuple[Association, Schedule]:
        name = self._algorithms.scheduler
        if {self._algorithms.vexa, name} <= _OURS:
            association, schedule = self._in_time(association)
            if name == "default":
                return association, schedule
        if name == "exact":
            proven = amps.exact_schedule(self._snapshot, association, self._algorithms.time_limit_s)
            return association, self._noted("scheduler", proven)
        return association, amps.SCHEDULERS[name](self._snapshot, association)

    def _in_time(self, association: Association) -> tuple[Association, Schedule]:
        """Each round takes a step from someone, so this ends."""
        for round_number in count():
            schedule = amps.SCHEDULERS["default"](self._snapshot, association)
            late = air_times(self._snapshot, association, schedule).late
            if not late.any():
                break
            yielding, step = giving_way(self._snapshot, association, late, round_number), association.step.copy()
            step[yielding] -= 1
            reasons = dict.fromkeys(yielding.tolist(), COLLIDES)
            association = lowered(self._snapshot, association, step, reasons)
            self._held_back = self._held_back | reasons
        return association, schedule

    def _objects(self, association: Association) -> Ints:
        if self._algorithms.amps == "exact":
            return self._noted("amps", amps.exact_objects(self._snapshot, association, self._algorithms.time_limit_s))
        return amps.OBJECT_ALGORITHMS[self._algorithms.amps](self._snapshot, association)

    def _merit(self, association: Association) -> tuple[int, float]:
        return int(association.admitted.sum()), float(stream_qoe(self._snapshot, association).sum())

    def _noted(self, part: str, proven: Proven[_Result]) -> _Result:
        self._proven_gap[part] = proven.gap
        return proven.result

    @contextmanager
    def _clock(self, stage: str) -> Iterator[None]:
        """Every stage runs on this one thread, so its processor time is what an idle core would take."""
        started = time.thread_time()
        yield
        self._solve_ms[stage] += 1e3 * (time.thread_time() - started)
