"""Scenarios, and whole runs of them on virtual time."""

import math
import numbers
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from e2sim import scenarios
from e2sim.scenarios import Scenario
from vrcg.comparison.arms import ARMS, trial_of
from vrcg.comparison.intervals import Interval
from vrcg.comparison.runs import in_parallel
from vrcg.simulation.trial import RIVAL, SPECS, Trial
from xapps.errors import InputError

ScenarioLike = Scenario | str | os.PathLike[str] | Mapping[str, Any]
Settings = Mapping[str, Mapping[str, object]]  # by xApp, as in {"vexa": {"max_legs": 1}}
Summary = dict[str, Any]

_SHOWN = {"picture": ".3f", "served": ".1%", "qoe": ".3f", "satisfied": ".1%", "mbps": ".1f", "cost": ".1f"}


def load_scenario(
    source: str | os.PathLike[str] | Mapping[str, Any] = "town",
    *,
    players: int | None = None,
    changes: Mapping[str, object] | None = None,
) -> Scenario:
    """A bundled name, a file, or what a file would hold. `changes` are by dotted key, as with `--set`."""
    overrides = {**(changes or {}), **({} if players is None else {"players.count": players})}
    if isinstance(source, Mapping):
        return scenarios.parse_scenario(source, overrides)
    return scenarios.load_scenario(os.fspath(source), overrides=overrides)


def simulate(
    scenario: ScenarioLike = "town",
    *,
    control: str = "xapps",
    seconds: float | None = None,
    seed: int = 1,
    settings: Settings | None = None,
) -> Summary:
    """The summary that `vrcg sim --json` prints."""
    return _summary_of(checked_trial(scenario, control, seconds, seed, settings))


@dataclass(frozen=True)
class Comparison:
    seeds: tuple[int, ...]
    summaries: dict[str, list[Summary]]  # by control, one for each seed

    def mean(self, figure: str) -> dict[str, Interval]:
        """By control, with the margin of its 95% confidence interval. `figure` is such as "served" or "air_ms.p99"."""
        return {control: Interval.of(self._values(control, figure)) for control in self.summaries}

    def difference(self, figure: str, control: str = "xapps", rival: str = RIVAL) -> Interval:
        """Seed by seed, which gives a narrower interval than the two means do."""
        pairs = zip(self._values(control, figure), self._values(rival, figure), strict=True)
        return Interval.of(ours - theirs for ours, theirs in pairs if ours is not None and theirs is not None)

    def rows(self) -> list[Summary]:
        """One for each run, as `pandas.json_normalize` takes them."""
        return [{"control": control, **summary} for control, runs in self.summaries.items() for summary in runs]

    def __repr__(self) -> str:
        lines = [("", *_SHOWN)] + [
            (control, *(self.mean(figure)[control].show(style) for figure, style in _SHOWN.items()))
            for control in self.summaries
        ]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        return "\n".join("  ".join(map(str.rjust, line, widths)) for line in lines)

    def _values(self, control: str, figure: str) -> list[float | None]:
        if control not in self.summaries:
            raise InputError(f"control: {control!r} was not run; these were: {', '.join(self.summaries)}")
        values: list[Any] = list(self.summaries[control])
        for key in figure.split("."):
            values = [value.get(key, "") if isinstance(value, dict) else "" for value in values]
        if not all(value is None or isinstance(value, int | float) for value in values):
            raise InputError(f"figure: {figure!r} is not a number in the summary, as {', '.join(_SHOWN)} are")
        return values


def compare(
    scenario: ScenarioLike = "town",
    *,
    controls: Sequence[str] = ("xapps", RIVAL, "none"),
    seeds: Iterable[int] = range(1, 6),
    seconds: float | None = None,
    settings: Settings | None = None,
    jobs: int = 1,
) -> Comparison:
    """Each control on the same seeds. More `jobs` run in new processes, which import the calling script again."""
    loaded, controls = _loaded(scenario), list(dict.fromkeys([controls] if isinstance(controls, str) else controls))
    if not isinstance(seeds, Iterable) or not (seeds := tuple(seeds)) or not controls:
        raise InputError("seeds and controls: should each list at least one, as range(1, 6) does")
    trials = [checked_trial(loaded, control, seconds, seed, settings) for control in controls for seed in seeds]
    summaries = iter(list(in_parallel(_summary_of, trials, jobs)))
    return Comparison(seeds, {control: [next(summaries) for _ in seeds] for control in controls})


def checked_trial(
    scenario: ScenarioLike, control: str, seconds: float | None, seed: int, settings: Settings | None
) -> Trial:
    if control not in ARMS:
        raise InputError(f"control: {control!r} is not one of {', '.join(ARMS)}")
    if seconds is not None and not (isinstance(seconds, numbers.Real) and 0 < seconds < math.inf):
        raise InputError(f"seconds: should be a number above 0, not {seconds!r}")
    if not (isinstance(seed, numbers.Integral) and 0 <= seed < 2**32):
        raise InputError(f"seed: should be a whole number from 0 to 2^32 - 1, not {seed!r}")
    for name, own in (settings or {}).items():
        if name not in (*SPECS, RIVAL) or not isinstance(own, Mapping):
            raise InputError(f"settings: {name!r} should be one of {', '.join(SPECS)} or {RIVAL}, with a mapping")
    loaded = _loaded(scenario)
    trial = trial_of(control, Trial(loaded, float(seconds or loaded.seconds), settings=settings or {}), int(seed))
    trial.xapps()  # a bad setting is refused now, and not after other runs
    return trial


def _loaded(scenario: ScenarioLike) -> Scenario:
    return scenario if isinstance(scenario, Scenario) else load_scenario(scenario)


def _summary_of(trial: Trial) -> Summary:
    """Unlike the commands, it leaves the garbage collector as the caller has set it."""
    loop = trial.start()
    loop.run_until(trial.seconds)
    return loop.world.summary()
