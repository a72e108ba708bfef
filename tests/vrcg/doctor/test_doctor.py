import asyncio
import dataclasses
import os

import pytest
from click.testing import CliRunner

from tests.support import e2_samples
from tests.support.waiting import eventually
from tests.vrcg.doctor.support import failures, name_cells, reporting_node
from vrcg.commands import doctor
from vrcg.doctor import checks
from vrcg.doctor.findings import Finding, Level
from xapps.e2.values import Dialect, UeKind
from xapps.loop.platform import UeRef


@pytest.fixture
def examine(monkeypatch):
    """The exit status, and the report."""

    async def run(environment, *arguments):
        with monkeypatch.context() as patch:
            patch.setattr(os, "environ", environment)
            patch.setattr(doctor, "configure_logging", lambda *_: None)
            result = await asyncio.to_thread(CliRunner().invoke, doctor.command, arguments, catch_exceptions=False)
        return result.exit_code, result.output

    return run


async def beside_a_replica(bench):
    replica = await bench.replica().ready()
    await eventually(lambda: not replica.metric("unroutable_nodes"))
    identity = replica.xapp.identity
    return bench.environment() | {"VRCG_HTTP_PORT": str(identity.http_port), "VRCG_RMR_PORT": str(identity.rmr_port)}


async def test_a_working_system_passes_and_is_told_what_its_ran_lacks(bench, examine):
    node = await reporting_node(bench, e2_samples.capabilities(Dialect.OCUDU, [e2_samples.QUOTA]))
    status, report = await examine(await beside_a_replica(bench))
    assert (status, failures(report)) == (0, [])
    assert f"{node.name}: ocudu dialect; controls: quota" in report
    assert "no handover control" in report
    assert "ok    routes" in report
    assert "gnb-1: gnb 70001 (ana), gnb-du 300 (no player)" in report


async def test_a_player_with_a_wrong_ue_id_fails_and_is_shown_beside_the_ids_that_are_reported(bench, examine):
    await reporting_node(bench)
    bench.platform.change("ana", ues=(UeRef("gnb-1", UeKind.GNB_DU, 301),))
    status, report = await examine(await beside_a_replica(bench))
    assert (status, failures(report)) == (1, ["UEs"])
    assert "gnb-du 300 (no player)" in report
    assert "ana (gnb-du 301 in gnb-1)" in report


async def test_a_node_with_no_ues_and_no_players_is_neither_a_failure_nor_ok(bench, examine, monkeypatch):
    monkeypatch.setattr(checks, "_WATCH_S", 0)
    await bench.node()
    name_cells(bench, 1)
    bench.platform.players.clear()
    status, report = await examine(await beside_a_replica(bench))
    assert (status, "note  UEs" in report, "enable_rlc" in report) == (0, True, True)


async def test_with_no_usable_node_it_fails_even_where_no_xapp_runs(bench, examine, captures):
    for part in ("cucp", "cuup"):
        (await bench.ric.connect()).send(captures.message(f"ocudu-{part}-setup-request"))
    await eventually(lambda: len(bench.redis.client().keys("*RAN:*")) == 2, "the nodes")
    status, report = await examine(bench.environment())
    assert (status, failures(report)) == (1, ["E2 nodes", "cells"])
    assert "none is usable" in report


async def test_ocudus_three_nodes_pass_as_one_cell_which_is_held_to_its_f1_setup(bench, examine, captures):
    for part in ("du", "cucp", "cuup"):
        (await bench.ric.connect()).send(captures.message(f"ocudu-{part}-setup-request"))
    await eventually(lambda: len(bench.redis.client().keys("*RAN:*")) == 3, "the nodes")
    [cell] = bench.sdn.topology.cells
    listed = dataclasses.replace(cell, e2_node="", gnb_id=411, nci=411 << 14, prbs=106)
    bench.sdn.topology = dataclasses.replace(bench.sdn.topology, cells=(listed,))
    status, report = await examine(bench.environment())
    assert (status, "controls: handover, quota" in report) == (0, True)
    assert "Set prbs to 273, not 106." in report
    bench.sdn.topology = dataclasses.replace(bench.sdn.topology, cells=(listed, dataclasses.replace(listed, id="b")))
    status, report = await examine(bench.environment())
    assert (status, "several on one E2 node: gnbd_001_001_00019b_0" in report) == (1, True)


async def test_everything_that_is_down_is_reported_in_one_run(idle_bench, examine):
    idle_bench.redis.kill()
    status, report = await examine(idle_bench.environment())
    assert (status, failures(report)) == (1, ["Redis", "appmgr", "submgr", "game platform", "SDN controller"])
    assert "Check VRCG_SUBMGR_URL" in report


async def test_missing_settings_are_all_named(examine):
    status, report = await examine({})
    assert status == 2
    assert report.count("is not set") == 4


def test_a_peers_text_cannot_steer_the_terminal():
    assert "\x1b" not in str(Finding(Level.BROKEN, "appmgr", "\x1b[2J", ("\x1b[0m",)))


async def test_an_xapp_that_is_named_is_examined_from_elsewhere_and_must_answer(bench, examine):
    await reporting_node(bench)
    environment = await beside_a_replica(bench) | {"VRCG_BIND": "127.0.0.2"}
    status, report = await examine(environment, "--xapp", f"http://127.0.0.1:{environment['VRCG_HTTP_PORT']}/")
    assert (status, "ok    routes" in report) == (0, True)
    status, report = await examine(environment, "--xapp", f"http://127.0.0.2:{environment['VRCG_HTTP_PORT']}")
    assert (status, failures(report)) == (1, ["xApp"])
