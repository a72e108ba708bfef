import dataclasses

from tests.support import e2_samples, toy_xapp
from tests.support.waiting import eventually
from xapps.loop.actions import SendControl
from xapps.loop.events import CellsOwned, ControlOutcome, Indication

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
