"""The simulator as a testbed's streamer."""

import pytest

from e2sim.services import Services
from tests.support.testbeds import parsed, serving
from tests.support.waiting import eventually
from tests.support.worlds import LADDER, player, run, street
from vrcg.testbed.roster import Roster
from vrcg.testbed.simulated import Relay
from xapps.errors import InputError
from xapps.loop.platform import PlatformUpdate, StreamSetting


def simulated(**more):
    return street(player("a", **more), player("b"), **LADDER, **{"ran.profile": "ocudu"})


def anna_on_the_first_ue(world, port=1):
    at_the_du = world.platform.full_update().players[0].ues[1]
    players = {"listed": [{"id": "anna", "ue": {"f1ap_id": at_the_du.number}}]}
    return {"players": players, "streamer": {"simulator": {"address": f"127.0.0.1:{port}"}}}


def relayed(world):
    file = parsed(**anna_on_the_first_ue(world))
    roster = Roster(file, file.streamer.build())
    roster.settle(0)
    relay = Relay(roster.platform)
    relay.hear(world.platform.full_update())
    return roster.platform, relay


@pytest.mark.parametrize(
    ("headset", "set_mbps", "sent_mbps"),
    [({}, 5, 5), ({}, 60, 60), ({"performance": True}, 35, 35), ({"max_resolution": "1080p"}, 60, 24.9)],
)
def test_a_ue_gets_the_rate_that_was_set_as_far_as_its_headset_goes(headset, set_mbps, sent_mbps):
    world = simulated(**headset)
    platform, relay = relayed(world)
    assert platform.set_streams([StreamSetting("anna", mbps=set_mbps)]) == {}
    assert world.platform.set_streams(relay.take_settings()) == {}
    run(world, 1)
    assert run(world, 2)["a"]["bits"] / 2e6 == pytest.approx(sent_mbps, rel=0.1)


def test_a_refusal_stops_that_stream_alone():
    world = simulated()
    platform, relay = relayed(world)
    platform.set_streams([StreamSetting("anna", refusal="full")])
    world.platform.set_streams(relay.take_settings())
    run(world, 0.5)
    assert {name: got["frames"] > 0 for name, got in run(world, 1).items()} == {"a": False, "b": True}


def test_a_setting_is_sent_once_and_again_after_a_refusal_or_a_restart():
    world = simulated()
    _, relay = relayed(world)
    first = relay.take_settings()
    assert ([setting.player for setting in first], relay.take_settings()) == (["a"], ())
    relay.forget("a")
    assert relay.take_settings() == first
    relay.hear(simulated().platform.full_update())
    assert relay.take_settings() == first
    relay.hear(PlatformUpdate(left=("a",)))
    assert relay.take_settings() == ()


async def test_over_grpc_rates_go_one_way_and_feedback_the_other():
    world = simulated()
    services = Services(world.platform, world.sdn, pytest.fail)
    port = await services.start("127.0.0.1", 0)
    try:
        async with serving(**anna_on_the_first_ue(world, port)) as testbed:
            testbed.platform.set_streams([StreamSetting("anna", mbps=8)])

            def sent_as_set():
                world.advance(world.now + 0.1)
                services.publish()
                delivery = testbed.platform.deliveries.get("anna")
                return delivery and delivery.sent_mbps == pytest.approx(8, rel=0.2)

            await eventually(sent_as_set)
    finally:
        await services.stop()


def test_an_address_without_a_port_is_refused_by_name():
    with pytest.raises(InputError, match=r"streamer\.simulator\.address"):
        parsed(streamer={"simulator": {"address": "127.0.0.1"}})
