import pytest

from e2sim.pacing import MAX_DEBT_S, Pace


def test_a_world_that_is_ahead_waits_for_the_clock():
    assert Pace(100.0, pytest.fail).wait_s(101.0, 1.25) == 0.25


def test_a_short_hold_up_is_made_good():
    pace = Pace(100.0, pytest.fail)
    assert pace.wait_s(101.25, 1.0) == 0
    assert pace.wait_s(101.25, 1.5) == 0.25


def test_a_long_hold_up_is_given_up_and_counted():
    lost = []
    pace = Pace(100.0, lost.append)
    assert pace.wait_s(111.0, 1.0) == 0
    assert lost == [10 - MAX_DEBT_S]
    assert pace.wait_s(111.0, 2.0) == 1 - MAX_DEBT_S
