import numpy as np
import pytest

from xapps.vexa.live.quotas import QuotaBook, quota_percent


@pytest.mark.parametrize("seed", range(20))
def test_whole_percents_stay_within_one_of_the_plan_and_within_the_cell(seed):
    chance = np.random.default_rng(seed)
    cell = chance.integers(3, size=chance.integers(1, 150))
    share = chance.random(len(cell))
    share *= chance.uniform(0.3, 1) / np.bincount(cell, share)[cell]
    percent = quota_percent(cell, share)
    assert np.abs(percent - 100 * share).max() < 1
    assert np.bincount(cell, percent).max() <= 100


def test_a_rise_fits_only_after_someone_elses_fall():
    book = QuotaBook()
    book.put("cell", "ana", 70)
    book.put("cell", "ben", 20)
    assert not book.fits("cell", "ben", 40)
    book.put("cell", "ana", 60)
    assert book.fits("cell", "ben", 40)


def test_a_generous_quota_is_left_alone_until_another_player_waits_for_room():
    book = QuotaBook()
    book.put("cell", "ana", 22)
    assert book.is_close("cell", "ana", 20, split=False)
    book.note_waiting("cell")
    book.start_epoch()
    assert not book.is_close("cell", "ana", 20, split=False)
