"""One system of real processes, started backwards and then hurt in every way. It must be whole again after each."""

import contextlib
import dataclasses
import signal
import socket
from collections import Counter
from itertools import pairwise

import grpc
import numpy as np
import pytest

from tests.support.courtyard import CELLS, CONTROLS, COURTYARD, PLAYERS, errors, moves, quota, settle
from tests.support.system import START_LIMIT_S, prepared
from vrcg.demo.parts import XAPPS
from vrcg.demo.ports import LOOPBACK
from xapps.amps.params import AmpsParams
from xapps.e2.causes import CONTROL_FAILED
from xapps.loop.records import PlacementRecord, RadioRecord, SceneRecord
from xapps.ric import frames, sdl
from xapps.ric.message_types import MessageType
from xapps.ric.submgr import NOTIFICATION_PATH
from xapps.services import calls
from xapps.services.records import pack_record
from xapps.vexa.spec import SPEC as VEXA

RECORDS = {"vexa": (RadioRecord,), "gepar": (PlacementRecord,), "amps": (SceneRecord, "amps")}
FAULT_S = 6  # of the world's time, in which even a starved xApp gets to act


@pytest.fixture(scope="module")
def system(tmp_path_factory):
    """Each part starts before the ones that it needs."""
    with prepared(tmp_path_factory.mktemp("faults"), COURTYARD, controls=CONTROLS) as rig:
        rig.start(*XAPPS, "e2sim")
        for xapp in XAPPS:
            rig.until(lambda xapp=xapp: said(rig, xapp, "waiting for routes"), f"{xapp} to wait", START_LIMIT_S)
        rig.start("ric")
        rig.until(lambda: rig.request("ric", "GET", "/ric/v1/xapps").status == 503, "the RIC to wait for Redis")
        rig.start("redis")
        rig.until_ready()
        rig.begin()
        yield rig


@pytest.fixture
def rig(system):
    settle(system)
    deaths, known_errors = system.deaths, errors(system)
    yield system
    assert (system.deaths, errors(system)) == (deaths, known_errors)


def said(rig, name, event):
    return [line for line in rig.log_lines(name) if line["event"] == event]


def epoch(rig, xapp):
    record = rig.record(*RECORDS[xapp])
    return record.epoch if record else 0


def until_all_plan(rig):
    before = {xapp: epoch(rig, xapp) for xapp in XAPPS}
    rig.until(lambda: all(epoch(rig, xapp) not in (0, before[xapp]) for xapp in XAPPS), "a new plan from each xApp")


def dropped(rig, xapp, source, **labels):
    return rig.metrics(xapp).sum("vrcg_dropped_messages_total", source=source, **labels)


def cell_of(rig, player):
    return next(iter(rig.players()[player]["cells"]), None)


def all_but(cell):
    return {"barred_cells": [other for other in CELLS if other != cell]}


def possessions(rig, player):
    state = rig.players()[player]
    return state["engine"], state["resolution"], state["fps"]


def test_parts_that_start_too_early_retry_and_say_once_what_they_wait_for(rig):
    for xapp in XAPPS:
        for what in ("appmgr", "Redis"):
            first, second, *_ = (line for line in rig.log_lines(xapp) if line["event"].endswith(f"waiting for {what}"))
            assert (first["event"], second["event"]) == (f"waiting for {what}", f"no longer waiting for {what}")
            assert second["failures"] > 1


@pytest.mark.parametrize("xapp", XAPPS)
def test_a_killed_xapp_resumes_from_its_last_plan_and_moves_nobody(rig, xapp):
    rig.until(lambda: epoch(rig, xapp) > 12, "more epochs than a fresh start would soon reach")
    before, players = moves(rig), {name: possessions(rig, name) for name in PLAYERS}
    rig.stop(xapp, signal.SIGKILL)
    last = epoch(rig, xapp)
    rig.start(xapp)
    assert rig.delivery("ana", 1).frames_per_second > 50
    assert rig.until(lambda: (now := epoch(rig, xapp)) != last and now, "its next plan") > last
    settle(rig)
    rig.let_pass(1)
    assert (moves(rig), {name: possessions(rig, name) for name in PLAYERS}) == (before, players)


def test_control_goes_on_while_redis_hangs_and_its_state_is_rebuilt_when_it_returns_empty(rig):
    before, last, keys = moves(rig), {xapp: epoch(rig, xapp) for xapp in XAPPS}, set(rig.redis().keys())
    failures = {xapp: rig.metrics(xapp).sum("vrcg_sdl_errors_total") for xapp in XAPPS}
    rig.send_signal("redis", signal.SIGSTOP)
    try:
        rig.until(lambda: all(rig.metrics(x).sum("vrcg_sdl_errors_total") > failures[x] for x in XAPPS), "time-outs")
        quotas = rig.applied("quota")
        rig.inject("ue_id_changes", player="ana")
        rig.until(lambda: rig.applied("quota") > quotas, "VEXA to act without Redis")
    finally:
        rig.stop("redis", signal.SIGKILL)
        rig.start("redis")
    rig.until(lambda: set(rig.redis().keys()) >= keys, "every key to be back")
    assert all(epoch(rig, xapp) > last[xapp] for xapp in XAPPS)
    settle(rig)
    assert moves(rig) == before


def test_submgrs_503_for_a_node_that_left_unannounced_is_retried_until_the_node_is_back(rig):
    with rig.paused("redis"):  # so R-NIB cannot tell the xApps
        rig.inject("node_leaves", cell=CELLS[3], for_s=FAULT_S + 4)
        [line] = rig.until(lambda: said(rig, "vexa", "waiting for submgr"), "VEXA to subscribe again, in vain")
    assert "503" in line["cause"]
    settle(rig)


def test_a_node_that_leaves_loses_its_players_to_others_and_is_subscribed_again(rig):
    cell, had = cell_of(rig, "ana"), possessions(rig, "ana")
    rig.inject("node_leaves", cell=cell, for_s=3)
    rig.until(lambda: cell_of(rig, "ana") not in (cell, None) and quota(rig, "ana"), "a quota in another cell")
    settle(rig)
    assert possessions(rig, "ana") == had
    assert rig.delivery("ana", 1).frames_per_second > 50


def test_while_the_nodes_are_silent_nothing_is_decided_and_the_cells_serve_on_after_their_plans_expire(rig):
    renewed, before = rig.metrics("vexa").sum("vrcg_resubscriptions_total"), moves(rig)
    rig.inject("node_silent", for_s=AmpsParams().plan_valid_ms / 1e3 + 3)
    rig.until(lambda: all(rig.metrics(xapp).sum("vrcg_plan_age_seconds") > 1.5 for xapp in XAPPS), "planning to stop")
    last = epoch(rig, "vexa")
    rig.until(lambda: rig.metrics("vexa").sum("vrcg_resubscriptions_total") > renewed, "new subscriptions")
    assert epoch(rig, "vexa") == last
    received = rig.delivery("ana", AmpsParams().plan_valid_ms / 1e3 - 1)
    assert received.frames_per_second > 55
    settle(rig)
    until_all_plan(rig)
    assert moves(rig) == before


def test_a_player_keeps_its_engine_quality_and_quota_when_its_ue_id_changes(rig):
    had, share, ue, quotas = (
        possessions(rig, "ben"),
        quota(rig, "ben"),
        rig.players()["ben"]["ue"],
        rig.applied("quota"),
    )
    rig.inject("ue_id_changes", player="ben")
    new_ue = rig.players()["ben"]["ue"]
    assert new_ue != ue
    rig.until(lambda: new_ue in rig.record(RadioRecord).leg_ue, "VEXA to know it by its new id")
    rig.until(lambda: rig.applied("quota") > quotas, "a quota for that id")
    assert (possessions(rig, "ben"), quota(rig, "ben")) == (had, pytest.approx(share, abs=0.03))


def test_a_player_who_is_sent_away_and_back_has_what_it_had(rig):
    home, had, share = cell_of(rig, "cho"), possessions(rig, "cho"), quota(rig, "cho")
    with rig.under_policy(VEXA, {"barred_cells": [home]}):
        rig.until(lambda: cell_of(rig, "cho") not in (home, None) and quota(rig, "cho"), "a quota elsewhere")
    with rig.under_policy(VEXA, all_but(home)):
        rig.until(lambda: cell_of(rig, "cho") == home, "its return")
        settle(rig)
        assert (possessions(rig, "cho"), quota(rig, "cho")) == (had, pytest.approx(share, abs=0.03))


def test_traffic_goes_round_a_failed_link_and_engines_move_only_when_their_node_fails(rig):
    def hops():
        return {frozenset(hop) for routes in rig.flows().values() for route in routes for hop in pairwise(route.sites)}

    link, before, node = rig.flows()["ana"][0].sites[:2], moves(rig), rig.players()["ana"]["engine"]
    rig.inject("link_fails", link=link, for_s=FAULT_S)
    rig.until(lambda: frozenset(link) not in hops(), "flows that avoid the link")
    assert rig.delivery("ana", 1).frames_per_second > 50
    assert moves(rig) == before

    rig.inject("compute_fails", node=node, for_s=FAULT_S)
    rig.until(lambda: {player["engine"] for player in rig.players().values()}.isdisjoint({node, ""}), "migrations")
    settle(rig)
    rig.until(lambda: rig.delivery("ana", 0.5).frames_per_second > 50, "frames from the other node")


def test_bad_rmr_and_rest_messages_are_counted_and_dropped(rig):
    junk = frames.encode(frames.RmrMessage(MessageType.RIC_INDICATION, b"\xff" * 40, meid=CELLS[0]))
    oversized = (2**31).to_bytes(4, "little") + (2**31).to_bytes(4, "big") + junk[8:]
    expected = Counter(e2=1, rmr=3, rest=2)

    def counts(xapp):
        return Counter({source: dropped(rig, xapp, source, reason="malformed") for source in expected})

    for xapp in XAPPS:
        before = counts(xapp)
        for data in (junk, junk[:-9], oversized, b"GET / HTTP/1.1\r\n\r\n"):
            with socket.create_connection((LOOPBACK, rig.parts[xapp].ports["rmr"])) as link:
                link.sendall(data)
        for body in ({"SubscriptionId": -1}, "x" * 2**20):
            assert rig.request(xapp, "POST", NOTIFICATION_PATH, body).status == 400
        rig.until(lambda xapp=xapp, before=before: counts(xapp) - before == expected, f"{xapp} to count them")
    until_all_plan(rig)


def test_a_bad_grpc_request_is_counted_and_refused(rig):
    with grpc.insecure_channel(f"{LOOPBACK}:{rig.parts['e2sim'].ports['grpc']}", [("grpc.enable_http_proxy", 0)]) as to:
        for method in (f"/{calls.PLATFORM_SERVICE}/SetStreams", f"/{calls.SDN_SERVICE}/SetFlows"):
            with pytest.raises(grpc.RpcError) as refusal:
                to.unary_unary(method)(b"\x0a\x7f\x01", timeout=60)
            assert refusal.value.code() == grpc.StatusCode.INVALID_ARGUMENT
    assert rig.metrics("e2sim").sum("vrcg_sim_dropped_messages_total", interface="grpc") == 2
    until_all_plan(rig)


BAD_PLANS = {
    "truncated": lambda plan: pack_record(plan)[:-20],
    "oversized": lambda plan: pack_record(plan).ljust(sdl.MAX_VALUE_BYTES + 1, b"\xff"),
    "unknown cells": lambda plan: pack_record(dataclasses.replace(plan, leg_cell=plan.leg_cell + 99)),
    "not numbers": lambda plan: pack_record(dataclasses.replace(plan, leg_share=plan.leg_share * np.nan)),
    "the last epoch": lambda plan: pack_record(dataclasses.replace(plan, built_on=2**63 - 1)),
}


@pytest.mark.parametrize("spoil", BAD_PLANS.values(), ids=BAD_PLANS)
def test_a_bad_plan_in_sdl_is_counted_and_dropped(rig, spoil):
    before, readers = moves(rig), {xapp: dropped(rig, xapp, "sdl") for xapp in ("gepar", "amps")}
    spoilt = spoil(rig.record(RadioRecord))

    def is_counted():
        if rig.redis().strlen("{vrcg},radio") != len(spoilt) or len(spoilt) < sdl.MAX_VALUE_BYTES:
            rig.redis().set("{vrcg},radio", spoilt)  # again, since a last write of VEXA's may have been under way
        return all(dropped(rig, xapp, "sdl") > count for xapp, count in readers.items())

    with rig.paused("vexa"):
        rig.until(is_counted, "both readers to drop it")
        rig.redis().delete("{vrcg},radio")
    until_all_plan(rig)
    assert moves(rig) == before


def test_of_a_backlog_of_reports_only_the_newest_is_planned_on(rig):
    stale = dropped(rig, "vexa", "e2", reason="stale")
    with contextlib.ExitStack() as frozen_world:
        with rig.paused("vexa"):
            rig.let_pass(4)
            frozen_world.enter_context(rig.paused("e2sim"))
            last = rig.record(RadioRecord)
        rig.until(lambda: rig.record(RadioRecord).stamp_ms > last.stamp_ms + 3000, "a plan on the newest reports")
        assert epoch(rig, "vexa") - last.epoch < 8, "of the 16 that it missed"
    assert dropped(rig, "vexa", "e2", reason="stale") > stale


def test_a_restarted_ric_gets_its_subscriptions_back(rig):
    before = moves(rig)
    rig.stop("ric", signal.SIGKILL)
    rig.start("ric")
    settle(rig)
    until_all_plan(rig)
    assert moves(rig) == before


@pytest.fixture
def new_world(rig):
    """The simulator restarted: its nodes, game platform and SDN controller remember nothing."""
    rig.stop("e2sim", signal.SIGKILL)
    rig.start("e2sim")
    settle(rig)


@pytest.mark.usefixtures("new_world")
def test_peers_that_restart_with_nothing_are_told_everything_again(rig):
    def is_steered(player):
        ours = rig.get("e2sim", f"/page/player?id={player}")["set_by_xapps"]
        return ours["cell"] and ours["stream"]

    def engines_are_where_planned():
        """Whoever started them: the platform does, if GEPAR reconnects after the lobby, and GEPAR then leaves them."""
        plan = rig.record(PlacementRecord)
        planned = {
            player: plan.nodes[node] for player, node in zip(plan.players, plan.engine, strict=True) if node >= 0
        }
        return planned == {name: player["engine"] for name, player in rig.players().items()}

    rig.until(lambda: all(map(rig.applied, ("quota", "slot_plan", "stream", "flow", "objects"))), "each setting")
    rig.until(lambda: all(map(is_steered, PLAYERS)), "every player to be steered")
    until_all_plan(rig)
    rig.until(engines_are_where_planned, "the engines to be where GEPAR plans them")


@pytest.mark.usefixtures("new_world")  # so each player is in a cell of its own
def test_refused_lost_and_ignored_handovers_are_counted_and_bounded_and_the_plan_follows_the_truth(rig):
    def handovers(outcome):
        return rig.metrics("vexa").sum("vrcg_controls_total", kind="handover", outcome=outcome)

    def in_force():
        plan = rig.record(RadioRecord)
        return [plan.cells[cell] for cell in plan.leg_cell[plan.leg_ue >= 0]]

    outcomes = {"controls_refused": "refused", "controls_lost": "timeout", "controls_ignored": "no_effect"}
    before = {outcome: handovers(outcome) for outcome in outcomes.values()}
    for fault, cell in zip(outcomes, CELLS, strict=False):
        rig.inject(fault, cell=cell, for_s=FAULT_S)
    with rig.under_policy(VEXA, all_but(CELLS[3])):
        rig.until(lambda: all(handovers(outcome) > count for outcome, count in before.items()), "each to be counted")
        assert rig.metrics("vexa").sum("vrcg_control_refusals_total", kind="handover", cause=CONTROL_FAILED.name)
        rig.until(lambda: in_force().count(CELLS[3]) == 1, "the plan to show that nobody has arrived")
        rig.until(lambda: all(cell_of(rig, name) == CELLS[3] for name in PLAYERS), "handovers once the faults end")
    assert all(handovers(outcome) - count <= 8 for outcome, count in before.items()), "in 24 epochs"
    settle(rig)
