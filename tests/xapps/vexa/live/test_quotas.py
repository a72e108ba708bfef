import numpy as np
import pytest

from xapps.vexa.live.quotas import QuotaBook, quota_percent
from xapps.vexa.live.session import Leg


@pytest.mark.parametrize("seed", range(20))
def test_quotas_leave_room_in_a_cell_however_full_its_plan(seed):
    chance = np.random.default_rng(seed)
    cell = chance.integers(3, size=chance.integers(1, 60))
    share = chance.random(len(cell))
    load = chance.uniform(0.3, 1.2)
    share *= load / np.bincount(cell, share)[cell]
    percent = quota_percent(cell, share)
    assert np.abs(percent - 100 * share * min(1, 0.8 / load)).max() <= 1
    assert np.bincount(cell, percent).max() < 100


@pytest.mark.parametrize(("taken", "expected"), [(50, [20, 4]), (90, [10, 2]), (100, [0, 0])])
def test_a_full_cell_never_tips_a_players_traffic_onto_its_other_leg(taken, expected):
    book = QuotaBook()
    book.put("full", "ana", taken)
    legs = Leg("full", 0.9, 0, 0.0, percent=20), Leg("idle", 0.1, 0, 0.0, percent=4)
    assert list(book.affordable("ben", legs).values()) == expected


def test_a_generous_quota_is_left_alone_until_another_player_waits_for_room():
    book = QuotaBook()
    book.put("cell", "ana", 22)
    assert book.is_close("cell", "ana", 20)
    book.affordable("ben", (Leg("cell", 1.0, 0, 0.0, percent=80),))
    book.start_epoch()
    assert not book.is_close("cell", "ana", 20)


def test_a_quota_a_little_off_will_do_unless_it_opens_or_closes_a_leg():
    book = QuotaBook()
    book.put("cell", "ana", 1)
    book.put("cell", "bo", 0)
    assert book.is_close("cell", "ana", 2)
    assert not book.is_close("cell", "ana", 0)
    assert not book.is_close("cell", "bo", 1)
