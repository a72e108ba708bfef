import math

import pytest

from tests.support.worlds import HD_FRAME_BITS, LADDER, player, run, street
from xapps.loop.platform import EngineSetting, ObjectSetting, PhaseSetting, StreamSetting

STILL_LIFE = {"players.scene_s": 1000}


def nodes(**capacity):
    limits = {"gpu": 1e12, "cpu": 1e6, "ram": 1e4, "net": 1e6}
    return {
        "compute.nodes": [{"id": "near", "site": "s1", "capacity": limits | capacity}, {"id": "far", "site": "hub"}]
    }


def test_the_watch_stream_tells_of_a_whole_visit_and_is_otherwise_quiet():
    world = street(player(leaves_s=1), until=0.1, **STILL_LIFE)
    joined = world.platform.take_update()
    assert [(each.playing, each.resolution, each.engine) for each in joined.players] == [(False, "", "")]
    assert [scene.player for scene in joined.scenes] == ["a"]
    world.advance(0.5)
    [playing] = world.platform.take_update().players
    assert (playing.playing, playing.resolution, playing.fps, playing.engine) == (True, "1080p", 60, "near")
    world.advance(0.9)
    assert world.platform.take_update() is None
    world.advance(1.1)
    assert world.platform.take_update().left == ("a",)
    assert world.platform.full_update().players == ()


def test_a_stream_keeps_the_quality_that_it_is_set_to():
    world = street(**LADDER)
    assert world.platform.set_streams([StreamSetting("a", "2K", 60)]) == {}
    got = run(world, 5)["a"]
    assert got["bits"] / got["frames"] == pytest.approx(HD_FRAME_BITS * 16 / 9, rel=0.02)


def test_a_refused_player_gets_nothing_and_costs_nothing_until_it_is_admitted():
    world = street()
    world.platform.set_streams([StreamSetting("a", refusal="full")])
    run(world, 0.1)
    assert run(world, 1)["a"]["frames"] == 0
    assert (world.status()["refused"], world.status()["cost"]) == (1, 0)
    world.platform.set_streams([StreamSetting("a", "1080p", 60)])
    run(world, 0.5)
    assert run(world, 1)["a"]["late_frames"] == 0


def test_objects_set_the_size_of_frames_and_are_scored_on_true_attention():
    world = street(until=0.1, **LADDER, **STILL_LIFE)
    objects = sorted(world.player("a")["objects"], key=lambda each: -each["share"])
    world.platform.set_streams([StreamSetting("a", "1080p", 60)])
    world.platform.set_objects([ObjectSetting("a", "1080p", (objects[0]["id"],), ("540p",))])
    world.advance(0.5)
    got = run(world, 5)["a"]
    assert got["bits"] / got["frames"] == pytest.approx(HD_FRAME_BITS * (1 - 0.75 * objects[0]["share"]), rel=0.02)
    attention = objects[0]["attention"] / sum(each["attention"] for each in objects)
    assert world.summary()["qoe"] == pytest.approx((1 - attention) * math.log(4))

    world.platform.set_streams([StreamSetting("a", "2K", 60)])
    assert {each["resolution"] for each in world.player("a")["objects"]} == {"2K"}


def test_a_migration_stalls_its_player_and_is_paid_for():
    world = street(until=1, **{"compute.migration_stall_ms": 200})
    for _ in range(2):
        assert world.platform.set_engines([EngineSetting("a", "far")]) == {}
    world.advance(2.5)
    summary = world.summary()
    assert summary["missed"]["migration"] == pytest.approx(12, abs=1)
    assert (summary["migrations"], summary["cost_by_kind"]["migration"]) == (1, pytest.approx(0.1 / 2))


def test_left_alone_engines_go_to_the_nearest_node_with_room():
    world = street(player("a"), player("b"), player("c"), **nodes(ram=16))
    assert [each["engine"] for each in world.players().values()] == ["near", "near", "far"]


def test_an_overloaded_node_drops_the_excess():
    world = street(player("a"), player("b"), until=0.1, **nodes(ram=12))
    world.platform.set_engines([EngineSetting("a", "near"), EngineSetting("b", "near")])
    world.advance(10)
    assert world.summary()["on_time"] == pytest.approx(12 / 16, abs=0.04)


@pytest.mark.parametrize(
    ("call", "setting"),
    [
        ("set_streams", StreamSetting("nobody", "2K", 60)),
        ("set_streams", StreamSetting("a", "8K", 60)),
        ("set_streams", StreamSetting("a", "4K", 60)),
        ("set_streams", StreamSetting("a", "2K", 120)),
        ("set_engines", EngineSetting("a", "moon")),
        ("set_objects", ObjectSetting("a", "1080p", (1, 2), ("2K",))),
        ("set_objects", ObjectSetting("a", "1080p", (1,), ("8K",))),
        ("set_objects", ObjectSetting("a", "1080p", (1,), ("4K",))),
        ("set_phases", PhaseSetting("a", math.nan)),
        ("set_phases", PhaseSetting("a", 4)),
    ],
)
def test_a_bad_setting_is_refused_with_a_reason_and_changes_nothing(call, setting):
    world = street(player(max_resolution="2K", phase_ms=3), **LADDER)
    before = world.player("a")
    assert getattr(world.platform, call)([setting])[setting.player]
    assert world.player("a") == before


def test_the_adaptive_bit_rate_climbs_in_an_empty_cell_and_backs_off_in_a_full_one():
    visitors = [player(f"u{n}", joins_s=6, max_resolution="1080p") for n in range(29)]
    world = street(player("a"), player("b", performance=True), *visitors, until=6, **LADDER)
    assert [(each["resolution"], each["fps"]) for each in world.players().values()] == [("4K", 60), ("1080p", 120)]
    world.advance(12)
    assert world.players()["a"]["resolution"] in ("1080p", "2K")
