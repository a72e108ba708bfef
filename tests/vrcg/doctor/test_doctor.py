import asyncio
import dataclasses
import os

import pytest
from click.testing import CliRunner

from tests.support import e2_samples
from tests.support.waiting import eventually
from vrcg.commands import doctor
from vrcg.doctor.findings import Finding, Level
from xapps.e2.values import Dialect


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


def failures(report):
    return [line[6:20].strip() for line in report.splitlines() if line.startswith("FAIL")]


async def beside_a_replica(bench):
    replica = await bench.replica().ready()
    await eventually(lambda: not replica.metric("unroutable_nodes"))
    identity = replica.xapp.identity
    return bench.environment() | {"VRCG_HTTP_PORT": str(identity.http_port), "VRCG_RMR_PORT": str(identity.rmr_port)}


async def test_a_working_system_passes_and_is_told_what_its_ran_lacks(bench, examine):
    node = await bench.node(capabilities=e2_samples.capabilities(Dialect.OCUDU, [e2_samples.QUOTA]))
    [cell] = bench.sdn.topology.cells
    bench.sdn.topology = dataclasses.replace(bench.sdn.topology, cells=(dataclasses.replace(cell, id=node.name),))
    status, report = await examine(await beside_a_replica(bench))
    assert (status, failures(report)) == (0, [])
    assert f"{node.name}: ocudu dialect; controls: quota" in report
    assert "no handover control" in report
    assert "ok    routes" in report


async def test_cells_that_are_not_named_after_their_e2_nodes_and_a_wrong_port_are_found(bench, examine):
    await bench.node()
    status, report = await examine(await beside_a_replica(bench) | {"VRCG_RMR_PORT": str(bench.ports.reserve())})
    assert (status, failures(report)) == (1, ["way back", "E2 nodes"])
    assert "The topology has: gnb-1" in report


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
    node = await bench.node()
    [cell] = bench.sdn.topology.cells
    bench.sdn.topology = dataclasses.replace(bench.sdn.topology, cells=(dataclasses.replace(cell, id=node.name),))
    environment = await beside_a_replica(bench) | {"VRCG_BIND": "127.0.0.2"}
    status, report = await examine(environment, "--xapp", f"http://127.0.0.1:{environment['VRCG_HTTP_PORT']}/")
    assert (status, "ok    routes" in report) == (0, True)
    status, report = await examine(environment, "--xapp", f"http://127.0.0.2:{environment['VRCG_HTTP_PORT']}")
    assert (status, failures(report)) == (1, ["xApp"])
