"""The fourth xApp, started as `vrcg demo --xapp` starts it."""

from tests.support.system import running

POLICY_TYPE = "/A1-P/v2/policytypes/20104"


def test_the_example_xapp_warns_of_the_cells_that_a_policy_calls_congested(tmp_path, request):
    example, name = request.config.rootpath / "examples/congestion_xapp.py", "congestion-xapp"
    scenario = {"cells": {"count": 2}, "players": {"count": 2}}
    with running(tmp_path, scenario, xapps=(), scripts=(example,)) as rig:
        rig.until(lambda: rig.metrics(name).sum("vrcg_reports_total") > 4, "reports")
        assert rig.metrics(name).sum("congestion_congested") == 0

        definition = {"name": name, "description": "", "policy_type_id": 20104, "create_schema": {}}
        assert rig.request("ric", "PUT", POLICY_TYPE, definition).status == 201
        assert rig.request("ric", "PUT", f"{POLICY_TYPE}/policies/strict", {"threshold": 0}).status == 202
        rig.until(lambda: rig.metrics(name).sum("congestion_congested") == 2, "both cells to count as congested")
        warned = [line["subject"] for line in rig.log_lines(name) if line["event"] == "a cell is congested"]
        assert (len(set(warned)), rig.troubles()) == (2, [])
