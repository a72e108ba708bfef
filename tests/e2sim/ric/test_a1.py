import json

import pytest

from tests.support.ric_peers import POLICY_TYPE, until_async
from xapps.ric.frames import RmrMessage

TYPE = f"/A1-P/v2/policytypes/{POLICY_TYPE}"
POLICY = f"{TYPE}/policies/first"
SCHEMA = {"type": "object", "properties": {"limit": {"type": "number", "maximum": 1}}, "additionalProperties": False}


@pytest.fixture
async def xapp(ric):
    """It has been sent one policy."""
    xapp = await ric.xapp()
    definition = {"name": "limits", "description": "", "policy_type_id": POLICY_TYPE, "create_schema": SCHEMA}
    assert (await ric.call("PUT", TYPE, definition))[0] == 201
    assert (await ric.call("PUT", POLICY, {"limit": 0.5}))[0] == 202
    return xapp


async def request_to(xapp):
    frame = await xapp.frame()
    assert (frame.type, frame.sub_id) == (20010, POLICY_TYPE)
    request = json.loads(frame.payload)
    assert (request["policy_type_id"], request["policy_instance_id"]) == (str(POLICY_TYPE), "first")
    return request["operation"], request["payload"]


async def test_a_policy_is_created_updated_and_deleted_at_its_xapp(ric, xapp):
    await ric.call("PUT", POLICY, {"limit": 0.25})
    await ric.call("DELETE", POLICY)
    requests = [await request_to(xapp) for _ in range(3)]
    assert requests == [("CREATE", '{"limit": 0.5}'), ("UPDATE", '{"limit": 0.25}'), ("DELETE", "")]
    assert (await ric.call("GET", POLICY))[0] == 404


async def test_a_policy_is_enforced_only_once_its_xapp_says_so(ric, xapp):
    async def enforced():
        return (await ric.call("GET", f"{POLICY}/status"))[1]["enforceStatus"] == "ENFORCED"

    assert not await enforced()
    answer = {"policy_type_id": POLICY_TYPE, "policy_instance_id": "first", "handler_id": "one", "status": "OK"}
    xapp.rmr.send(RmrMessage(20011, json.dumps(answer).encode()))
    await until_async(enforced, "the policy to be enforced")


async def test_policies_are_replayed_on_request_and_after_a_restart(ric, xapp):
    created = await request_to(xapp)
    xapp.rmr.send(RmrMessage(20012, json.dumps({"policy_type_id": POLICY_TYPE}).encode()))
    assert await request_to(xapp) == created
    await ric.stop()
    await ric.start()
    assert await request_to(xapp) == created


async def test_a_type_id_sent_as_text_is_not_understood_as_on_a_real_mediator(ric, xapp):
    xapp.rmr.send(RmrMessage(20012, json.dumps({"policy_type_id": str(POLICY_TYPE)}).encode()))
    await until_async(lambda: ric.dropped("rmr", "malformed"), "it to be counted")


@pytest.mark.parametrize("body", [{"limit": 2}, {"limt": 1}, b'{"limit": NaN}', b"\xff", b"[" * 100_000], ids=range(5))
async def test_a_bad_policy_is_refused_and_the_old_one_stays(ric, xapp, body):
    assert (await ric.call("PUT", POLICY, body))[0] == 400
    assert await ric.call("GET", POLICY) == (200, {"limit": 0.5})


async def test_a_type_cannot_be_deleted_while_it_has_policies(ric, xapp):
    assert (await ric.call("DELETE", TYPE))[0] == 400
    await ric.call("DELETE", POLICY)
    assert (await ric.call("DELETE", TYPE))[0] == 204
    assert await ric.call("GET", "/A1-P/v2/policytypes") == (200, [])
