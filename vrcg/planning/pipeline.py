"""The three stages in a row, with what each cannot do fed back, so that the whole plan is valid.

The xApps settle the same questions over several epochs. Here it is done at once:

1. VEXA plans without the cells that no node can reach in time.
2. GEPAR lowers or refuses whoever it cannot place. VEXA may then give the PRBs that this frees to others.
3. AMPS places the slots, and players are lowered until nobody is late.

The second try in step 2 and the lowering in step 3 are the `repair`. A baseline is measured without it, as it is.
"""

import functools
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from itertools import count
from typing import Any, TypeVar

import numpy as np

from vrcg.instances import generate
from vrcg.planning.lateness import COLLIDES, giving_way
from xapps.amps import algorithms as amps
from xapps.amps.algorithms.objects import milp as exact_objects
from xapps.amps.algorithms.slots import milp as exact_slots
from xapps.arrays import Flags, Floats, Ints, row_of_entry
from xapps.errors import InputError
from xapps.gepar import algorithms as gepar
from xapps.gepar.algorithms import milp as exact_gepar
from xapps.gepar.algorithms.hosting import OUT_OF_REACH, Hosting
from xapps.gepar.algorithms.paths import candidate_paths
from xapps.gepar.algorithms.problem import Options as HostingOptions
from xapps.model.air import air_times
from xapps.model.lowering import lowered, without_refused
from xapps.model.milp import DEFAULT_TIME_LIMIT_S, Proven
from xapps.model.plan import Association, Plan, Schedule
from xapps.model.qoe import stream_qoe
from xapps.model.registry import InvalidAnswer, Registry, attempt
from xapps.model.snapshot import Snapshot
from xapps.model.validity import association_violations
from xapps.vexa import algorithms as vexa
from xapps.vexa.algorithms import integer_program as exact_vexa
from xapps.vexa.algorithms.options import Options

REGISTRIES: dict[str, Registry[Any]] = {
    "vexa": Registry(vexa.ALGORITHMS.entry_point_group, {**vexa.ALGORITHMS, "exact": exact_vexa.solve}),
    "gepar": gepar.ALGORITHMS,
    "amps": amps.CHOOSERS,
    "scheduler": amps.SCHEDULERS,
}
NAMES = {stage: tuple(registry) for stage, registry in REGISTRIES.items()}
_BASELINES = [ours[name] for ours in REGISTRIES.values() for name in ours.keys() - {"default", "exact"}]
_WORTH_A_SECOND_TRY = 0.01  # share of the quotas that stage 2 must free

_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Algorithms:
    """For each stage, one of `NAMES`, `MODULE:NAME`, or the name of an entry point."""

    vexa: str = "default"
    gepar: str = "default"
    amps: str = "default"
    scheduler: str = "default"
    time_limit_s: float = DEFAULT_TIME_LIMIT_S  # for each exact model
    repair: bool | None = None  # by default, unless a stage that it would call again has a baseline


_DEFAULTS = Algorithms()


def plan(snapshot: Snapshot, algorithms: Algorithms = _DEFAULTS, previous: Plan | None = None) -> Plan:
    """`previous` is an earlier plan for the same cells, nodes and links, whose prices this one starts from.

    Raises InputError for an algorithm that cannot be loaded, or whose answer is none to its problem.
    """
    _compile(replace(algorithms, time_limit_s=1e-3))
    return _Epoch(snapshot, algorithms, previous).run()


@functools.cache
def _compile(algorithms: Algorithms) -> None:
    """Small problems, one roomy and one short of everything, load every compiled loop before the clock starts."""
    for snapshot in generate(6), generate(24, cells=2, max_load=0.4, link_scale=0.03, fixed_phases=0.5):
        with suppress(InputError):  # the real problem will tell
            _Epoch(snapshot, algorithms, None).run()


def _load(stage: str, name: str) -> Any:
    try:
        return REGISTRIES[stage].load(name)
    except InputError as error:
        raise InputError(f"--{stage}: {error}") from error


def _checked(snapshot: Snapshot, answer: object) -> Association:
    if not isinstance(answer, Association):
        raise InvalidAnswer(f"it must return an Association, not a {type(answer).__name__}")
    try:
        broken = next(association_violations(snapshot, answer), None)
    except (ValueError, IndexError, TypeError) as error:
        raise InvalidAnswer(f"its columns do not fit the snapshot: {error}") from error
    if broken:
        raise InvalidAnswer(str(broken))
    return answer


class _Epoch:
    def __init__(self, snapshot: Snapshot, algorithms: Algorithms, previous: Plan | None) -> None:
        self._snapshot, self._algorithms, self._previous = snapshot, algorithms, previous
        self._solvers = {stage: _load(stage, getattr(algorithms, stage)) for stage in REGISTRIES}
        self._paths = candidate_paths(snapshot)
        self._solve_ms = dict.fromkeys(("vexa", "gepar", "amps"), 0.0)
        self._proven_gap: dict[str, float] = {}
        self._held_back: dict[int, str] = {}

    def run(self) -> Plan:
        hosting = self._associate_and_host()
        with self._clock("amps"), self._answering("scheduler"):
            association, schedule = self._schedule(hosting.association)
            placement = without_refused(hosting.placement, hosting.association, association)
        with self._clock("amps"), self._answering("amps"):
            objects = self._objects(association)
        held_back = {player: why for player, why in self._held_back.items() if association.step[player] >= 0}
        return Plan(
            association, placement, objects, schedule, self._solve_ms, self._proven_gap, held_back, hosting.prices
        )

    def _associate_and_host(self) -> Hosting:
        previous = self._previous
        asked = self._associate(Options(cell_price=previous.association.cell_price if previous else None))
        first = self._host(asked, previous.hosting_prices if previous else None)
        self._held_back = first.limits
        frees_little = first.association.leg_prbs.sum() >= (1 - _WORTH_A_SECOND_TRY) * asked.leg_prbs.sum()
        is_slow = self._solvers["vexa"] is exact_vexa.solve or self._solvers["gepar"] is gepar.exact
        if frees_little or is_slow or not self._repairs("vexa", "gepar"):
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

    def _associate(self, options: Options) -> Association:
        snapshot, associate = self._snapshot, self._solvers["vexa"]
        with self._answering("vexa"):
            with self._clock("vexa"):
                cut_off = self._cut_off_cells()
                usable = replace(snapshot, cells=replace(snapshot.cells, prbs=snapshot.cells.prbs * ~cut_off))
                if associate is exact_vexa.solve:
                    association = self._noted("vexa", associate(usable, options, self._algorithms.time_limit_s))
                else:
                    association = attempt(lambda: associate(usable, options))
            association = _checked(usable, association)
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
        problem, place = (self._snapshot, association, self._paths), self._solvers["gepar"]
        with self._clock("gepar"), self._answering("gepar"):
            if place is gepar.exact:
                return self._noted("gepar", exact_gepar.solve(*problem, self._algorithms.time_limit_s))
            return gepar.place(place, *problem, HostingOptions(prices=prices))

    def _schedule(self, association: Association) -> tuple[Association, Schedule]:
        scheduler, repairs = self._solvers["scheduler"], self._repairs("vexa", "scheduler")
        if scheduler is amps.exact_scheduler:
            association = self._in_time(amps.default_scheduler, association)[0] if repairs else association
            proven = exact_slots.solve(amps.Demand.of(self._snapshot, association), self._algorithms.time_limit_s)
            return association, self._noted("scheduler", proven)
        if repairs:
            return self._in_time(scheduler, association)
        return association, amps.grant_slots(scheduler, amps.Demand.of(self._snapshot, association))

    def _in_time(self, scheduler: amps.Scheduler, association: Association) -> tuple[Association, Schedule]:
        """Each round takes a step from someone, so this ends."""
        for round_number in count():
            schedule = amps.grant_slots(scheduler, amps.Demand.of(self._snapshot, association))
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
        chooser, frames = self._solvers["amps"], amps.Frames.of(self._snapshot, association)
        if chooser is amps.exact:
            return self._noted("amps", exact_objects.solve(frames, self._algorithms.time_limit_s))
        return amps.choose(chooser, frames)

    def _repairs(self, *stages: str) -> bool:
        if self._algorithms.repair is not None:
            return self._algorithms.repair
        return not any(self._solvers[stage] in _BASELINES for stage in stages)

    def _merit(self, association: Association) -> tuple[int, float]:
        return int(association.admitted.sum()), float(stream_qoe(self._snapshot, association).sum())

    def _noted(self, part: str, proven: Proven[_Result]) -> _Result:
        self._proven_gap[part] = proven.gap
        return proven.result

    @contextmanager
    def _answering(self, stage: str) -> Iterator[None]:
        try:
            yield
        except InvalidAnswer as error:
            raise InputError(f"--{stage} {getattr(self._algorithms, stage)}: invalid answer: {error}") from error

    @contextmanager
    def _clock(self, stage: str) -> Iterator[None]:
        """Every stage runs on this one thread, so its processor time is what an idle core would take."""
        started = time.thread_time()
        yield
        self._solve_ms[stage] += 1e3 * (time.thread_time() - started)
