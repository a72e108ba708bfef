import dataclasses
import json

import numpy as np

from tests.support import e2_samples, toy_xapp
from tests.support.waiting import eventually
from xapps.e2.values import KpmReport, UeId, UeKind
from xapps.loop.events import Indication, NodeDown, NodeUp
from xapps.runtime.ran_view import FRESH_S, RanView


def report(stamp_ms, *numbers):
    ues = tuple(UeId(UeKind.GNB_DU, number) for number in numbers)
    return Indication("du", KpmReport(stamp_ms, ("DRB.UEThpDl",), ues, np.full((len(ues) or 1, 1), np.nan)))


def view_after(*events):
    view = RanView()
    for event in (NodeUp("du", e2_samples.capabilities()), *events):
        view.handle(0, event)
    return view


def numbers(view, now=0):
    return {node: [ue.number for ue in ues] for node, ues in view.ues(now).items()}


def test_the_parts_of_a_report_add_up_and_a_newer_report_replaces_them():
    assert numbers(view_after(report(1, 0, 1), report(1, 2))) == {"du": [0, 1, 2]}
    assert numbers(view_after(report(1, 0, 1), report(2, 2))) == {"du": [2]}


def test_a_node_that_reports_only_its_cell_has_lost_its_ues():
    view = view_after(report(1, 0))
    view.handle(FRESH_S, report(2))
    assert numbers(view, FRESH_S) == {"du": []}
    assert numbers(view, 2 * FRESH_S) == {}


def test_a_missing_value_is_null_and_a_node_that_left_is_not_shown():
    shown = json.loads(json.dumps(view_after(report(1, 5)).document(0), allow_nan=False))
    assert shown["nodes"]["du"]["ues"] == [{"kind": "gnb-du", "id": 5, "measurements": {"DRB.UEThpDl": None}}]
    assert view_after(report(1, 5), NodeDown("du")).document(0)["nodes"] == {}


async def test_a_dry_run_with_no_services_is_ready_and_shows_what_the_ran_reports(bench):
    node, settings = await bench.node(), dataclasses.replace(bench.settings(dry_run=True), platform=None, sdn=None)
    replica = await bench.launch(toy_xapp.SPEC, settings).ready()
    await eventually(lambda: node.subscriptions)
    node.peer.send(node.indication())
    await replica.hears(Indication)
    async with bench.http.get(f"http://127.0.0.1:{replica.xapp.identity.http_port}/ran") as response:
        ues = (await response.json())["nodes"][node.name]["ues"]
    assert [ue["id"] for ue in ues] == [ue.number for ue in e2_samples.UE_REPORT.ues]
