import pytest

from tests.support.ric_peers import MEID, until_async
from tests.support.waiting import eventually
from xapps.e2 import causes, e2ap, messages
from xapps.ric.frames import RmrMessage

SUBSCRIPTIONS = "/ric/v1/subscriptions"


async def admit(node):
    asked = await node.receive()
    node.send(messages.SubscriptionResponse(asked.request, asked.function, (asked.actions[0].id,)))
    return asked


async def subscribed(ric, node, name="one", action=1):
    xapp = await ric.xapp(name)
    rest_id = await xapp.subscribe(action)
    asked = await admit(node)
    assert (await xapp.outcome())["E2EventInstanceId"] == asked.request.instance
    return xapp, rest_id, asked


async def count(ric):
    return len((await ric.call("GET", SUBSCRIPTIONS))[1])


async def test_a_subscription_reaches_the_node_and_its_indications_reach_the_xapp(ric):
    node = await ric.node()
    xapp, _, asked = await subscribed(ric, node)
    assert (asked.function, asked.trigger, asked.actions) == (2, bytes([8, 3, 231]), (messages.Action(1, b"\0\1"),))
    indication = messages.Indication(asked.request, 2, 1, b"header", b"message")
    node.send(indication)
    frame = await xapp.frame()
    assert (frame.type, frame.sub_id, frame.meid) == (12050, asked.request.instance, MEID)
    assert (e2ap.decode(frame.payload), len(frame.trace)) == (indication, 200)


async def test_a_control_is_routed_by_meid_and_its_reply_by_subscription(ric):
    node = await ric.node()
    sender, _, asked = await subscribed(ric, node)
    other, _, _ = await subscribed(ric, node, "two", action=2)
    control = messages.ControlRequest(messages.RequestId(9, asked.request.instance), 3, b"header", b"message")
    await eventually(lambda: sender.rmr.send(RmrMessage(12040, e2ap.encode(control), meid=MEID)), "a route to the node")
    assert await node.receive() == control
    node.send(messages.ControlAck(control.request, 3))
    node.send(messages.ControlFailure(control.request, 3, causes.CONTROL_INVALID))
    assert [(await sender.frame()).type, (await sender.frame()).type] == [12041, 12042]
    assert not other.frames


async def test_a_repeated_request_is_the_same_subscription(ric):
    xapp, rest_id, asked = await subscribed(ric, await ric.node())
    assert await xapp.subscribe() == rest_id
    assert (await xapp.outcome())["E2EventInstanceId"] == asked.request.instance
    assert await count(ric) == 1


async def test_an_identical_subscription_of_another_xapp_is_an_error(ric):
    await subscribed(ric, await ric.node())
    second = await ric.xapp("two")
    await second.subscribe()
    assert "deadlock" in (await second.outcome())["ErrorCause"]
    assert (await count(ric), await ric.dropped("rest", "merged_subscription")) == (1, 1)


@pytest.mark.parametrize("deregisters_early", [False, True])
async def test_a_deletion_ends_when_the_node_confirms_it_and_needs_the_xapp_until_then(ric, deregisters_early):
    async def is_gone():
        return not await count(ric)

    node = await ric.node()
    _, rest_id, asked = await subscribed(ric, node)
    assert (await ric.call("DELETE", f"{SUBSCRIPTIONS}/{rest_id}"))[0] == 204
    assert await count(ric) == 1
    if deregisters_early:
        await ric.call("POST", "/ric/v1/deregister", {"appName": "one", "appInstanceName": "one"})
    assert await node.receive() == messages.SubscriptionDeleteRequest(asked.request, 2)
    node.send(messages.SubscriptionDeleteResponse(asked.request, 2))
    await until_async(is_gone, "the deletion")
    assert await ric.gauge("subscription_routes") == deregisters_early


async def test_a_nodes_refusal_is_passed_on_with_its_cause(ric):
    node, xapp = await ric.node(), await ric.xapp()
    await xapp.subscribe()
    asked = await node.receive()
    node.send(messages.SubscriptionFailure(asked.request, 2, causes.RESOURCE_LIMIT))
    outcome = await xapp.outcome()
    assert outcome["E2EventInstanceId"] == 0
    assert "function-resource-limit" in outcome["ErrorCause"]


async def test_a_silent_node_is_asked_again_and_then_given_up_on(ric):
    node, xapp = await ric.node(), await ric.xapp()
    directives = {"E2TimeoutTimerValue": 1, "E2RetryCount": 1, "RMRRoutingNeeded": True}
    await ric.call("POST", SUBSCRIPTIONS, xapp.subscription() | {"E2SubscriptionDirectives": directives})
    first, second, third = [await node.receive() for _ in range(3)]
    assert first == second
    assert third == messages.SubscriptionDeleteRequest(first.request, 2)
    assert (await xapp.outcome())["TimeoutType"] == "E2-Timeout"


async def test_subscriptions_go_with_their_node_which_then_takes_no_more(ric):
    node = await ric.node()
    xapp, _, _ = await subscribed(ric, node)
    node.writer.close()
    await ric.lists(MEID, connected=False)
    assert await count(ric) == 0
    assert (await ric.call("POST", SUBSCRIPTIONS, xapp.subscription()))[0] == 503


async def test_an_xapp_that_has_not_registered_gets_no_subscription(ric):
    await ric.node()
    xapp = await ric.xapp(register=False)
    await xapp.subscribe()
    assert (await xapp.outcome())["ErrorSource"] == "RTMGR"
    assert await count(ric) == 0


async def test_a_restarted_stand_in_still_knows_its_xapps_and_pushes_them_routes(ric):
    xapp = await ric.xapp()
    await ric.stop()
    await ric.start()
    await ric.node()
    await eventually(lambda: xapp.rmr.routes.destinations(12040, meid=MEID), "a route to the new node")


async def test_a_control_for_a_node_that_is_not_there_is_counted(ric):
    xapp = await ric.xapp()
    xapp.rmr.send_to(f"127.0.0.1:{ric.settings.rmr_port}", RmrMessage(12040, b"control", meid="gnb_nowhere"))
    await until_async(lambda: ric.dropped("e2", "unknown_node"), "it to be counted")


@pytest.mark.parametrize(
    ("body", "status", "said"),
    [
        (b'{"Meid": "gnb', 400, "body: Invalid JSON"),
        ({"client_endpoint": {}}, 400, "ClientEndpoint: missing"),
        (b" " * 1_100_000, 413, "too large"),
    ],
    ids=["truncated", "snake case", "oversized"],
)
async def test_a_bad_request_is_refused_with_the_reason_and_counted(ric, body, status, said):
    answer = await ric.call("POST", SUBSCRIPTIONS, body)
    assert answer[0] == status
    assert said in answer[1]
    assert await ric.dropped("rest", f"status_{status}") == 1
