"""One run of the whole system, on a street with two small cells. It begins with a walk from one to the other."""

import signal

import pytest

from tests.support.system import running
from tests.support.wireshark import dissect  # noqa: F401
from xapps.amps.spec import SPEC as AMPS
from xapps.e2 import measurements
from xapps.gepar.spec import SPEC as GEPAR
from xapps.loop.records import PlacementRecord, RadioRecord, SceneRecord
from xapps.vexa.spec import SPEC as VEXA

WEST, EAST = "gnb_001_001_00000001", "gnb_001_001_00000002"
STREET = {
    "cells": {"listed": [{"at": [0, 0]}, {"at": [40, 0]}]},
    "radio": {"tx_power_dbm": 0, "sight": "never", "shadowing": False},
    "ran": {"handover_failures": 0, "a3_offset_db": 100},  # so the RAN itself hands nobody over
    "compute": {"nodes": [{"id": "near", "site": "s1", "fixed_cost": 1}, {"id": "spare", "site": "hub1"}]},
    "players": {
        "lobby_s": 2,  # so that GEPAR, and not the platform, starts the engines on a slow machine too
        "listed": [
            {"id": "walker", "waypoints": [[0, 14, 0], [2, 14, 0], [12, 32, 0]]},
            {"id": "sitter", "at": [-5, 5]},
        ],
    },
}


@pytest.fixture(scope="module")
def walk(tmp_path_factory):
    """The system once the walker has been handed over, and the walker's state and flow before that."""
    folder = tmp_path_factory.mktemp("street")
    with running(folder, STREET, pcap=folder / "e2.pcap", controls={"vexa": {"max_legs": 1}}) as rig:
        flow = rig.until(lambda: rig.flows().get("walker"), "the walker's first flow")
        state = rig.until(lambda: (state := rig.players()["walker"])["frames"] and state, "its first frames")
        rig.until(lambda: rig.players()["walker"]["cells"] == [EAST], "its handover")
        rig.let_pass(1)
        yield rig, state, flow, rig.players()["walker"]


@pytest.fixture
def rig(walk):
    return walk[0]


def test_a_walking_player_is_handed_over_by_vexa(walk):
    rig, before, _, after = walk
    assert (before["cells"], after["cells"]) == ([WEST], [EAST])
    assert rig.applied("handover") >= 1
    assert rig.status()["link_failures"] == 0


def test_its_route_follows(walk):
    rig, _, before, _ = walk

    def reserved(routes):
        return {(route.cell, route.sites[-1]) for route in routes if route.mbps}

    assert (WEST, "s1") in reserved(before)
    rig.until(lambda: reserved(rig.flows()["walker"]) == {(EAST, "s2")}, "its flow to lead to the new cell alone")
    assert rig.players()["walker"]["routes"][EAST] in [list(route.sites) for route in rig.flows()["walker"]]


def test_its_frames_keep_arriving(walk):
    rig, before, _, after = walk
    assert after["late_frames"] - before["late_frames"] < 0.1 * (after["frames"] - before["frames"])
    assert rig.delivery("walker", 1).frames_per_second > 50


def test_all_three_xapps_act_on_one_anothers_plans_without_trouble(rig):
    assert all(rig.applied(kind) for kind in ("quota", "stream", "flow", "engine", "slot_plan", "objects"))
    for record in (rig.record(PlacementRecord), rig.record(SceneRecord, "amps")):
        assert 0 < record.built_on <= rig.record(RadioRecord).epoch
    assert rig.troubles() == []


def test_wireshark_reads_the_capture_and_finds_the_values_we_sent(walk, dissect):  # noqa: F811
    rig, walker, _, _ = walk
    copy = rig.run_dir / "so-far.pcap"
    with rig.paused("ric"):
        copy.write_bytes(rig.setup.pcap.read_bytes())
    capture = dissect(copy, where="e2ap.RICcontrolRequest_element || e2ap.RICsubscriptionRequest_element")
    assert capture.faults == []

    controls = [packet for packet in capture.packets if packet.info == "RICcontrolRequest"]
    handover = next(packet for packet in controls if packet.values("e2ap.ric_Style_Type") == [3])
    assert handover.values("e2ap.amf_UE_NGAP_ID") == [walker["ue"]]
    assert handover.values("e2ap.valueOctS") == ["00:00:f1:10:00:00:00:02:10"]  # PLMN 001/01, gNB 2, cell 1

    quotas = [packet for packet in controls if packet.values("e2ap.ric_Style_Type") == [2]]
    assert {packet.values("e2ap.amf_UE_NGAP_ID")[0] for packet in quotas} == {p["ue"] for p in rig.players().values()}
    for packet in quotas:
        minimum, maximum, dedicated = packet.values("e2ap.valueInt")
        assert 0 == dedicated <= minimum <= maximum <= 100

    asked_for = {name for packet in capture.packets for name in packet.values("e2ap.measName")}
    assert asked_for >= {measurements.THROUGHPUT, measurements.SINR, measurements.DELAY}


def test_the_simulators_metrics_give_delivered_figures_in_base_units_and_name_no_player(rig):
    before, metrics, after = rig.status(), rig.metrics("e2sim"), rig.status()
    assert 0 < before["frames"] <= metrics.sum("vrcg_sim_delivered_frames_total") <= after["frames"]
    assert 0.0001 < metrics.sum("vrcg_sim_delivered_air_seconds", statistic="mean") < 0.03
    assert metrics.sum("vrcg_sim_players", state="playing") == 2
    assert metrics.sum("vrcg_sim_subscriptions") == len(rig.subscriptions()) > 0
    assert metrics.sum("vrcg_sim_loop_seconds_count") > 0
    assert all(sample.name.startswith("vrcg_sim_") for sample in metrics.samples)
    assert not {"walker", "sitter"} & {value for sample in metrics.samples for value in sample.labels.values()}


def test_an_air_budget_policy_makes_amps_shrink_the_frames(rig):
    usual = rig.delivery("sitter", 1).mbps
    with rig.under_policy(AMPS, {"air_budget_ms": 1}):
        rig.until(lambda: rig.delivery("sitter", 0.5).mbps < 0.6 * usual, "smaller frames")
    rig.until(lambda: rig.delivery("sitter", 0.5).mbps > 0.8 * usual, "the usual frames again")


def test_a_drain_policy_makes_gepar_move_the_engines(rig):
    def engines():
        return {player["engine"] for player in rig.players().values()}

    in_use = min(engines())
    with rig.under_policy(GEPAR, {"drain": [in_use]}):
        rig.until(lambda: engines() == {"near", "spare"} - {in_use}, "the engines to move")


def test_a_barred_cell_is_emptied_and_stays_barred_over_a_bad_policy_and_a_restart(rig):
    def is_barred():
        record = rig.record(RadioRecord)
        planned = {record.cells[cell] for cell in record.leg_cell[record.leg_share > 0]}
        return planned == {WEST} and rig.players()["walker"]["cells"] == [WEST]

    with rig.under_policy(VEXA, {"barred_cells": [EAST]}):
        rig.until(is_barred, "the walker to leave the barred cell")
        refusal = rig.policy("PUT", VEXA, {"barred_cells": [], "max_load": 7})
        assert (refusal.status, "max_load" in refusal.text) == (400, True)

        rig.stop("vexa", signal.SIGKILL)
        assert rig.redis().delete("{vrcg-vexa},policies") == 1  # only the mediator has it now
        rig.start("vexa")
        rig.until(lambda: rig.metrics("vexa").sum("vrcg_policies") == 1, "the policy to be replayed")
        rig.until_ready()
        rig.let_pass(3)
        assert is_barred()
    rig.until(lambda: rig.players()["walker"]["cells"] == [EAST], "the walker to return once the bar is lifted")
