"""The doctor as a process of its own, beside an xApp that is another."""

import asyncio
import os
import re
import subprocess
import sys

import pytest

from tests.support.system import running
from tests.support.waiting import eventually
from tests.vrcg.doctor.support import failures, name_cells, reporting_node
from vrcg.demo.ports import LOOPBACK

STEADY = {"VRCG_LEASE_MS": "20000", "TOY_REPORTS_CELLS": "1"}


def run_doctor(environment, *arguments):
    """The exit status, and the report."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith(("DBAAS_", "VRCG_", "RMR_"))}
    command = [sys.executable, "-m", "vrcg", "doctor", *arguments]
    done = subprocess.run(
        command, env=inherited | environment, capture_output=True, text=True, timeout=200, check=False
    )
    assert "Traceback" not in done.stderr, done.stderr
    return done.returncode, done.stdout


async def doctor(environment, *arguments):
    return await asyncio.to_thread(run_doctor, environment, *arguments)


async def until_status(bench, environment, condition):
    async with asyncio.timeout(90):
        while True:
            async with bench.http.get(f"http://{LOOPBACK}:{environment['VRCG_HTTP_PORT']}/status") as response:
                if condition(await response.json()):
                    return
            await asyncio.sleep(0.1)


async def test_it_passes_without_hairpin_traffic_and_fails_on_each_thing_that_then_breaks(bench, spawn):
    node, environment = await reporting_node(bench), bench.environment() | STEADY
    spawn(environment)
    await eventually(lambda: node.controls and node.granted >= 2, "a control", seconds=120)
    await until_status(
        bench, environment, lambda it: not it["lacks"] and all(s["reports"] for s in it["subscriptions"])
    )
    # As in a pod that cannot reach its own Service: the xApp's name leads nowhere from where the doctor runs.
    status, report = await doctor(environment | {"VRCG_RMR_PORT": str(bench.ports.reserve())})
    assert (status, "hairpin" in report, "gnb 70001 (ana)" in report) == (0, True, True), report

    name_cells(bench, 3)
    node.answer = lambda request: None
    del node.subscriptions[next(each for each in node.subscriptions if not node.is_per_ue(each))]
    node.subscriptions = _Forgetful(node.subscriptions)
    await until_status(bench, environment, lambda it: it["controls"][node.name]["unanswered"] >= 3)
    await until_status(bench, environment, lambda it: any(each["silent"] for each in it["subscriptions"]))
    status, report = await doctor(environment)
    assert (status, failures(report)) == (1, ["cells", "reports", "controls"]), report
    assert "2 of 3 have no usable E2 node: gnb-2, gnb-3" in report
    assert f"the cell subscription is silent on {node.name}" in report
    assert f"never answered by {node.name}" in report


class _Forgetful(dict):
    """A node's subscriptions, if it grants new ones and never reports on them."""

    def __setitem__(self, key, value):
        pass


@pytest.mark.parametrize("table", ["ours", "stock"])
async def test_static_routes_pass_unless_they_send_the_replies_elsewhere(idle_bench, spawn, request, tmp_path, table):
    bench, routes = idle_bench, tmp_path / "routes.rtg"
    static = {"VRCG_APPMGR_URL": "", "RMR_RTG_SVC": "-1", "RMR_SEED_RT": str(routes)}
    environment = bench.environment() | STEADY | static
    text = (request.config.rootpath / "docker/oran-sc-ric/routes.rtg").read_text()
    if table == "stock":
        text = re.sub(r"(rte\|1204[12]\|).*", r"\g<1>10.0.2.20:4560", text)
    ports = {"10.0.2.20:4572": environment["VRCG_RMR_PORT"], "10.0.2.10:38000": bench.ric.settings.rmr_port}
    nobody = bench.ports.reserve()
    routes.write_text(re.sub(r"[0-9.]+:[0-9]+", lambda found: f"{LOOPBACK}:{ports.get(found[0], nobody)}", text))
    bench.ric.settings = bench.ric.settings.model_copy(update={"seed_rt": routes})
    await bench.start()
    node = await reporting_node(bench)
    spawn(environment)
    await eventually(lambda: node.controls and node.granted >= 2, "a control", seconds=120)
    status, report = await doctor(environment)
    assert (status, failures(report)) == ((0, []) if table == "ours" else (1, ["controls"])), report
    assert ("12041 and 12042" in report) == (table == "stock")


def test_with_ocudus_default_metrics_it_fails_and_names_the_setting(tmp_path):
    scenario = {"ran": {"profile": "ocudu", "rlc_metrics": False}, "players": {"count": 2}}
    with running(tmp_path, scenario, xapps=("vexa",)) as rig:
        rig.until(lambda: any(each["silent"] for each in rig.get("vexa", "/status")["subscriptions"]), "silence")
        status, report = run_doctor(rig.parts["vexa"].environment)
    assert (status, failures(report)) == (1, ["reports"]), report
    assert "the per-UE subscription is silent on gnbd_001_001_00000001_0" in report
    assert "metrics.layers.enable_rlc: true" in report
