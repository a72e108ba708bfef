import numpy as np
import pytest

from vrcg.comparison.intervals import Interval


@pytest.mark.parametrize("seeds", [2, 5, 10, 11, 30])
def test_the_interval_holds_the_true_mean_95_times_in_100(seeds):
    intervals = map(Interval.of, np.random.default_rng(1).normal(3, 2, (2000, seeds)).tolist())
    assert np.mean([abs(mean - 3) <= margin for mean, margin in intervals]) == pytest.approx(0.95, abs=0.015)


@pytest.mark.parametrize(("values", "shown"), [([], "–"), ([None, 0.5], "+50.0%"), ([0.49, 0.51], "+50.0 ± 12.7%")])
def test_it_shows_no_more_than_the_sample_bears(values, shown):
    assert Interval.of(values).show(".1%", "+") == shown
