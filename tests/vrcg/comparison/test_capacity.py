import pytest

from vrcg.comparison.capacity import find_capacity


@pytest.mark.parametrize("start", [30, 100, 137, 400])
def test_the_search_finds_the_crossing_from_either_side(start):
    assert find_capacity(lambda players: 1 - players / 1375, start).players == pytest.approx(137.5)


@pytest.mark.parametrize(("served", "start"), [(0.5, 3), (0.5, 500), (1.0, 1), (1.0, 45_000)])
def test_a_share_that_is_never_crossed_is_no_capacity(served, start):
    capacity = find_capacity(lambda players: served, start)
    assert capacity.players is None
    assert 1 <= min(capacity.served) <= max(capacity.served) <= 50_000
