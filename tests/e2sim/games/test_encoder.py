import math
import random

import numpy as np
import pytest

from tests.support.worlds import HD_FRAME_BITS, LADDER, player, run, street
from xapps.loop.platform import DEFAULT_LEVERS, EngineSetting, Lever, ObjectSetting, PhaseSetting, StreamSetting

HD_MBPS = HD_FRAME_BITS * 60 / 1e6
PIXELS = {"540p": 1 / 4, "720p": 4 / 9, "1080p": 1, "2K": 16 / 9, "3K": 25 / 9, "4K": 4}  # over 1080p's


def streaming(resolution="1080p", mbps=0.0, fps=60, objects=None, **overrides):
    """One still scene, set up in the lobby. `objects` gives resolutions to the objects, largest first."""
    world = street(player(performance=fps > 60), until=0.1, **LADDER, **{"players.scene_s": 1000}, **overrides)
    assert world.platform.set_streams([StreamSetting("a", resolution, fps, mbps=mbps)]) == {}
    if objects:
        ids = [each["id"] for each in in_view(world)][: len(objects)]
        assert world.platform.set_objects([ObjectSetting("a", resolution, tuple(ids), objects[: len(ids)])]) == {}
    world.advance(0.5)
    return world


def in_view(world):
    return sorted(world.player("a")["objects"], key=lambda each: -each["share"])


def summary_of(world, seconds=4):
    run(world, seconds)
    return world.summary()


@pytest.mark.parametrize(
    ("resolution", "fps", "mbps"),
    [("1080p", 60, 17), ("1080p", 60, 17.5), ("4K", 60, 17), ("4K", 60, 70), ("1080p", 120, 40), ("1080p", 60, 7)],
)
def test_a_uniform_picture_follows_the_bit_rate_whatever_the_format(resolution, fps, mbps):
    summary = summary_of(streaming(resolution, mbps, fps))
    assert summary["mbps"] == pytest.approx(mbps, rel=0.02)
    assert summary["picture"] == pytest.approx(summary["qoe"]) == pytest.approx(math.log(4 * mbps / HD_MBPS))


def test_what_the_format_cannot_show_is_neither_sent_nor_scored():
    summary = summary_of(streaming("1080p", 500))
    assert (summary["mbps"], summary["picture"]) == pytest.approx((HD_MBPS, math.log(4)), rel=0.02)


def test_a_starved_picture_scores_no_less_than_a_late_one():
    assert summary_of(streaming(mbps=0.5), 1)["picture"] == 0


@pytest.mark.parametrize("seed", range(6))
def test_objects_share_the_bits_in_proportion_up_to_their_ceilings(seed):
    chance = random.Random(seed)
    mbps, response = chance.uniform(12, 45), chance.choice([1, 0.2])
    objects = tuple(chance.choices(list(PIXELS), k=96))
    world = streaming("2K", mbps, objects=objects, seed=seed, **{"video.object_response": response})
    share, attention = (np.array([each[key] for each in in_view(world)]) for key in ("share", "attention"))
    asked = np.array([PIXELS[each["resolution"]] for each in in_view(world)])
    low, high = 0.0, 100.0
    for _ in range(50):
        shown = np.minimum((low + high) / 2 * asked**response, np.maximum(asked, PIXELS["2K"]))
        low, high = ((low + high) / 2, high) if share @ shown < mbps / HD_MBPS else (low, (low + high) / 2)
    summary = summary_of(world, 1)
    assert summary["qoe"] == pytest.approx(np.average(np.log(4 * shown), weights=attention))
    assert summary["picture"] == pytest.approx(np.average(np.log(4 * shown), weights=attention * share))


def test_an_object_above_the_format_costs_its_rendering_and_the_whole_frame_its_encoding():
    plain, raised = streaming(mbps=20), streaming(mbps=20, objects=("4K",))
    costs = [summary_of(world, 2)["cost"] for world in (plain, raised)]
    before, after = plain.player("a")["latency_ms"], raised.player("a")["latency_ms"]
    more = 3 * in_view(raised)[0]["share"]
    assert (before["encode"], after["encode"]) == pytest.approx((2.0736, 4 * 2.0736))
    assert after["render"] == pytest.approx((1 + more) * before["render"])
    assert costs[1] - costs[0] == pytest.approx(more * HD_MBPS * 1e7 * 1e-9)


@pytest.mark.parametrize(("resolution", "changes", "lost_s"), [("1080p", 0, 0), ("2K", 1, 7.5 * math.log(4) / 60)])
def test_a_change_of_format_costs_a_short_dip_and_a_change_of_rate_nothing(resolution, changes, lost_s):
    world = streaming(mbps=500)
    world.platform.set_streams([StreamSetting("a", resolution, 60, mbps=HD_MBPS)])
    assert summary_of(world, 2)["picture"] == pytest.approx(math.log(4) - lost_s / 2, rel=0.002)
    assert world.status()["format_changes"] == changes


@pytest.mark.parametrize(("back_off", "lowest"), [(0.7, 0.35 * 20), (1, 20)])
def test_after_late_frames_the_platform_goes_below_the_set_rate_and_then_recovers(back_off, lowest):
    world = streaming(mbps=20, **{"platform.back_off": back_off, "compute.migration_stall_ms": 500})
    world.platform.set_engines([EngineSetting("a", "far")])
    sent = []
    for _ in range(30):
        run(world, 0.1)
        sent += world.platform.take_feedback().sent_mbps.tolist()
    assert (min(sent), max(sent), sent[-1]) == pytest.approx((lowest, 20, 20))


def test_feedback_comes_every_100_ms_and_tells_of_frames_up_to_20_ms_before():
    world = streaming(mbps=20)
    first = world.platform.take_feedback()
    world.advance(2.48)
    delivered = world.players()["a"]["frames"]
    earlier = world.platform.take_feedback()
    assert world.platform.take_feedback() is None
    world.advance(2.5)
    last = world.platform.take_feedback()
    assert first.players is last.players == ("a",)
    assert sum(each.frames - each.late_frames for each in (first, earlier, last)) == [delivered]
    assert earlier.delivered_mbps == pytest.approx(20, rel=0.03)
    assert earlier.delay_ms == pytest.approx(world.summary()["air_ms"]["mean"], rel=0.05)


def test_watchers_hear_that_a_rate_is_set_but_not_of_each_new_one():
    world = streaming(mbps=20)
    assert [each.mbps for each in world.platform.take_update().players] == [20]
    world.platform.set_streams([StreamSetting("a", "1080p", 60, mbps=15), StreamSetting("a", mbps=14)])
    assert world.platform.take_update() is None
    assert [(each.mbps, each.address) for each in world.platform.full_update().players] == [(14, "10.45.0.2")]


def test_a_released_stream_goes_on_at_no_more_than_its_last_rate_and_then_adapts_by_itself():
    world = streaming("4K", 50)
    world.platform.set_streams([StreamSetting("a", release=True)])
    assert (world.player("a")["resolution"], world.player("a")["set_by_xapps"]["stream"]) == ("2K", False)
    run(world, 2)
    assert world.player("a")["resolution"] == "4K"


@pytest.mark.parametrize("mbps", [-1, math.nan, math.inf])
def test_an_absurd_bit_rate_is_refused(mbps):
    assert "bit rate" in streaming(mbps=20).platform.set_streams([StreamSetting("a", "1080p", 60, mbps=mbps)])["a"]


def test_a_platform_without_the_bit_rate_lever_is_the_first_releases():
    world = streaming(mbps=10, **{"platform.without": ["bit_rate"], "platform.feedback": False})
    assert summary_of(world)["mbps"] == pytest.approx(HD_MBPS, rel=0.02)
    assert (world.platform.full_update().players[0].levers, world.platform.take_feedback()) == (DEFAULT_LEVERS, None)


@pytest.mark.parametrize(
    ("lever", "call", "setting"),
    [
        ("format", "set_streams", StreamSetting("a", "2K", 60)),
        ("admission", "set_streams", StreamSetting("a", refusal="full")),
        ("objects", "set_objects", ObjectSetting("a", "1080p", (1,), ("2K",))),
        ("phase", "set_phases", PhaseSetting("a", 1.0)),
        ("engine", "set_engines", EngineSetting("a", "far")),
    ],
)
def test_a_lever_that_is_taken_away_is_not_declared_and_not_obeyed(lever, call, setting):
    whole, lacking = streaming().platform, streaming(**{"platform.without": [lever]}).platform
    assert ~lacking.full_update().players[0].levers == Lever[lever.upper()]
    assert (list(getattr(whole, call)([setting])), list(getattr(lacking, call)([setting]))) == ([], ["a"])
