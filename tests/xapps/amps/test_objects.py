import math

import pytest

from tests.support.amps_bench import NAMES, PIXELS, Bench, only
from xapps.amps.policy import AmpsPolicy
from xapps.loop.actions import SetObjects
from xapps.loop.events import Policies
from xapps.loop.platform import Scene

SHARES = (0.1, 0.1, 0.8)


def scene(player, attention=(5.0, 1.0, 2.0)):
    return Scene(player, (7, 8, 9), SHARES, attention)


def frame_share(bench, player, shares=SHARES):
    """The frame's pixels over the stream's."""
    pixels = [PIXELS[NAMES.index(name)] for name in bench.objects[player].values()]
    return (
        sum(p * s for p, s in zip(pixels, shares, strict=True)) / PIXELS[NAMES.index(bench.players[player].resolution)]
    )


def level(bench, player, item):
    return NAMES.index(bench.objects[player][item])


@pytest.fixture
def bench():
    """With the paper's rule, whose choices are easy to foresee."""
    bench = Bench(size_weight=0)
    bench.join("ann", "bob")
    bench.epoch()
    return bench


def test_a_new_scene_is_answered_at_once_and_the_watched_object_gets_the_pixels(bench):
    bench.show(scene("ann"))
    assert level(bench, "ann", 7) > NAMES.index("1080p") > level(bench, "ann", 9)
    assert frame_share(bench, "ann") <= 1


def test_a_label_map_gives_the_same_choice_as_its_sizes(bench):
    bench.show(scene("ann"), Scene("bob", (9, 8, 7), (), (2.0, 1.0, 5.0), bytes([9] * 8 + [8, 7])))
    assert bench.objects["bob"] == bench.objects["ann"]


@pytest.mark.parametrize("no_gaze", [(), (math.nan,) * 3])
@pytest.mark.parametrize(("gaze", "watched", "ignored"), [((5.0, 1.0, 2.0), 7, 8), ((1.0, 5.0, 2.0), 8, 7)])
def test_a_player_without_gaze_is_given_what_others_look_at(bench, no_gaze, gaze, watched, ignored):
    bench.show(scene("ann", gaze))
    bench.show(scene("bob", no_gaze))
    assert level(bench, "bob", watched) > level(bench, "bob", ignored)


def test_only_choices_that_changed_are_sent(bench):
    bench.show(scene("ann"), scene("bob"))
    (call,) = bench.show(scene("ann"), scene("bob", (1.0, 5.0, 2.0)))
    assert [setting.player for setting in call.settings] == ["bob"]
    assert not only(SetObjects, bench.run(5))


def test_objects_follow_the_stream_and_the_headset(bench):
    bench.show(scene("ann"))
    (call,) = bench.change("ann", resolution="2K")
    assert call.settings[0].stream_resolution == "2K"
    assert bench.objects["ann"][7] == "4K"
    bench.change("ann", max_resolution="2K")
    assert set(bench.objects["ann"].values()) == {"2K"}


def test_a_player_who_is_not_playing_gets_its_objects_when_it_starts(bench):
    bench.change("ann", playing=False)
    assert bench.show(scene("ann")) == []
    assert only(SetObjects, bench.change("ann", playing=True))


def test_pixels_that_a_scene_does_not_describe_are_not_spent(bench):
    bench.show(Scene("ann", (7, 8), (0.1, 0.1), (5.0, 1.0)))
    assert frame_share(bench, "ann", (0.1, 0.1)) <= 0.2 + 1e-6


def test_scenes_that_arrive_during_a_call_go_out_together_after_it(bench):
    bench.answers = False
    bench.show(scene("ann"))
    assert bench.show(scene("bob")) + bench.show(scene("ann", (1.0, 5.0, 2.0))) == []
    (call,) = bench.answer()
    assert [setting.player for setting in call.settings] == ["ann", "bob"]


def test_scenes_that_follow_a_batch_closely_wait_for_the_next():
    bench = Bench(object_period_ms=100)
    bench.join("ann", "bob")
    assert bench.show(scene("ann"))
    assert bench.show(scene("bob")) == []
    assert bench.controller.wake_at == pytest.approx(bench.now + 0.1)
    bench.now = bench.controller.wake_at
    assert only(SetObjects, bench.tell())
    assert bench.controller.wake_at == math.inf


def test_a_refused_setting_is_tried_again_each_epoch_but_not_for_ever(bench):
    bench.call_refusal = "unreachable"
    assert len(bench.show(scene("ann"))) == 1
    assert len(only(SetObjects, bench.run(5))) == 2


def test_everything_is_sent_again_after_the_platform_restarts(bench):
    bench.show(scene("ann"))
    bench.objects.clear()
    bench.tell(bench.full_update())
    assert "ann" in bench.objects


def test_a_tighter_air_budget_shrinks_frames_until_its_policy_is_deleted(bench):
    bench.show(scene("ann"))
    before = bench.objects["ann"]
    bench.tell(Policies((AmpsPolicy(air_budget_ms=50), AmpsPolicy(air_budget_ms=5))))
    assert frame_share(bench, "ann") <= 0.5
    bench.tell(Policies(()))
    assert bench.objects["ann"] == before


@pytest.mark.parametrize(("budget_ms", "scale"), [(5, 0.5), (50, 1)])
def test_the_record_tells_vexa_by_how_much_that_policy_shrinks_frames(bench, budget_ms, scale):
    bench.tell(Policies((AmpsPolicy(air_budget_ms=budget_ms),)))
    bench.epoch()
    assert bench.record.bit_rate_scale == scale


def test_a_looser_air_budget_does_not_outgrow_the_quota(bench):
    bench.show(scene("ann"))
    assert bench.tell(Policies((AmpsPolicy(air_budget_ms=50),))) == []


@pytest.mark.parametrize(
    "bad",
    [
        Scene("ann"),
        Scene("ann", (1, 2), (1.0,)),
        Scene("ann", (1, 2), (0.5, 0.5), (3.0,)),
        Scene("ann", (1, 1), (0.5, 0.5)),
        Scene("ann", (1, 2), (1.5, -0.5)),
        Scene("ann", (1, 2), (0.0, 0.0)),
        Scene("ann", (1, 2), (0.5, math.nan)),
        Scene("ann", (1, 2), (0.5, math.inf)),
        scene("a stranger"),
    ],
)
def test_a_scene_that_makes_no_sense_is_dropped_and_the_others_are_served(bench, bad):
    bench.show(bad, scene("bob"))
    assert set(bench.objects) == {"bob"}


def test_gaze_out_of_range_and_objects_of_no_size_are_taken_in_stride(bench):
    bench.show(Scene("ann", (7, 8, 9), (0.0, 0.2, 0.8), (-3.0, math.inf, 0.0)))
    assert level(bench, "ann", 8) > level(bench, "ann", 9)
    assert frame_share(bench, "ann", (0.0, 0.2, 0.8)) <= 1


def test_scenes_can_be_saved_with_the_attention_that_amps_assumes(bench):
    bench.show(scene("ann"), Scene("bob", (7, 8), (3.0, 1.0)))
    saved = bench.controller.scenes(["bob", "nobody", "ann"])
    assert (saved.start.tolist(), saved.ids) == ([0, 2, 2, 5], ("7", "8", "7", "8", "9"))
    assert saved.share.tolist() == [0.75, 0.25, *SHARES]
    assert saved.attention[2:].tolist() == [5, 1, 2]
    assert saved.attention[0] > saved.attention[1]
