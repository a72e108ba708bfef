import dataclasses

import numpy as np

from tests.support import e2_samples, toy_xapp
from tests.support.waiting import eventually
from xapps.amps.estimate.attention import AttentionModel
from xapps.loop.actions import Save, SendControl
from xapps.loop.events import CellsOwned, ControlOutcome, Indication
from xapps.loop.records import AttentionRecord

SHARING = dataclasses.replace(toy_xapp.SPEC, shares_cells=True)


def owned(replica):
    return replica.toy.heard(CellsOwned)[-1].cells if replica.toy else frozenset()


async def test_a_standby_is_ready_holds_nothing_and_takes_over(bench):
    node, active = await bench.node(), await bench.replica().ready()
    standby = await bench.replica("toy-2").ready()
    assert (standby.toy, standby.metric("active"), node.granted) == (None, 0, 1)
    await active.stop()
    await eventually(lambda: standby.metric("subscriptions", state="granted") and len(node.subscriptions) == 1)
    await bench.ric.until_routed()
    node.peer.send(node.indication())
    await standby.hears(Indication)


async def test_replicas_share_out_the_cells_and_control_only_their_own(bench):
    nodes = [await bench.node(gnb_id) for gnb_id in range(1, 5)]
    replicas = first, second = [bench.replica(name, SHARING) for name in ("toy", "toy-2")]

    async def subscribed():
        return [each["ClientEndpoint"] for each in (await bench.ric.call("GET", "/ric/v1/subscriptions"))[1]]

    await eventually(
        lambda: all(len(owned(each)) == each.metric("subscriptions", state="granted") == 2 for each in replicas)
    )
    assert owned(first) | owned(second) == {node.name for node in nodes}
    first.toy.orders += [SendControl(node.name, e2_samples.QUOTA, 0) for node in nodes]
    await first.hears(ControlOutcome, 4)
    assert {node.name for node in nodes if node.controls} == owned(first)

    await second.stop()
    await eventually(lambda: len(owned(first)) == first.metric("subscriptions", state="granted") == 4)
    assert [len(holders) for holders in await subscribed()] == [1, 1, 1, 1]


async def test_what_one_replica_saves_is_heard_by_a_later_one_of_another_name(bench):
    spec, model = dataclasses.replace(SHARING, saves=AttentionRecord), AttentionModel()
    model.learn(["ann"], [7], np.array([5.0]))
    await bench.node()
    first = await bench.replica("pod-1", spec).ready()
    first.toy.orders.append(Save(model.saved()))
    await eventually(lambda: bench.redis.client().keys("*saved:toy"), "the saved model")
    await first.stop()
    second = await bench.replica("pod-2", spec).ready()
    [record] = second.toy.heard(AttentionRecord)
    assert (record.players, record.objects.tolist()) == (("ann",), [7])
