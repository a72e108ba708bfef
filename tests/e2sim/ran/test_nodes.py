import pytest

from e2sim.ran import Refusal
from e2sim.ran.replies import ACKNOWLEDGED, SILENCE
from e2sim.scenarios import Event
from e2sim.scenarios.layout import PLMN
from tests.support.ran_captures import captures  # noqa: F401
from tests.support.worlds import cells_of, player, street, ues
from xapps.e2 import measurements as kpm
from xapps.e2.values import Cgi, Handover, PrbQuota, SlotPlan, UeKind
from xapps.loop.events import NodeDown

DU, CU_CP, CU_UP = "gnbd_001_001_00000001_0", "gnb_001_001_00000001", "gnbc_001_001_00000001_0"
TWO_CELLS = {"ran.cells_per_node": 2}


def next_report(world, node, names, per_ue=True, cell=None):
    subscription = world.e2.subscribe(node, per_ue, names, 100, cell)
    [(_, _, report), *_] = world.advance(world.now + 0.2)
    world.unsubscribe(subscription)
    return report


@pytest.mark.parametrize(("name", "part"), [(DU, "du"), (CU_CP, "cucp"), (CU_UP, "cuup")])
def test_each_of_ocudus_nodes_offers_the_real_ones_controls_and_none_but_its_measurements(captures, name, part):  # noqa: F811
    ours = street(until=0, **{"ran.profile": "ocudu"}).e2.by_name[name].capabilities
    real = captures.node(f"ocudu-{part}").capabilities
    assert ours.controls == real.controls
    assert ours.ue_measurements <= real.ue_measurements
    assert ours.cell_measurements <= real.cell_measurements


def test_on_oai_the_du_measures_and_the_cu_tells_the_ids_and_hands_over():
    world = street(**{"ran.profile": "oai"})
    [at_du], [at_cu] = ues(world), next_report(world, CU_CP, [kpm.PDCP_VOLUME]).ues
    assert (at_du.kind, at_cu.kind, at_cu.f1ap_ids) == (UeKind.GNB_DU, UeKind.GNB, (at_du.number,))
    handover = Handover(at_cu, PLMN, world.cells[1].nci)
    assert [world.e2.apply(node, handover) for node in (DU, CU_CP)] == [SILENCE, ACKNOWLEDGED]
    assert cells_of(world) == [1]


def test_a_standard_node_reports_on_the_cell_that_is_asked_for_or_on_all():
    world = street(player("a"), player("b", x=190), **TWO_CELLS)
    second = Cgi(PLMN, world.cells[1].nci)
    assert list(world.e2.by_name) == [CU_CP]
    assert [len(next_report(world, CU_CP, [kpm.SINR], cell=cell).ues) for cell in (None, second)] == [2, 1]
    both, one = (next_report(world, CU_CP, [kpm.THROUGHPUT], False, cell).values[0, 0] for cell in (None, second))
    assert both == pytest.approx(2 * one, rel=0.25)
    assert world.e2.apply(CU_CP, PrbQuota(ues(world, 1)[0], PLMN, 10)) == ACKNOWLEDGED
    with pytest.raises(Refusal):
        world.e2.subscribe(CU_CP, True, [kpm.SINR], 100, Cgi(PLMN, 999))


def test_with_two_cells_ocudu_has_only_the_last_ones_prbs_as_in_its_capture(captures):  # noqa: F811
    people = [player(f"u{n}", x=190 if n % 2 else 10, joins_s=n / 10) for n in range(4)]
    world = street(*people, until=2, **TWO_CELLS, **{"ran.profile": "ocudu"})
    real = captures.report("ocudu-du", "two-cells")
    ours = next_report(world, DU, real.names, cell=Cgi(PLMN, world.cells[0].nci))
    assert (ours.values > 0).tolist() == (real.values > 0).tolist()


def test_a_gnbs_cells_and_nodes_go_down_together():
    world = street(**TWO_CELLS, **{"ran.profile": "ocudu"})
    world.take_node_changes()
    world.inject(Event(fault="node_leaves", cell="2"))
    assert world.take_node_changes() == [NodeDown(name) for name in (DU, CU_CP, CU_UP)]
    assert not any(world.is_connected(cell.id) for cell in world.cells)


def test_a_scenario_can_take_controls_away():
    world = street(**{"ran.without": ["slot_plan", "handover"]})
    assert world.e2.by_name[CU_CP].capabilities.controls == {"quota", "add_secondary", "release_secondary"}
    assert world.e2.apply(CU_CP, SlotPlan(100, ())).cause.name == "action-not-supported"
