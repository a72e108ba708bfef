import copy

import pytest

from tests.support.alvr import VERSIONS, MockAlvr, default_mode
from tests.support.streams import drops
from tests.support.testbeds import serving
from tests.support.waiting import eventually
from vrcg.testbed.alvr.cap import Cap
from vrcg.testbed.alvr.events import Mode
from xapps.loop.platform import Lever, StreamSetting

QUEST = "4821.client.local."


@pytest.fixture
async def alvr(request):
    mock = MockAlvr(getattr(request, "param", VERSIONS[0]))
    await mock.start()
    await mock.connect(QUEST, "127.0.0.7")
    await mock.connect("idle.client.local.", None, "Disconnected")
    yield mock
    await mock.close()


def following(*mocks):
    return serving(streamer={"alvr": {"urls": [mock.url for mock in mocks]}})


async def cap(testbed, mbps, player=QUEST):
    await eventually(lambda: player in testbed.platform.streams, "the headset")
    assert not testbed.platform.set_streams([StreamSetting(player, mbps=mbps)])


@pytest.mark.parametrize("alvr", VERSIONS, indirect=True)
async def test_a_headset_is_listed_capped_in_whole_megabits_and_freed_when_we_stop(alvr):
    async with following(alvr) as testbed:
        await cap(testbed, 17.9)
        [stream] = testbed.platform.streams.values()
        assert (stream.player.address, stream.player.levers) == ("127.0.0.7", Lever.BIT_RATE)
        await eventually(lambda: alvr.mode["ConstantMbps"] == 17, "the cap")
        await cap(testbed, 0.4)
        await eventually(lambda: alvr.mode["ConstantMbps"] == 1, "the lower cap")
    assert (alvr.mode, alvr.writes) == (default_mode(), 3)


@pytest.mark.parametrize("alvr", VERSIONS[:2], indirect=True)
async def test_an_adaptive_rate_adapts_beneath_the_cap_until_it_is_released(alvr):
    alvr.mode["variant"] = "Adaptive"
    alvr.mode["Adaptive"]["min_throughput_mbps"] = {"enabled": True, "content": 20}
    owners = copy.deepcopy(alvr.mode)
    async with following(alvr) as testbed:
        await cap(testbed, 12)
        await eventually(lambda: alvr.writes, "the cap")
        assert alvr.mode["variant"] == "Adaptive"
        assert alvr.mode["Adaptive"]["max_throughput_mbps"] == {"enabled": True, "content": 12}
        assert alvr.mode["Adaptive"]["min_throughput_mbps"]["content"] == 12
        testbed.platform.set_streams([StreamSetting(QUEST, release=True)])
        await eventually(lambda: alvr.mode == owners, "the owner's settings")


@pytest.mark.parametrize("alvr", VERSIONS[:2], indirect=True)
async def test_statistics_are_fed_back_and_bad_events_are_counted(alvr):
    async with following(alvr) as testbed:
        await eventually(lambda: testbed.platform.streams)
        await alvr.listeners[0].send_str("{")
        await alvr.emit("Session", {"client_connections": 3})
        await alvr.emit("StatisticsSummary", {"video_mbits_per_sec": None, "network_latency_ms": 1})  # Rust's NaN
        await alvr.emit("Log", {"severity": "Info", "content": "of no interest"})
        for network_s in (0.015, 0.018, 0.030):
            await alvr.emit("GraphStatistics", {"network_s": network_s, "client_fps": 72.0})
        await alvr.emit("StatisticsSummary", {"video_mbits_per_sec": 28.5, "network_latency_ms": 30, "client_fps": 72})
        delivery = await eventually(lambda: testbed.platform.deliveries.get(QUEST), "feedback")
        assert (delivery.sent_mbps, delivery.delay_ms, *delivery[3:]) == pytest.approx((28.5, 6, 3, 1))
        assert drops(testbed, "malformed") == 3


@pytest.mark.parametrize("alvr", VERSIONS[:2], indirect=True)
async def test_an_absent_or_restarted_streamer_is_retried_and_still_gets_its_own_rate_back(alvr):
    await alvr.stop()
    async with following(alvr) as testbed:
        for mbps in (12, 14):
            await alvr.start()
            await cap(testbed, mbps)
            await eventually(lambda: alvr.mode["ConstantMbps"] == mbps, "the cap")  # noqa: B023
            if mbps == 12:
                await alvr.stop()
                await eventually(lambda: not testbed.platform.streams, "its headset to leave")
    assert alvr.mode == default_mode()


async def test_a_write_that_is_answered_but_not_taken_is_counted_and_repeated(alvr):
    alvr.ignores_writes = True
    async with following(alvr) as testbed:
        await cap(testbed, 12)
        await eventually(lambda: drops(testbed, "unconfirmed"))
        alvr.ignores_writes = False
        await eventually(lambda: alvr.mode["ConstantMbps"] == 12, "the cap")


async def test_a_headset_that_moves_to_another_streamer_takes_its_cap_along(alvr):
    other = MockAlvr(VERSIONS[1])
    await other.start()
    try:
        async with following(alvr, other) as testbed:
            await cap(testbed, 12)
            await other.connect(QUEST, "127.0.0.7")
            await eventually(lambda: other.mode["ConstantMbps"] == alvr.mode["ConstantMbps"] == 12)
            await alvr.connect(QUEST, "127.0.0.7", "Disconnected")
            await eventually(lambda: alvr.mode == default_mode())
            assert testbed.platform.streams[QUEST].mbps == 12
    finally:
        await other.close()


def test_a_rate_that_the_owner_sets_meanwhile_is_the_one_put_back():
    limit = Cap()
    for in_force, wanted in [(30, 12), (30, 14), (12, 14), (14, 14), (55, 14), (14, 14)]:
        limit.on_mode(Mode.model_validate(default_mode() | {"ConstantMbps": in_force}))
        assert limit.changes(wanted) == ({("ConstantMbps",): wanted} if wanted != in_force else {})
    assert limit.left_behind() == {("ConstantMbps",): 55}
