"""Over E2AP, through the stand-in: OCUDU's own three E2 Setups, and a node with two cells."""

import dataclasses

from tests.support import e2_samples
from tests.support.ran_captures import captures  # noqa: F401
from tests.support.waiting import eventually
from xapps.e2 import messages
from xapps.e2.kpm_subscriptions import decode_action
from xapps.e2.values import Handover, UeKind
from xapps.loop.actions import SendControl
from xapps.loop.events import ControlOutcome, Indication, NodeUp
from xapps.loop.platform import UeRef


def list_cells(bench, **fields_by_id):
    first = dataclasses.replace(bench.sdn.topology.cells[0], e2_node="")
    cells = tuple(dataclasses.replace(first, id=name, **fields) for name, fields in fields_by_id.items())
    bench.sdn.topology = dataclasses.replace(bench.sdn.topology, cells=cells)


async def test_ocudus_nodes_stay_connected_together_and_each_gets_its_own_controls_eight_at_a_time(bench, captures):  # noqa: F811
    setups = [captures.message(f"ocudu-{part}-setup-request") for part in ("du", "cucp", "cuup")]
    du, cu_cp, cu_up = [await bench.node(setup=setup) for setup in setups]
    list_cells(bench, east={"gnb_id": 411, "nci": 411 << 14})
    bench.platform.change("ana", ues=(UeRef("", UeKind.GNB, 7), UeRef("east", UeKind.GNB_DU, 300)))
    replica = await bench.replica().ready()
    await eventually(
        lambda: any(up.cell == "east" and "handover" in up.capabilities.controls for up in replica.toy.heard(NodeUp))
    )

    du.answer = lambda request: None
    controls = [*[e2_samples.QUOTA] * 30, Handover(e2_samples.DU_UE, e2_samples.PLMN, 1)]
    replica.toy.orders = [SendControl("east", control, 0) for control in controls]
    [handed_over] = await replica.hears(ControlOutcome)
    await eventually(lambda: len(du.controls) >= 8)
    assert (handed_over.failure, len(cu_cp.controls), len(du.controls)) == ("", 1, 8)

    du.answer = lambda request: messages.ControlAck(request.request, request.function)
    for request in du.controls:
        du.peer.send(du.answer(request))
    assert {each.failure for each in await replica.hears(ControlOutcome, 31)} == {""}
    assert (replica.metric("e2_nodes"), du.granted, cu_cp.granted, cu_up.granted) == (3, 1, 0, 0)


async def test_a_node_with_two_cells_is_subscribed_for_each_and_its_reports_are_told_apart(bench):
    node = await bench.node()
    list_cells(bench, east={"nci": 17}, west={"nci": 18})
    replica = await bench.replica().ready()

    def by_cell():
        asked = {decode_action(each.actions[0].definition).cell: key for key, each in node.subscriptions.items()}
        return {cell and cell.nci: key for cell, key in asked.items()}

    await eventually(lambda: by_cell().keys() == {17, 18} and replica.metric("subscriptions", state="granted") == 2)
    await bench.ric.until_routed()
    node.peer.send(node.indication(request_id=by_cell()[18]))
    assert [each.cell for each in await replica.hears(Indication)] == ["west"]
