from tests.support.virtual import Street, still
from xapps.e2.values import SliceRatio
from xapps.vexa.enforce.slices import RETRY_S


def crowded(profile="ocudu", **vexa):
    return Street(still(6, at=30), cells=1, prbs=106, vexa=vexa, ran__profile=profile, radio__background_load=0.7)


def test_one_slice_ratio_wins_the_players_what_other_traffic_took():
    plain, protected = crowded().run_until(12), crowded(slice_percent=100).run_until(12)
    assert plain.sent(SliceRatio) == []
    assert [control.min_percent for _, control in protected.sent(SliceRatio)] == [100]
    assert protected.world.summary()["mbps"] > 1.5 * plain.world.summary()["mbps"]
    assert protected.world.summary()["on_time"] > 0.99


def test_a_refused_ratio_is_tried_again_and_a_node_that_returns_is_told_again():
    street = crowded(slice_percent=80)
    street.inject("controls_refused", cell="1", for_s=3)
    assert len(street.run_until(RETRY_S + 3).sent(SliceRatio)) == 2
    assert len(street.notices("a slice ratio failed")) == 1
    street.inject("node_leaves", cell="1", for_s=1)
    assert len(street.run_until(RETRY_S + 6).sent(SliceRatio)) == 3


def test_a_node_without_the_control_is_named_once_and_a_dry_run_sends_none():
    assert len(crowded("oai", slice_percent=80).run_until(3).notices("takes no slice ratio")) == 1
    assert crowded(slice_percent=80, dry_run=True).run_until(3).sent(SliceRatio) == []
