import dataclasses
import io
import socket
import time
from types import SimpleNamespace

import numpy as np
from structlog.testing import capture_logs

from tests.support import e2_samples, toy_xapp
from tests.support.ric_peers import until_async
from tests.support.waiting import eventually
from tests.support.xapp_bench import LEASE_MS
from vrcg.demo.ports import LOOPBACK
from xapps.loop.actions import Publish, SendControl, SetPhases
from xapps.loop.events import ControlOutcome, Indication, NodeDown, NodeUp
from xapps.loop.platform import PhaseSetting
from xapps.loop.records import RadioRecord, SceneRecord
from xapps.ric import appmgr, frames, leases, silence, subscriptions
from xapps.ric.frames import RmrMessage
from xapps.ric.message_types import MessageType
from xapps.ric.rmr import Rmr
from xapps.services.records import pack_record, unpack_record


def plan_with_a_player_in(cell):
    zero, one = np.zeros(1, np.int64), np.ones(1)
    legs = np.arange(2), zero, one, zero, one, zero
    return RadioRecord(1, 0, 0, ("ana",), zero, zero + 60, one, ("",), *legs, (cell,), one, one, one)


def stored_epoch(bench):
    packed = bench.redis.client().get("{vrcg},scene")
    return packed and unpack_record(packed, SceneRecord).epoch


async def test_an_xapp_that_starts_first_says_once_what_it_waits_for(idle_bench):
    idle_bench.redis.kill()
    with capture_logs() as lines:
        replica = idle_bench.replica()
        await eventually(lambda: replica.metric("sdl_errors_total") >= 3)
        url = f"http://{LOOPBACK}:{replica.xapp.identity.http_port}/ric/v1/health"
        async with idle_bench.http.get(f"{url}/ready") as ready, idle_bench.http.get(f"{url}/alive") as alive:
            assert (alive.status, ready.status, await ready.text()) == (200, 503, "waiting for appmgr, routes, Redis\n")
        idle_bench.redis.start()
        await idle_bench.start()
        await eventually(lambda: replica.xapp.lacks() == "waiting for an E2 node")
        await idle_bench.node()
        await replica.ready()
    assert [line["event"] for line in lines].count("waiting for appmgr") == 1


async def test_a_node_that_leaves_and_returns_is_subscribed_again(bench):
    node, replica = await bench.node(), await bench.replica().ready()
    node.peer.writer.close()
    await replica.hears(NodeDown)
    returned = await bench.node()
    await eventually(lambda: returned.subscriptions)
    await bench.ric.until_routed()
    returned.peer.send(returned.indication())
    await replica.hears(Indication)
    assert [type(event) for event in replica.toy.heard(NodeUp | NodeDown)] == [NodeUp, NodeDown, NodeUp]


async def test_a_cell_that_seems_empty_is_left_alone_until_a_plan_puts_a_player_in_it(bench, monkeypatch):
    monkeypatch.setattr(subscriptions, "_TICK_S", 0.05)
    monkeypatch.setattr(silence, "SHORTEST_TIMEOUT_S", 0.4)
    monkeypatch.setattr(silence, "REFRESH_TIMEOUT_S", 0.4)
    spec = dataclasses.replace(toy_xapp.SPEC, reads=(RadioRecord,))
    node, replica = await bench.node(), await bench.replica(spec=spec, period_ms=100).ready()
    await eventually(lambda: replica.xapp.status().subscriptions[0].silent_s > 1)
    assert (node.granted, replica.metric("silent_subscriptions")) == (1, 0)

    bench.redis.client().set("{vrcg},radio", pack_record(plan_with_a_player_in(node.name)))
    await eventually(lambda: node.granted >= 2 and len(node.subscriptions) == 1)
    assert replica.metric("resubscriptions_total")


async def test_a_push_of_routes_is_answered_while_the_event_loop_is_busy(bench):
    await bench.node()
    replica = await bench.replica().ready()
    push = RmrMessage(
        MessageType.RMRRM_TABLE_DATA, b"updatert|start\nrte|7|a:1\nupdatert|end\n", is_call=True, call_id=9
    )
    with socket.create_connection((LOOPBACK, replica.xapp.identity.route_port), timeout=30) as rtmgr:
        rtmgr.sendall(frames.encode(push))  # these calls block the loop, as a long epoch does
        answer = frames.decode(rtmgr.recv(1000))
    assert (answer.call_id, answer.payload[:2]) == (9, b"OK")


async def test_controls_go_on_while_redis_hangs_and_the_newest_plan_is_written_when_it_returns_empty(bench):
    node, replica = await bench.node(), await bench.replica().ready()
    toy = replica.toy
    bench.redis.pause()
    toy.orders.append(Publish(toy_xapp.record(1)))
    await eventually(lambda: replica.metric("sdl_errors_total"))
    toy.orders += [Publish(toy_xapp.record(2)), SendControl(node.name, e2_samples.QUOTA, 0)]
    assert [outcome.failure for outcome in await replica.hears(ControlOutcome)] == [""]
    bench.redis.kill()
    bench.redis.start()
    await eventually(lambda: stored_epoch(bench) == 2)
    assert (replica.toy, toy.heard(NodeDown), node.granted) == (toy, [], 1)


async def test_a_lone_replica_whose_epoch_outlasts_its_lease_still_acts(bench, monkeypatch):
    node, replica = await bench.node(), await bench.replica().ready()
    step, skew = replica.toy.step, SimpleNamespace(seconds=0.0)
    monkeypatch.setattr(leases, "time", SimpleNamespace(monotonic=lambda: time.monotonic() + skew.seconds))

    def slow_step(now):
        actions = step(now)
        skew.seconds += LEASE_MS / 1e3 * bool(actions)
        return actions

    replica.toy.step = slow_step
    replica.toy.orders += [Publish(toy_xapp.record(1)), SetPhases((PhaseSetting("ana", 1.0),))]
    replica.toy.orders.append(SendControl(node.name, e2_samples.QUOTA, 0))
    await eventually(lambda: node.controls and bench.platform.heard and stored_epoch(bench))


async def test_a_new_controller_hears_its_own_last_plan_before_anything_it_could_act_on(bench):
    await bench.node()
    first = await bench.replica().ready()
    first.toy.orders.append(Publish(toy_xapp.record(41)))
    await eventually(lambda: stored_epoch(bench))
    await first.stop()
    second = await bench.replica().ready()
    assert second.toy.heard(SceneRecord | NodeUp)[0].epoch == 41


async def test_it_registers_again_when_appmgr_has_forgotten_it(bench, monkeypatch):
    async def listed():
        return (await bench.ric.call("GET", "/ric/v1/xapps"))[1]

    monkeypatch.setattr(appmgr, "_CHECK_S", 0.05)
    bench.replica()
    await until_async(listed, "a registration")
    assert (await bench.ric.call("POST", "/ric/v1/deregister", {"appName": "toy", "appInstanceName": "toy"}))[0] == 204
    await until_async(listed, "another")


async def test_bad_messages_on_every_interface_are_counted_and_stop_nothing(bench):
    node, replica = await bench.node(), await bench.replica().ready()
    identity, good = replica.xapp.identity, node.indication()
    stranger = Rmr(LOOPBACK, lambda frame, link: None)
    bench.stack.push_async_callback(stranger.close)
    for kind in (MessageType.RIC_INDICATION, MessageType.A1_POLICY_REQ, 777):
        stranger.send_to(f"{LOOPBACK}:{identity.rmr_port}", RmrMessage(kind, b"\xff\xfe", meid=node.name))
    node.peer.send(dataclasses.replace(good, message=good.message[:9]))
    bench.redis.client().set("{vrcg},placement", b"\xff" * 9)
    url = f"http://{LOOPBACK}:{identity.http_port}/ric/v1/subscriptions/response"
    for body in (b"{", b'{"SubscriptionId": "a", "SubscriptionInstances": []}', b" " * 1_048_576 + b"{}"):
        async with bench.http.post(url, data=io.BytesIO(body)) as response:
            assert response.status == 400

    expected = {("e2", "malformed"): 2, ("a1", "malformed"): 1, ("rmr", "unexpected"): 1}
    expected |= {("sdl", "malformed"): 1, ("rest", "malformed"): 3}
    await eventually(
        lambda: (
            expected
            == {key: replica.metric("dropped_messages_total", source=key[0], reason=key[1]) for key in expected}
        )
    )
    node.peer.send(good)
    await replica.hears(Indication)


async def test_a_step_that_raises_is_counted_and_the_loop_goes_on(bench):
    await bench.node()
    replica = await bench.replica(period_ms=100).ready()
    replica.toy.orders.append(ZeroDivisionError())
    await eventually(lambda: replica.metric("controller_faults_total") == 1)
    replica.toy.orders.append(Publish(toy_xapp.record(1)))
    await eventually(lambda: stored_epoch(bench))
