import math

import numpy as np
import pytest

from e2sim.ran import Refusal, replies
from e2sim.ran.replies import ACKNOWLEDGED, SILENCE
from e2sim.scenarios.layout import PLMN
from tests.support.worlds import HD_FRAME_BITS, TOP_BITS_PER_PRB, cells_of, player, report, street, ues
from xapps.e2 import e2ap
from xapps.e2 import measurements as kpm
from xapps.e2.causes import ACTION_UNSUPPORTED
from xapps.e2.messages import ErrorIndication
from xapps.e2.values import AddSecondary, Cause, Handover, PrbQuota, SlotPlan, UeId, UeKind

HIDDEN = {"radio.sight": "never"}


def test_a_report_tells_what_the_stream_took():
    [[kbps, prbs, delay]] = report(street(), [kpm.THROUGHPUT, kpm.PRBS_USED, kpm.DELAY], period_ms=2000).values
    assert kbps == pytest.approx(60 * HD_FRAME_BITS / 1000, rel=0.03)
    assert prbs == pytest.approx(60 * HD_FRAME_BITS / TOP_BITS_PER_PRB / 1486, abs=0.7)
    assert 5 <= delay <= 15


def test_reports_come_on_whole_periods_until_the_subscription_ends():
    world = street(until=0.55)
    subscription = world.subscribe(world.cells[1].id, False, [kpm.PRBS_FREE], 100)
    reports = world.advance(0.9)
    assert [each.report.stamp_ms for each in reports] == [600, 700, 800]
    assert reports[0].report.values.tolist() == [[273]]
    world.unsubscribe(subscription)
    assert (world.advance(2), world.next_report_at) == ([], math.inf)


def test_the_primary_cell_reports_its_own_sinr_and_its_neighbours():
    names = [kpm.SINR, kpm.NEIGHBOUR_GNB[0], kpm.NEIGHBOUR_SINR[0], kpm.NEIGHBOUR_GNB[1]]
    [[own, gnb, other, none]] = report(street(player(x=100 - 1e-3), **HIDDEN), names).values
    assert kpm.sinr_db(np.array([own, other])) == pytest.approx([44 + 10 - 104.64 + 85] * 2, abs=0.26)
    assert gnb == 2
    assert math.isnan(none)


def test_measurements_are_noisy_about_the_truth():
    world = street(player(x=99), **HIDDEN, **{"ran.measurement_noise_db": 4, "ran.a3_offset_db": 50})
    cell = cells_of(world)[0]
    seen_db = kpm.sinr_db(np.array([report(world, [kpm.SINR], cell).values[0, 0] for _ in range(100)]))
    assert seen_db.mean() == pytest.approx(world.player("a")["legs"][0]["sinr_db"], abs=0.6)
    assert 1 < seen_db.std() < 2.5


def test_measurements_arrive_late():
    trip = player(waypoints=[[2, 0, 100], [2.01, 0, 200]])
    world = street(trip, until=1.5, **HIDDEN, **{"ran.measurement_delay_ms": 1000})
    before = report(world, [kpm.SINR]).values[0, 0]
    world.advance(2.8)
    assert report(world, [kpm.SINR]).values[0, 0] == before
    world.advance(3.5)
    assert report(world, [kpm.SINR]).values[0, 0] < before - 18


@pytest.mark.parametrize(
    ("profile", "per_ue", "names", "period_ms"),
    [
        ("standard", True, ["CQI"], 100),
        ("standard", True, [], 100),
        ("standard", True, [kpm.SINR], 1),
        ("ocudu", True, [kpm.SINR], 100),
        ("ocudu", True, [kpm.NEIGHBOUR_GNB[0]], 100),
        ("oai", False, [kpm.THROUGHPUT], 100),
    ],
)
def test_a_node_refuses_a_subscription_to_what_it_does_not_offer(profile, per_ue, names, period_ms):
    world = street(until=0, **{"ran.profile": profile})
    with pytest.raises(Refusal) as refusal:
        world.subscribe(world.cells[0].id, per_ue, names, period_ms)
    assert refusal.value.cause == ACTION_UNSUPPORTED


def test_every_cause_of_the_simulators_own_is_one_that_e2ap_has():
    own = [value for value in vars(replies).values() if isinstance(value, Cause)]
    assert own
    for cause in own:
        assert e2ap.decode(e2ap.encode(ErrorIndication(cause))).cause == cause


def test_oai_reports_delay_in_microseconds():
    tenths, micro = (
        report(street(**{"ran.profile": profile}), [kpm.DELAY]).values[0, 0] for profile in ("standard", "oai")
    )
    assert micro == pytest.approx(100 * tenths, abs=50)


def test_ocudu_reports_a_du_id_and_hands_over_only_by_the_gnb_id():
    world = street(**{"ran.profile": "ocudu", "ran.du_report_period_ms": 10})
    [reported], source, target = ues(world), world.cells[0].id, world.cells[1].nci
    core, at_du = world.platform.full_update().players[0].ues
    assert (source, reported.kind, reported.number) == at_du
    assert reported.kind == UeKind.GNB_DU
    assert world.apply(source, Handover(reported, PLMN, target)).cause == replies.UNSPECIFIED
    assert (
        world.apply(source, Handover(UeId(core.kind, core.number, f1ap_ids=(reported.number,)), PLMN, target))
        == ACKNOWLEDGED
    )
    assert world.platform.take_update().players[0].ues == (
        core,
        (world.cells[1].id, UeKind.GNB_DU, ues(world, 1)[0][1]),
    )


@pytest.mark.parametrize(
    ("profile", "make"),
    [
        ("ocudu", lambda ue: AddSecondary(ue, PLMN, 2)),
        ("ocudu", lambda ue: SlotPlan(1000, ())),
        ("oai", lambda ue: PrbQuota(ue, PLMN, 10)),
        ("oai", lambda ue: AddSecondary(ue, PLMN, 2)),
    ],
)
def test_real_rans_neither_advertise_nor_answer_a_control_that_they_lack(profile, make):
    world = street(until=1, **{"ran.profile": profile})
    control, cell = make(ues(world)[0]), world.cells[0].id
    assert control.kind not in world.capabilities(cell).controls
    assert world.apply(cell, control) == SILENCE
