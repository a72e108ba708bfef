"""Reports in, and controls, calls and plans out."""

import dataclasses

import numpy as np
import pytest
from structlog.testing import capture_logs

from tests.support import e2_samples, service_samples, toy_xapp
from tests.support.waiting import eventually
from vrcg.demo.ports import LOOPBACK
from xapps.e2 import causes, e2ap, messages
from xapps.e2.stamps import call_process_id
from xapps.loop.actions import NoEffect, Publish, SendControl, SetEngines, SetFlows
from xapps.loop.events import CallOutcome, ControlOutcome, Indication, NodeUp
from xapps.loop.platform import EngineSetting
from xapps.loop.records import PlacementRecord
from xapps.runtime.calls import MAX_WAITING
from xapps.runtime.settings import RmrSettings
from xapps.services.records import pack_record

MOVE = SetEngines((EngineSetting("ana", "edge"), EngineSetting("nobody", "edge")))


def placement(epoch):
    none, floats = np.zeros(0, np.int64), np.zeros(0)
    return PlacementRecord(
        epoch, 0, (), none, none > 0, floats, floats, floats, (), (), np.zeros((0, 4)), (), (), floats, 0.0, 0.0, 0.0
    )


def quota(node):
    return SendControl(node.name, e2_samples.QUOTA, e2_samples.STAMP_MS)


async def test_a_report_reaches_the_controller_and_its_control_the_node(bench):
    node, replica = await bench.node(), await bench.replica().ready()
    assert await replica.hears(NodeUp) == [NodeUp(node.name, e2_samples.capabilities())]
    node.peer.send(node.indication())
    [indication] = await replica.hears(Indication)
    assert (indication.cell, indication.report.ues) == (node.name, e2_samples.UE_REPORT.ues)

    replica.toy.orders += [control := quota(node), Publish(toy_xapp.record(1)), NoEffect("quota")]
    assert await replica.hears(ControlOutcome) == [ControlOutcome(control)]
    [request] = node.controls
    assert (node.agent.control(request), request.call_process) == (control.control, call_process_id(control.stamp_ms))
    for outcome in ("acknowledged", "no_effect"):
        assert replica.metric("controls_total", kind="quota", outcome=outcome) == 1
    assert replica.metric("solve_seconds_count") == replica.metric("report_to_control_seconds_count") == 1
    assert replica.metric("report_age_seconds") > replica.metric("plan_age_seconds") > 0


@pytest.mark.parametrize("source", ["a static table", "asking rtmgr"])
async def test_routes_need_no_appmgr(bench, source):
    await bench.node()
    ric, settings = f"{LOOPBACK}:{bench.ric.settings.rmr_port}", bench.settings()
    static = source == "a static table"
    settings = dataclasses.replace(
        settings,
        xapp=settings.xapp.model_copy(update={"appmgr_url": None}),
        rmr=RmrSettings(rtg_svc="-1" if static else ric, ctl_port=0),
        static_routes=f"newrt|start\nrte|12040|{ric}\nnewrt|end" if static else "",
    )
    replica = bench.launch(toy_xapp.SPEC, settings)
    await eventually(lambda: replica.xapp.lacks() == "waiting for a subscription")
    assert replica.metric("unroutable_nodes") == (0 if static else 1)  # rtmgr routes only registered xApps' controls


async def test_subscriptions_and_quotas_name_the_configured_slice(bench):
    node, replica = await bench.node(), await bench.replica().ready()
    replica.toy.orders.append(SendControl(node.name, dataclasses.replace(e2_samples.QUOTA, sd=None), 0))
    await replica.hears(ControlOutcome)
    [subscription] = node.subscriptions.values()
    assert node.agent.control(node.controls[0]).sd == 0x00ABCD
    assert bytes.fromhex("0100abcd") in subscription.actions[0].definition


async def test_a_refused_control_comes_back_with_its_cause(bench):
    node, replica = await bench.node(), await bench.replica().ready()
    node.answer = lambda request: messages.ControlFailure(request.request, request.function, causes.CONTROL_FAILED)
    replica.toy.orders.append(quota(node))
    [outcome] = await replica.hears(ControlOutcome)
    assert outcome.failure == "control-failed-to-execute"
    assert replica.metric("control_refusals_total", kind="quota", cause=outcome.failure) == 1


async def test_a_control_with_no_answer_or_no_way_gets_exactly_one_outcome(bench):
    node = await bench.node(capabilities=e2_samples.capabilities(controls=[e2_samples.QUOTA]))
    replica = await bench.replica(control_timeout_ms=50).ready()
    answer, node.answer = node.answer, lambda request: None
    replica.toy.orders += [
        quota(node),
        SendControl("gone", e2_samples.QUOTA, 0),
        SendControl(node.name, e2_samples.ADD, 0),
    ]
    await replica.hears(ControlOutcome, 3)
    node.peer.send(answer((await eventually(lambda: node.controls))[0]))
    await eventually(lambda: replica.metric("dropped_messages_total", source="e2", reason="unmatched"))
    assert [outcome.failure for outcome in replica.toy.heard(ControlOutcome)] == ["unroutable", "unroutable", "timeout"]


async def test_calls_are_made_in_order_across_both_services(bench):
    await bench.node()
    replica, flow = await bench.replica().ready(), service_samples.flow("ana", "north", 5.0)
    replica.toy.orders += [SetFlows((flow,)), MOVE]
    outcomes = await replica.hears(CallOutcome, 2)
    assert bench.platform.heard == [flow, *MOVE.settings]
    assert [outcome.refused for outcome in outcomes] == [{}, {"nobody": "unknown player"}]
    assert replica.metric("controls_total", kind="engine", outcome="refused") == 1


async def test_waiting_calls_go_as_one_unless_that_would_reorder_a_players_own(bench):
    await bench.node()
    replica, flow = await bench.replica().ready(), service_samples.flow("ana", "north", 5.0)
    anas, nobodys = (SetEngines((setting,)) for setting in MOVE.settings)
    again = SetEngines(anas.settings)
    replica.toy.orders += [anas, SetFlows((flow,)), nobodys, again]
    outcomes = await replica.hears(CallOutcome, 4)
    assert [outcome.request for outcome in outcomes[:2]] == [anas, nobodys]
    assert [outcome.refused for outcome in outcomes] == [{}, {"nobody": "unknown player"}, {}, {}]
    assert [setting for setting in bench.platform.heard if setting.player == "ana"] == [
        *anas.settings,
        flow,
        *again.settings,
    ]


async def test_calls_beyond_the_queue_are_refused_at_once(bench):
    await bench.node()
    replica = await bench.replica().ready()
    replica.toy.orders += [MOVE] * (MAX_WAITING + 3)
    outcomes = await replica.hears(CallOutcome, MAX_WAITING + 3)
    assert [outcome.refused["ana"] for outcome in outcomes[:3]] == 3 * ["too many calls are waiting"]


async def test_a_dry_run_publishes_and_sends_nothing(bench):
    node, replica = await bench.node(), await bench.replica(dry_run=True).ready()
    replica.toy.orders += [quota(node), MOVE, Publish(toy_xapp.record(1))]
    await eventually(lambda: bench.redis.client().get("{vrcg},scene"))
    await replica.stop()
    await eventually(lambda: not node.subscriptions)  # a control would have come first
    assert node.controls == bench.platform.heard == []
    assert replica.metric("controls_total", kind="quota", outcome="dry_run") == 1


@pytest.mark.parametrize("notified", [True, False])
async def test_another_xapps_plan_is_heard_once_even_if_its_notification_is_lost(bench, notified):
    replica, redis = bench.replica(period_ms=100), bench.redis.client()
    for epoch in (1, 2):
        redis.set("{vrcg},placement", pack_record(placement(epoch)))
        if notified:
            redis.publish("{vrcg},placement", "set")
        await replica.hears(PlacementRecord, epoch)
    assert [record.epoch for record in replica.toy.heard(PlacementRecord)] == [1, 2]


async def test_of_reports_that_pile_up_only_the_newest_is_decoded(bench):
    node, replica = await bench.node(), await bench.replica().ready()
    stamps = [e2_samples.STAMP_MS + 250 * number for number in range(200)]
    for pdu in [e2ap.encode(node.indication(stamp)) for stamp in stamps]:
        node.peer.send(pdu)
    await eventually(lambda: stamps[-1] in [each.report.stamp_ms for each in replica.toy.heard(Indication)])
    stale = replica.metric("dropped_messages_total", source="e2", reason="stale")
    assert stale + len(replica.toy.heard(Indication)) == 200
    assert stale > 100


async def test_what_a_ran_lacks_is_logged_once_for_all_its_nodes(bench):
    without_ue_reports = dataclasses.replace(e2_samples.capabilities(), ue_measurements=frozenset(["other"]))
    with capture_logs() as lines:
        for gnb_id in (1, 2):
            await bench.node(gnb_id, without_ue_reports)
        await bench.replica().hears(NodeUp, 2)
    assert sum("lacks" in line["event"] for line in lines) == 1
