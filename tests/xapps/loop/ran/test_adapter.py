import random

import numpy as np
import pytest

from tests.support.ran_captures import captures  # noqa: F401
from xapps.e2 import measurements as kpm
from xapps.e2.f1ap import ServedCell
from xapps.e2.values import (
    AddSecondary,
    Capabilities,
    Cgi,
    Dialect,
    Guami,
    Handover,
    KpmReport,
    PrbQuota,
    SliceRatio,
    SlotPlan,
    UeId,
    UeKind,
)
from xapps.loop.actions import Notice, SendControl
from xapps.loop.events import ControlOutcome, Indication, NodeDown, NodeUp
from xapps.loop.platform import PlatformUpdate, Player, UeRef
from xapps.loop.ran import NodeControl, NodeDescription, RanAdapter, ReportRequest
from xapps.loop.transport import Cell, Topology

PLMN = bytes.fromhex("00f110")
DU, CU_CP, CU_UP = "gnbd_001_001_00019b_0", "gnb_001_001_00019b", "gnbc_001_001_00019b_0"
NCI = 411 << 14
WISHED = (kpm.THROUGHPUT, kpm.PRBS_USED)
AT_DU = UeId(UeKind.GNB_DU, 3)


def cell(name="cell", nci=NCI, gnb_id=411, **more):
    return Cell(name, "site", PLMN, gnb_id, nci, 273, **more)


def node(name, dialect=Dialect.OCUDU, ue=WISHED, controls=(PrbQuota.kind,), ncis=()):
    offered = Capabilities(dialect, frozenset(ue), frozenset(ue), frozenset(controls))
    return NodeDescription(name, offered, tuple(ServedCell(PLMN, nci, 273, 2000) for nci in ncis))


def adapter(nodes, *cells):
    ran = RanAdapter((kpm.PRBS_USED,), WISHED)
    return ran, ran.on_topology(Topology(cells, ())) + ran.on_nodes([], nodes)


def players(*refs):
    return PlatformUpdate(players=(Player("ann", refs, False, "540p", "4K", 60, 0, 0),))


def report(*ues, stamp_ms=0):
    return KpmReport(stamp_ms, (kpm.THROUGHPUT,), ues, np.ones((len(ues), 1)))


def of_kind(kind, outputs):
    return [each for each in outputs if isinstance(each, kind)]


@pytest.fixture
def ocudu(captures):  # noqa: F811
    return [captures.node(f"ocudu-{part}") for part in ("du", "cucp", "cuup")]


@pytest.mark.parametrize("listed", [cell(), cell(DU, 0, 0), cell(CU_CP, gnb_id=0), cell(gnb_id=0, nci=0, e2_node=DU)])
def test_ocudus_three_nodes_are_one_cell_with_the_controls_of_them_all(ocudu, listed):
    assert [each.name for each in ocudu] == [DU, CU_CP, CU_UP]
    ran, [up] = adapter(ocudu, listed)
    assert (up.cell, up.capabilities.controls) == (listed.id, {Handover.kind, PrbQuota.kind, SliceRatio.kind})
    assert [len(ran.report_requests(name)) for name in (DU, CU_CP, CU_UP)] == [2, 0, 0]


def test_a_handover_goes_to_the_cu_cp_as_the_bytes_that_ocudu_acknowledged_and_a_quota_to_the_du(ocudu, captures):  # noqa: F811
    ran, _ = adapter(ocudu, cell())
    ran.on_players(players(UeRef("", UeKind.GNB, 0), UeRef("cell", UeKind.GNB_DU, 3)))
    controls = Handover(AT_DU, PLMN, NCI + 1), PrbQuota(AT_DU, PLMN, 10)
    handover, quota = ran.send([SendControl("cell", control, 0) for control in controls])
    accepted = captures.message("ocudu-cucp-control-request")
    assert handover.node == CU_CP
    assert captures.client("ocudu-cucp").control(handover.control) == (3, accepted.header, accepted.message)
    assert (quota.node, quota.control.ue) == (DU, AT_DU)


def test_a_ue_whose_core_id_is_unknown_is_not_handed_over_on_a_guess(ocudu):
    ran, _ = adapter(ocudu, cell())
    ran.on_players(players(UeRef("", UeKind.GNB, 9), UeRef("cell", UeKind.GNB_DU, 3)))
    ran.on_players(PlatformUpdate(left=("ann",)))
    outputs = ran.send([SendControl("cell", Handover(AT_DU, PLMN, NCI + 1), 0)] * 2)
    assert [type(each) for each in outputs] == [ControlOutcome, Notice, ControlOutcome]
    assert (outputs[0].failure, outputs[1].subject) == ("unroutable", CU_CP)


@pytest.mark.parametrize("name", ["flexric-e2ap3-kpm300-du", "flexric-e2ap2-kpm203-gnb"])
def test_a_node_that_no_cell_names_stands_for_a_cell_of_its_own_name(captures, name):  # noqa: F811
    described = captures.node(name)
    ran, [up] = adapter([described])
    [indication] = ran.on_report(described.name, None, captures.report(name, "ues"))
    assert up.cell == indication.cell == described.name


def test_a_cu_that_reports_its_ues_lets_a_player_be_known_by_its_core_id_alone():
    cu = node(CU_CP, Dialect.OAI, [kpm.PDCP_VOLUME], [Handover.kind])
    ran, _ = adapter([node(DU, Dialect.OAI), cu], cell())
    at_cu = UeId(UeKind.GNB, 77, Guami(PLMN, 1, 1, 0), (3,))
    assert ran.report_requests(CU_CP) == [ReportRequest(True, (kpm.PDCP_VOLUME,))]
    assert ran.on_report(CU_CP, None, report(at_cu)) == []
    stranger = UeId(UeKind.GNB_DU, 4)
    first, second = (ran.on_report(DU, None, report(AT_DU, stranger))[0].report.ues for _ in range(2))
    assert first == (at_cu, stranger)
    assert first is second
    sent = ran.send([SendControl("cell", each, 0) for each in (Handover(at_cu, PLMN, 1), PrbQuota(at_cu, PLMN, 1))])
    assert [(each.node, each.control.ue) for each in sent] == [(CU_CP, at_cu), (DU, AT_DU)]
    ran.on_players(players(UeRef("cell", UeKind.GNB_DU, 3)))
    assert ran.on_report(DU, None, report(AT_DU))[0].report.ues == (AT_DU,)


def test_a_cell_comes_and_goes_with_its_du_and_loses_only_handovers_with_its_cu():
    cu = node(CU_CP, ue=[], controls=[Handover.kind])
    ran, outputs = adapter([cu], cell(CU_CP))
    assert outputs == []
    assert Handover.kind in ran.on_nodes([], [node(DU)])[0].capabilities.controls
    assert ran.on_nodes([CU_CP], [])[-1].capabilities.controls == {PrbQuota.kind}
    assert [type(each) for each in ran.on_nodes([DU], [node(DU)])] == [NodeDown, NodeUp]
    assert ran.on_nodes([DU], []) == [NodeDown(CU_CP)]


def test_the_f1_setups_tell_which_of_a_gnbs_dus_has_which_cell():
    other = DU[:-1] + "1"
    ran, _ = adapter([node(DU, ncis=[1]), node(other, ncis=[2])], cell("a", 2), cell("b", 1), cell("c", 3))
    assert {name: nodes.radio for name, nodes in ran.assignment.cells.items()} == {"a": other, "b": DU}


def test_a_cell_is_never_given_to_another_du_while_its_own_is_away():
    ran, _ = adapter([node(DU)], cell(DU[:-1] + "1"))
    assert list(ran.assignment.cells) == [DU]


@pytest.mark.parametrize(
    ("ncis", "cells"), [([], [cell("a", 1), cell("b", 2)]), ([1, 2], [cell(DU, 1)])], ids=["listed", "in its F1 Setup"]
)
def test_two_cells_on_ocudus_du_are_left_to_the_platform_with_one_warning(captures, ncis, cells):  # noqa: F811
    ran, [notice] = adapter([node(DU, ncis=ncis)], *cells)
    assert (notice.subject, "several cells" in notice.message) == (DU, True)
    assert ran.on_report(DU, None, captures.report("ocudu-du", "two-cells")) == []
    assert of_kind(Notice, ran.on_nodes([DU], [node(DU, ncis=ncis)])) == []


def several_cells():
    controls = SlotPlan.kind, AddSecondary.kind
    return adapter([node(CU_CP, Dialect.STANDARD, controls=controls)], cell("a", 1), cell("b", 2))


def test_a_node_that_can_is_asked_for_each_of_its_cells_and_told_which_a_plan_is_for():
    ran, ups = several_cells()
    assert [(up.cell, up.capabilities.controls) for up in ups] == [("a", {SlotPlan.kind}), ("b", {SlotPlan.kind})]
    assert [request.cell.nci for request in ran.report_requests(CU_CP)] == [1, 1, 2, 2]
    assert ran.on_report(CU_CP, Cgi(PLMN, 2), report(AT_DU))[0].cell == "b"
    assert ran.send([SendControl("b", SlotPlan(1000, ()), 0)])[0].control.nci == 2


def test_a_node_that_turns_out_to_ignore_the_cell_in_a_subscription_is_left_alone():
    ran, _ = several_cells()
    outputs = [each for turn in range(20) for each in ran.on_report(CU_CP, Cgi(PLMN, 1 + turn % 2), report(AT_DU))]
    assert [type(each) for each in outputs[-3:]] == [NodeDown, NodeDown, Notice]


def test_a_lone_ue_that_moves_between_a_nodes_cells_is_no_such_sign():
    ran, _ = several_cells()
    for turn in range(100):
        assert of_kind(Indication, ran.on_report(CU_CP, Cgi(PLMN, 1 + turn // 2 % 2), report(AT_DU)))


@pytest.mark.parametrize(("dialect", "at_once"), [(Dialect.OCUDU, 8), (Dialect.OAI, 8), (Dialect.STANDARD, 30)])
def test_a_real_node_has_eight_controls_in_flight_and_gets_the_rest_in_order(dialect, at_once):
    ran, _ = adapter([node(DU, dialect)], cell())
    requests = [SendControl("cell", PrbQuota(AT_DU, PLMN, percent), 0) for percent in range(30)]
    sent = ran.send(requests)
    assert len(sent) == at_once
    for each in sent:
        sent += of_kind(NodeControl, ran.on_outcome(each))
    assert [each.request for each in sent] == requests


@pytest.mark.parametrize("seed", range(20))
def test_every_control_gets_exactly_one_outcome_whatever_the_node_does(seed):
    ran, _ = adapter([node(DU)], cell())
    dice, asked, in_flight, answered = random.Random(seed), [], [], []

    def take(outputs):
        in_flight.extend(of_kind(NodeControl, outputs))
        answered.extend(each.request for each in of_kind(ControlOutcome, outputs))
        assert len(in_flight) <= 8

    for _ in range(300):
        if (luck := dice.random()) < 0.2:
            more = [SendControl(dice.choice(["cell", "?"]), PrbQuota(AT_DU, PLMN, 1), 0) for _ in range(12)]
            asked += more
            take(ran.send(more))
        elif luck < 0.22:
            lost, in_flight[:] = in_flight[:], []
            take(ran.on_nodes([DU], [node(DU)]))
            for each in lost:
                take(ran.on_outcome(each, "timeout"))
        elif in_flight:
            take(ran.on_outcome(in_flight.pop(), dice.choice(["", "", "", "unspecified", "timeout"])))
    while in_flight:
        take(ran.on_outcome(in_flight.pop()))
    assert sorted(map(id, answered)) == sorted(map(id, asked))
