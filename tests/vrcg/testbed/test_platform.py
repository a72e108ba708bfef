import math

import pytest

from tests.support.testbeds import parsed
from vrcg.testbed.platform import Delivery
from vrcg.testbed.roster import Roster
from xapps.loop.platform import EngineSetting, ObjectSetting, PhaseSetting, Scene, StreamSetting

ALL_LEVERS = ["bit_rate", "format", "objects", "phase", "engine", "admission"]


def platform_with(levers=ALL_LEVERS, **headset):
    file = parsed(players={"listed": [{"id": "anna", **headset}]}, streamer={"plain": {"levers": levers}})
    platform = Roster(file, file.streamer.build()).platform
    platform.take_update()
    return platform


def test_a_player_plays_at_its_lowest_format_until_an_xapp_sets_a_rate():
    platform = platform_with()
    assert (round(platform.streams["anna"].mbps), platform.streams["anna"].controlled) == (25, False)
    assert platform.set_streams([StreamSetting("anna", "2K", 60, mbps=31.5)]) == {}
    [player] = platform.take_update().players
    assert (player.resolution, player.mbps, platform.streams["anna"].mbps) == ("2K", 31.5, 31.5)


def test_a_setting_without_a_rate_gets_its_formats_nominal_one():
    platform = platform_with()
    platform.set_streams([StreamSetting("anna", "4K", 60)])
    assert round(platform.streams["anna"].mbps) == 100


def test_a_refusal_stops_the_stream_and_a_release_starts_it_afresh():
    platform = platform_with(start_mbps=8)
    platform.set_streams([StreamSetting("anna", "4K", 60, mbps=80), StreamSetting("anna", refusal="the cell is full")])
    stream = platform.streams["anna"]
    assert (stream.mbps, stream.refusal, stream.player.playing) == (0, "the cell is full", False)
    platform.set_streams([StreamSetting("anna", release=True)])
    stream = platform.streams["anna"]
    assert (stream.mbps, stream.refusal, stream.player.playing, stream.controlled) == (8, "", True, False)


def test_repeating_a_setting_tells_nobody():
    platform, heard = platform_with(), []
    platform.listen(heard.append)
    platform.set_streams([StreamSetting("anna", mbps=9)] * 2)
    assert heard == ["anna"]


@pytest.mark.parametrize(
    ("lever", "call", "setting"),
    [
        ("bit_rate", "set_streams", StreamSetting("anna", mbps=5)),
        ("format", "set_streams", StreamSetting("anna", "2K", 60)),
        ("admission", "set_streams", StreamSetting("anna", refusal="full")),
        ("objects", "set_objects", ObjectSetting("anna", "1080p", (1,), ("2K",))),
        ("phase", "set_phases", PhaseSetting("anna", 3)),
        ("engine", "set_engines", EngineSetting("anna", "server")),
    ],
)
def test_a_setting_takes_effect_only_if_the_streamer_has_its_lever(lever, call, setting):
    able, unable = platform_with(), platform_with([other for other in ALL_LEVERS if other != lever])
    assert getattr(able, call)([setting]) == {}
    assert able.take_update() is not None
    getattr(unable, call)([setting])
    assert unable.take_update() is None


@pytest.mark.parametrize(
    ("call", "setting", "reason"),
    [
        ("set_streams", StreamSetting("ben", mbps=5), "no such player"),
        ("set_streams", StreamSetting("anna", "4K", 60), "that format is not on offer for this player"),
        ("set_streams", StreamSetting("anna", "2K", 61), "that format is not on offer for this player"),
        ("set_engines", EngineSetting("anna", "cloud"), "no such node"),
        ("set_objects", ObjectSetting("anna", "2K", (1,), ("9K",)), "no such resolution"),
    ],
)
def test_an_impossible_setting_is_refused_and_changes_nothing(call, setting, reason):
    platform = platform_with(max_resolution="2K")
    assert getattr(platform, call)([setting]) == {setting.player: reason}
    assert platform.take_update() is None


def test_reports_between_two_updates_lose_no_frame():
    platform = platform_with()
    platform.report("anna", Delivery(10, 9, frames=6, late_frames=2))
    platform.report("anna", Delivery(12, 12, frames=7, late_frames=1))
    feedback = platform.take_update().feedback
    assert (feedback.players, feedback.sent_mbps[0], feedback.frames[0], feedback.late_frames[0]) == (
        ("anna",),
        12,
        13,
        3,
    )
    assert math.isnan(feedback.delay_ms[0])


def test_a_player_who_leaves_takes_its_news_along():
    platform = platform_with()
    platform.show(Scene("anna", (1,), (1.0,)))
    platform.report("anna", Delivery(frames=1))
    platform.leave("anna")
    update = platform.take_update()
    assert (update.left, update.players, update.scenes, update.feedback) == (("anna",), (), (), None)
    assert platform.full_update().scenes == ()


def test_the_xapps_hear_the_start_rate_of_a_sender_that_reports_nothing():
    platform = platform_with(start_mbps=5)
    platform.vouch_for_start_rates()
    assert platform.take_update().feedback.sent_mbps.tolist() == [5]
    platform.report("anna", Delivery(sent_mbps=4))
    platform.vouch_for_start_rates()
    assert platform.take_update().feedback.sent_mbps.tolist() == [4]
