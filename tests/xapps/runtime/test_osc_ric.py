"""What a real OSC RIC does to an xApp, as the stand-in does it. The toy xApp runs as real processes."""

import asyncio
import json
import re

import pytest

from tests.support import toy_xapp
from tests.support.ric_peers import until_async
from tests.support.system import Metrics
from tests.support.waiting import eventually
from vrcg.demo.ports import LOOPBACK
from xapps.ric.descriptor import policy_type

POLICIES = f"/A1-P/v2/policytypes/{toy_xapp.SPEC.policy_type_id}"
TWO_SUBSCRIPTIONS = {"TOY_REPORTS_CELLS": "1"}
STEADY = {"VRCG_LEASE_MS": "20000"}  # which no stall of a busy machine outlasts


async def get(bench, environment, path):
    async with bench.http.get(f"http://{LOOPBACK}:{environment['VRCG_HTTP_PORT']}{path}") as response:
        return await response.text()


async def metric(bench, environment, name, **labels):
    return Metrics(await get(bench, environment, "/metrics")).sum(f"vrcg_{name}", **labels)


async def until_recorded(bench, count=1):
    await eventually(lambda: len(bench.redis.client().keys("*v1:subscription*")) >= count, "the ledger")


async def registered(bench):
    _, xapps = await bench.ric.call("GET", "/ric/v1/xapps")
    return [instance["name"] for xapp in xapps for instance in xapp["instances"]]


async def end(process, how):
    getattr(process, how)()
    await asyncio.to_thread(process.wait)


@pytest.fixture
async def takeover(bench, spawn):
    """The active replica has been killed, and its standby holds the node's one subscription."""
    await bench.node()
    first, second = bench.environment(), bench.environment("toy-2") | STEADY
    assert (await bench.ric.call("PUT", POLICIES, policy_type(toy_xapp.SPEC)))[0] == 201
    active = spawn(first)
    await until_recorded(bench)
    spawn(second)
    await eventually(lambda: bench.redis.client().zcard("{vrcg-toy},v1:members") == 2, "the standby")
    await end(active, "kill")
    return second


async def test_a_takeover_after_a_kill_merges_no_subscription(bench, takeover):
    successor = takeover

    async def is_decided():
        holders = await bench.ric.holders()
        return holders == [successor["VRCG_RMR_PORT"]] or await bench.ric.dropped("rest", "merged_subscription")

    await until_async(is_decided, "the takeover")
    assert not await bench.ric.dropped("rest", "merged_subscription")


async def test_a_dead_replica_is_deregistered_and_the_policies_that_went_to_it_are_replayed(bench, takeover):
    successor = takeover
    for name in "abcdef":  # each with another table, in which the dead one may come last
        await bench.ric.call("PUT", f"{POLICIES}/policies/{name}", {"level": 1})
        await bench.node(ord(name))

    async def has_all():
        return await registered(bench) == ["toy-2"] and await metric(bench, successor, "policies") == 6

    await until_async(has_all, "the dead one to go, and every policy to arrive")


async def test_a_start_waits_for_routes_and_renews_nothing_while_first_reports_are_late(bench, spawn):
    nodes = [await bench.node(gnb_id) for gnb_id in range(1, 13)]
    environment = bench.environment() | TWO_SUBSCRIPTIONS | STEADY
    spawn(environment)
    await eventually(lambda: any(node.granted for node in nodes), "a subscription")
    assert await metric(bench, environment, "routed"), "it subscribed before it had a route table"
    await until_recorded(bench, 2 * len(nodes))
    with pytest.raises(AssertionError):  # rtmgr may take 65 s to repair a route; this much shows the difference
        await eventually(lambda: any(node.deleted for node in nodes), seconds=12)
    assert [node.granted for node in nodes] == [2] * len(nodes)


@pytest.mark.parametrize("lost", ["cell", "per UE"])
async def test_one_lost_subscription_is_noticed_and_renewed_while_its_node_goes_on_reporting(bench, spawn, lost):
    node, environment = await bench.node(), bench.environment() | TWO_SUBSCRIPTIONS | STEADY
    node.keep_reporting(bench.stack)
    spawn(environment)
    await until_recorded(bench, 2)
    await until_async(lambda: metric(bench, environment, "reports_total"), "reports")
    await bench.ric.until_routed()
    sent = node.reported
    await eventually(lambda: node.reported > sent + 4, "reports of both kinds")
    gone, kept = sorted(node.subscriptions, key=lambda each: node.is_per_ue(each) != (lost == "per UE"))
    del node.subscriptions[gone]

    await eventually(lambda: len(node.subscriptions) == 2, "a new subscription")
    assert kept in node.subscriptions
    assert await metric(bench, environment, "resubscriptions_total") == 1


async def test_a_graceful_stop_leaks_no_route(bench, spawn):
    for gnb_id in range(1, 4):
        await bench.node(gnb_id)
    process = spawn(bench.environment() | STEADY)
    await until_recorded(bench, 3)
    await end(process, "terminate")

    async def all_deleted():
        return not await bench.ric.holders()

    await until_async(all_deleted, "submgr to finish")
    assert (await registered(bench), await bench.ric.gauge("subscription_routes")) == ([], 0)


async def test_a_restart_after_submgrs_does_not_delete_its_own_subscription(bench, spawn):
    node, environment = await bench.node(), bench.environment()
    process = spawn(environment)
    await until_recorded(bench)
    redis = bench.redis.client()
    [key] = redis.keys("*v1:subscription*")
    before = redis.get(key)
    await bench.ric.call("POST", "/ric/v1/test/restart")
    await end(process, "kill")

    process = spawn(environment | STEADY)
    await eventually(lambda: redis.get(key) != before, "a new REST id in the ledger")
    controls = len(node.controls)
    await eventually(lambda: len(node.controls) > controls + 10, "a second of control")
    assert (node.granted, node.deleted) == (1, 0)
    await end(process, "terminate")
    assert (node.deleted, await bench.ric.holders()) == (1, [])


@pytest.mark.parametrize("table", ["ours", "stock"])
async def test_with_oran_sc_rics_static_routes_amps_gets_its_replies_or_says_why_not(
    idle_bench, spawn, request, tmp_path, table
):
    bench, routes = idle_bench, tmp_path / "routes.rtg"
    environment = (
        bench.environment() | STEADY | {"VRCG_APPMGR_URL": "", "RMR_RTG_SVC": "-1", "RMR_SEED_RT": str(routes)}
    )
    ports = {"10.0.2.20:4572": environment["VRCG_RMR_PORT"], "10.0.2.10:38000": bench.ric.settings.rmr_port}
    text = (request.config.rootpath / "docker/oran-sc-ric/routes.rtg").read_text()
    if table == "stock":
        text = re.sub(r"(rte\|1204[12]\|).*", r"\g<1>10.0.2.20:4560", text)
    nobody = bench.ports.reserve()
    routes.write_text(re.sub(r"[0-9.]+:[0-9]+", lambda found: f"{LOOPBACK}:{ports.get(found[0], nobody)}", text))
    bench.ric.settings = bench.ric.settings.model_copy(update={"seed_rt": routes})
    await bench.start()
    node = await bench.node()
    process = spawn(environment)
    await eventually(lambda: node.controls, "a control")

    outcome = "acknowledged" if table == "ours" else "timeout"
    await until_async(lambda: metric(bench, environment, "controls_total", outcome=outcome), outcome)
    assert ("12041" in process.text()) == (table == "stock")
    status = json.loads(await get(bench, environment, "/status"))
    assert status["replies_misrouted"] == (table == "stock")
    assert status["controls"][node.name][outcome]
