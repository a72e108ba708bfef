"""The network is cut between an xApp and each of its peers in turn, while both go on running."""

import dataclasses

import pytest

from tests.support import e2_samples, service_samples, toy_xapp
from tests.support.relay import Relay
from tests.support.ric_peers import until_async
from tests.support.waiting import eventually
from vrcg.demo.ports import LOOPBACK
from xapps.loop.actions import SendControl, SetEngines, SetFlows
from xapps.loop.events import CallOutcome, ControlOutcome, Indication
from xapps.loop.platform import EngineSetting
from xapps.runtime.settings import RmrSettings
from xapps.services.peer import Peer

FAR = "127.0.0.2"  # where relays stand in for ports whose numbers the peers tell each other
CALLS = {
    "platform": SetEngines((EngineSetting("ana", "edge"),)),
    "sdn": SetFlows((service_samples.flow("ana", "north", 5.0),)),
}


def with_own(settings, **changes):
    return dataclasses.replace(settings, xapp=settings.xapp.model_copy(update=changes))


async def outcome_of(replica, order, kind):
    heard = len(replica.toy.heard(kind))
    replica.toy.orders.append(order)
    return (await replica.hears(kind, heard + 1))[-1]


async def failure_of_a_control(replica, node):
    return (await outcome_of(replica, SendControl(node.name, e2_samples.QUOTA, 0), ControlOutcome)).failure


async def test_cut_off_from_redis_the_active_replica_stops_before_its_standby_starts(bench):
    node, relay = await bench.node(), await Relay(bench.redis.port).listen(bench.stack)
    settings = with_own(bench.settings(), lease_ms=4000)
    settings = dataclasses.replace(settings, sdl=settings.sdl.model_copy(update={"service_port": str(relay.port)}))
    first = await bench.launch(toy_xapp.SPEC, settings).ready()
    second = await bench.replica("toy-2").ready()
    await eventually(lambda: len(first.xapp._leases.peers) == 1, "the first to know of the second")

    def only_the_second_is_active():
        assert first.metric("active") + second.metric("active") <= 1
        return second.metric("active")

    relay.cut()
    await eventually(only_the_second_is_active)
    await second.ready()
    assert await failure_of_a_control(second, node) == ""
    relay.heal()
    await eventually(lambda: only_the_second_is_active() and not first.toy and len(node.subscriptions) == 1)


async def test_cut_off_from_e2term_controls_time_out_and_all_resumes_when_it_heals(idle_bench):
    bench = idle_bench
    bench.ric.settings = bench.ric.settings.model_copy(update={"host": FAR})
    own = {name: bench.ports.reserve() for name in ("rmr_port", "http_port")}
    route_port = bench.ports.reserve()
    ports = (bench.ric.settings.rmr_port, route_port, *own.values())
    relays = [await Relay(port).listen(bench.stack, FAR, port) for port in ports]
    await bench.start()
    settings = with_own(bench.settings(control_timeout_ms=1000), **own)
    settings = dataclasses.replace(settings, rmr=RmrSettings(src_id=FAR, rtg_svc=str(route_port)))
    node, replica = await bench.node(), await bench.launch(toy_xapp.SPEC, settings).ready()
    node.keep_reporting(bench.stack)
    await replica.hears(Indication)

    for relay in relays:
        relay.cut()
    assert (await failure_of_a_control(replica, node), node.controls) == ("timeout", [])
    heard = len(replica.toy.heard(Indication))
    for relay in relays:
        relay.heal()

    async def is_acknowledged():
        return await failure_of_a_control(replica, node) == ""

    await replica.hears(Indication, heard + 2)
    await until_async(is_acknowledged, "an acknowledged control")
    assert (node.granted, replica.xapp.lacks()) == (1, "")


async def test_cut_off_from_submgr_and_appmgr_it_goes_on_and_subscribes_to_a_new_node_later(bench):
    relay = await Relay(bench.ric.settings.http_port).listen(bench.stack)
    url = f"http://{LOOPBACK}:{relay.port}"
    node = await bench.node()
    replica = await bench.launch(toy_xapp.SPEC, with_own(bench.settings(), submgr_url=url, appmgr_url=url)).ready()

    relay.cut()
    newcomer = await bench.node(2)
    await eventually(
        lambda: any(entry.tried and not entry.instance for entry in replica.xapp._loop.nodes.subscriptions)
    )
    assert (await failure_of_a_control(replica, node), replica.xapp.lacks(), newcomer.granted) == ("", "", 0)
    relay.heal()
    await eventually(lambda: replica.metric("subscriptions", state="granted") == 2)
    assert len(newcomer.subscriptions) == 1


@pytest.mark.parametrize("service", CALLS)
async def test_cut_off_from_a_service_its_calls_are_refused_while_e2_control_goes_on(bench, service):
    settings = bench.settings()
    relay = await Relay(int(settings.platform.address.rpartition(":")[2])).listen(bench.stack)
    settings = dataclasses.replace(settings, **{service: Peer(f"{LOOPBACK}:{relay.port}")})
    node, replica = await bench.node(), await bench.launch(toy_xapp.SPEC, settings).ready()

    relay.cut()
    assert "did not answer in time" in (await outcome_of(replica, CALLS[service], CallOutcome)).refused["ana"]
    assert await failure_of_a_control(replica, node) == ""
    relay.heal()
    assert (await outcome_of(replica, CALLS[service], CallOutcome)).refused == {}
