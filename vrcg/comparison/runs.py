"""Runs trials side by side, one process for each core."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from vrcg.simulation.trial import Trial
from xapps.garbage import collect_seldom

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")


@dataclass(frozen=True, eq=False)
class Run:
    trial: Trial
    summary: dict[str, Any]
    timeline: list[dict[str, Any]]  # the world's status at each whole second
    distributions: dict[str, Any]


def run(trial: Trial) -> Run:
    collect_seldom()
    loop = trial.start()
    timeline = [loop.world.status() for _ in loop.seconds_until(trial.seconds)]
    return Run(trial, loop.world.summary(), timeline, loop.world.distributions())


def summarise(trial: Trial) -> dict[str, Any]:
    collect_seldom()
    loop = trial.start()
    loop.run_until(trial.seconds)
    return loop.world.summary()


def run_all(trials: Sequence[Trial], jobs: int | None = None) -> Iterator[Run]:
    return in_parallel(run, trials, jobs)


def summarise_all(trials: Sequence[Trial], jobs: int | None = None) -> Iterator[dict[str, Any]]:
    return in_parallel(summarise, trials, jobs)


def in_parallel(work: Callable[[_Task], _Result], tasks: Sequence[_Task], jobs: int | None) -> Iterator[_Result]:
    """In the order given. A single job runs in this process."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if (workers := min(jobs or cores, len(tasks))) <= 1:
        yield from map(work, tasks)
        return
    # Ctrl-C reaches the whole group. The workers leave it to us, and leaving the pool ends them.
    with multiprocessing.get_context("spawn").Pool(workers, signal.signal, (signal.SIGINT, signal.SIG_IGN)) as pool:
        yield from pool.imap(work, tasks)
