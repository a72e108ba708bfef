"""Runs trials side by side, one process for each core."""

import multiprocessing
import os
import signal
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from vrcg.simulation.trial import Trial
from xapps.garbage import collect_seldom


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


def run_all(trials: Sequence[Trial]) -> Iterator[Run]:
    """In the order given."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    # Ctrl-C reaches the whole group. The workers leave it to us, and leaving the pool ends them.
    with multiprocessing.get_context("spawn").Pool(
        min(cores, len(trials)), signal.signal, (signal.SIGINT, signal.SIG_IGN)
    ) as pool:
        yield from pool.imap(run, trials)
