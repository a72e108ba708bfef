import pytest

from tests.support import toy_xapp
from tests.support.ric_peers import until_async
from tests.support.waiting import eventually
from xapps.loop.events import Policies
from xapps.ric import policies
from xapps.ric.descriptor import policy_type

TYPE = f"/A1-P/v2/policytypes/{toy_xapp.SPEC.policy_type_id}"


@pytest.fixture
async def mediator(bench, monkeypatch):
    """It is given a schema that lets anything through, so that the xApp's own check is tested."""
    monkeypatch.setattr(policies, "REPLAY_S", 0.3)
    assert (await bench.ric.call("PUT", TYPE, policy_type(toy_xapp.SPEC) | {"create_schema": {}}))[0] == 201

    async def call(method, name, level=None):
        body = None if level is None else {"level": level}
        return (await bench.ric.call(method, f"{TYPE}/policies/{name}", body))[1]

    return call


async def comes_to_hold(replica, *levels):
    def held():
        return replica.toy and tuple(policy.level for policy in replica.toy.heard(Policies)[-1].instances)

    await eventually(lambda: held() == levels, f"policies at levels {levels}")


async def test_a_policy_is_enforced_until_it_is_deleted(bench, mediator):
    async def enforced():
        return await mediator("GET", "a/status") == {"enforceStatus": "ENFORCED"}

    replica = bench.replica()
    await comes_to_hold(replica)
    await mediator("PUT", "a", 1)
    await comes_to_hold(replica, 1)
    await until_async(enforced, "the mediator to hear of it")
    await mediator("DELETE", "a")
    await comes_to_hold(replica)


async def test_policies_are_replayed_to_an_xapp_that_starts_later(bench, mediator):
    await mediator("PUT", "a", 1)
    await mediator("PUT", "b", 2)
    await comes_to_hold(bench.replica(), 1, 2)


async def test_a_restart_keeps_the_version_before_a_bad_one_and_drops_what_was_deleted_meanwhile(bench, mediator):
    await mediator("PUT", "a", 1)
    await mediator("PUT", "b", 2)
    first = bench.replica()
    await comes_to_hold(first, 1, 2)
    await mediator("PUT", "a", 99)
    await eventually(lambda: first.metric("dropped_messages_total", source="a1", reason="refused"))
    await eventually(lambda: b'"b"' in (bench.redis.client().get("{vrcg-toy},policies") or b""))
    await first.stop()
    await mediator("DELETE", "b")
    await comes_to_hold(bench.replica(), 1)
    assert (await mediator("GET", "a/status"))["enforceStatus"] == "NOT_ENFORCED"


async def test_a_policy_sent_to_the_standby_reaches_the_active_replica(bench, mediator):
    await bench.node()
    active = await bench.replica().ready()
    await bench.replica("toy-2").ready()
    for level in range(6):  # each new node brings a new table, and perhaps another receiver
        await bench.node(2 + level)
        await mediator("PUT", "a", level)
        await comes_to_hold(active, level)
