"""Tunes `--control local` on seeds of its own, by the cross-entropy method, and prints the settings that it finds.

The aim is picture + 2 × served, averaged over loads from light to past capacity. Each generation meets other seeds,
and all of its candidates meet the same ones.
"""

import argparse
import math
import statistics
from dataclasses import replace

import numpy as np

from vrcg.comparison.runs import summarise_all
from vrcg.simulation.options import make_trial
from vrcg.simulation.trial import RIVAL

SEEDS = range(21, 31)
CASES = (("town", 40), ("town", 130), ("town", 200), ("cars", None), ("background", None), ("stadium", None))
SERVED_WEIGHT = 2
RANGES = {
    "air_target_ms": (2, 5),
    "yield_exponent": (0.2, 1),
    "least_target_ms": (1, 3.5),
    "floor_margin": (1.02, 1.3),
    "floor_boost": (1, 3),
    "give_up_debt": (0.4, 6),
    "given_up_target": (0.4, 1),
    "gain": (0.04, 0.2),
    "late_factor": (0.6, 1),
    "caution": (0.7, 1),
    "caution_s": (3, 30),
    "start_factor": (0.9, 2),
    "least_factor": (0.2, 1),
    "mtp_reserve_ms": (9, 16),
    "load_balancing_db": (4, 20),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--generations", type=int, default=10)
    parser.add_argument("--candidates", type=int, default=16)
    parser.add_argument("--seconds", type=float, default=20)
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    options = parser.parse_args()
    bases = [make_trial(name, options.seconds, players, options.set) for name, players in CASES]
    low, high = np.log(list(RANGES.values())).T
    mean, spread = np.log([getattr(bases[0].rival_params(), name) for name in RANGES]), (high - low) / 5
    chance = np.random.default_rng(0)
    for generation in range(options.generations):
        steps = chance.standard_normal((options.candidates // 2, len(RANGES))) * spread
        points = np.clip(mean + np.vstack([np.zeros(len(RANGES)), steps, -steps]), low, high)
        trials = [
            replace(
                base,
                control=RIVAL,
                seed=SEEDS[(generation + case) % len(SEEDS)],
                settings={**base.settings, RIVAL: {**base.settings.get(RIVAL, {}), **_settings(point)}},
            )
            for point in points
            for case, base in enumerate(bases)
        ]
        aims = [run["picture"] + SERVED_WEIGHT * run["served"] for run in summarise_all(trials, options.jobs)]
        by_point = np.reshape(aims, (len(points), -1)).mean(axis=1)
        best = points[np.argsort(-by_point)[: len(points) // 3]]
        mean, spread = best.mean(axis=0), 0.7 * spread + 0.3 * best.std(axis=0)
        scores = f"centre {by_point[0]:.3f}, median {statistics.median(by_point):.3f}, best {by_point.max():.3f}"
        print(f"{generation + 1}: {scores}; next {_settings(mean)}", flush=True)


def _settings(point: np.ndarray) -> dict[str, float]:
    return {name: round(math.exp(value), 3) for name, value in zip(RANGES, point, strict=True)}


if __name__ == "__main__":
    main()
