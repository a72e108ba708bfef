from dataclasses import replace

import pytest

from tests.support.worlds import CELL_MBPS, SATURATING, mbps, street
from xapps.e2.values import SliceRatio

CROWDED = {"ran.profile": "ocudu", "radio.background_load": 0.7}


def protect(world, percent, **changes):
    cell = world.cells[0]
    return world.apply(cell.id, replace(SliceRatio(cell.plmn, cell.nci, percent), **changes))


@pytest.mark.parametrize(("percent", "changes", "share"), [(80, {}, 0.8), (10, {}, 0.3), (80, {"sst": 2}, 0.3)])
def test_players_get_their_slices_ratio_or_what_other_traffic_leaves(percent, changes, share):
    world = street(**SATURATING, **CROWDED)
    assert protect(world, percent, **changes) == (True, None)
    assert mbps(world, period_ms=2000) == pytest.approx([share * CELL_MBPS], rel=0.1)
    assert world.summary()["prb_use"] <= 1


def test_a_ratio_that_players_do_not_use_is_left_to_other_traffic():
    world = street(**CROWDED)
    protect(world, 100)
    world.advance(world.now + 6)
    assert world.summary()["prb_use"] > 0.7


def test_a_ratio_for_another_cell_is_refused():
    assert protect(street(**CROWDED), 50, nci=7).cause is not None
