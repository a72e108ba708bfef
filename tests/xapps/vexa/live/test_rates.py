import numpy as np
import pytest

from xapps.vexa.live.rates import Observations, RateEstimator


def true_bits(sinr_db):
    """Four layers, so far from the estimator's prior."""
    return 144 * 4 * 0.7 * np.log2(1 + 10 ** (sinr_db / 10) / 4)


def sightings(player, cell, sinr_db, bits):
    bits = np.asarray(bits, float)
    prbs = np.where(np.isnan(bits), np.nan, 20.0)
    return Observations(np.asarray(player), np.asarray(cell), np.asarray(sinr_db, float), prbs, bits)


def test_a_neighbours_rate_comes_from_what_other_players_carry_at_that_sinr():
    estimator, sinr_db = RateEstimator(), np.linspace(5, 25, 40)
    seen = sightings(range(41), [0] * 40 + [1], [*sinr_db, 20], [*true_bits(sinr_db), np.nan])
    for _ in range(30):
        rates = estimator.update(seen)
    assert rates.bits_per_prb[40] == pytest.approx(true_bits(20), rel=0.1)


def test_without_sinr_the_rate_is_what_the_link_was_seen_to_carry():
    estimator = RateEstimator()
    assert estimator.update(sightings([7], [0], [np.nan], [np.nan])).guessed.all()
    for _ in range(30):
        rates = estimator.update(sightings([7], [0], [np.nan], [1500]))
    assert not rates.guessed.any()
    assert rates.bits_per_prb == pytest.approx(1500, rel=0.1)


def test_a_link_that_swings_is_rated_below_a_steady_one_with_the_same_mean():
    estimator = RateEstimator()
    for epoch in range(40):
        rates = estimator.update(sightings([0, 1], [0, 0], [15, 15 + 2 * (-1) ** (epoch + 1)], [np.nan] * 2))
    assert rates.bits_per_prb[1] < rates.bits_per_prb[0]


@pytest.mark.parametrize("absurd", [0.0, 1e12, np.inf])
def test_an_absurd_measurement_teaches_nothing(absurd):
    clean = RateEstimator().update(sightings([0], [0], [15], [np.nan]))
    assert RateEstimator().update(sightings([0], [0], [15], [absurd])).bits_per_prb == clean.bits_per_prb
