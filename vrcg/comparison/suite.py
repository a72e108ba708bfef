"""The suite: every arm on every scenario, on the same seeds, and the tables of its results."""

from collections.abc import Callable, Mapping, Sequence

from vrcg.comparison.arms import PAIRS, trial_of
from vrcg.comparison.intervals import Interval
from vrcg.comparison.runs import summarise_all
from vrcg.comparison.table import Comparison
from vrcg.simulation.trial import Trial
from vrcg.summary import COST, OTHER_TRAFFIC, PICTURE, QOE, SATISFIED, SERVED, Figure, Summary

SUITE = ("town", "light", "crowded", "stadium", "background", "cars", "cloud-only", "one-cell", "paper")

Results = Mapping[str, Mapping[str, Sequence[Summary]]]  # by scenario and arm, in the order of the seeds

_FIGURES = (PICTURE, SERVED, QOE, SATISFIED, COST, OTHER_TRAFFIC)


def run_suite(
    bases: Mapping[str, Trial],
    arms: Sequence[str],
    seeds: Sequence[int],
    jobs: int | None = None,
    count: Callable[[], object] = lambda: None,
) -> Results:
    """`count` is called after each run."""
    runs = [(name, arm, trial_of(arm, base, seed)) for name, base in bases.items() for arm in arms for seed in seeds]
    results: dict[str, dict[str, list[Summary]]] = {}
    for (name, arm, _), summary in zip(runs, summarise_all([trial for *_, trial in runs], jobs), strict=True):
        results.setdefault(name, {}).setdefault(arm, []).append(summary)
        count()
    return results


def interval(figure: Figure, summaries: Sequence[Summary]) -> Interval:
    return Interval.of(map(figure.of, summaries))


def difference(figure: Figure, ours: Sequence[Summary], theirs: Sequence[Summary]) -> Interval:
    """Seed by seed. Both met the same people, so this is far narrower than either's own interval."""
    pairs = zip(map(figure.of, ours), map(figure.of, theirs), strict=True)
    return Interval.of(one - other for one, other in pairs if one is not None and other is not None)


def tables(results: Results) -> list[Comparison]:
    """Each arm's figures, and then the differences within each pair of arms that ran."""
    labels, arms = [figure.label for figure in _FIGURES], next(iter(results.values())).keys()
    rows = [
        [name if place == 0 else "", arm, *(interval(figure, runs).show(figure.style) for figure in _FIGURES)]
        for name, by_arm in results.items()
        for place, (arm, runs) in enumerate(by_arm.items())
    ]
    found = [Comparison("Means, with 95% confidence intervals", ["", "", *labels], rows)]
    for ours, theirs in PAIRS:
        if {ours, theirs} <= arms:
            rows = [
                [name, *(difference(figure, runs[ours], runs[theirs]).show(figure.style, "+") for figure in _FIGURES)]
                for name, runs in results.items()
            ]
            found.append(Comparison(f"{ours} minus {theirs}, seed by seed", ["", *labels], rows))
    return found
