import pytest

from e2sim.ran.replies import ACKNOWLEDGED
from e2sim.scenarios.layout import PLMN
from tests.support.worlds import SATURATING, cells_of, mbps, player, run, street, ues
from xapps.e2.causes import CONTROL_FAILED, CONTROL_INVALID, RESOURCE_LIMIT
from xapps.e2.values import AddSecondary, Burst, Handover, PrbQuota, ReleaseSecondary, SlotPlan, UeId, UeKind


def tell(world, control, cell=0):
    return world.apply(world.cells[cell].id, control)


def hand_over(world, source, target):
    return tell(world, Handover(ues(world, source)[0], PLMN, world.cells[target].nci), source)


def test_left_alone_a_player_is_handed_over_once_the_neighbour_has_been_3_db_stronger_for_a_while():
    world = street(player(waypoints=[[0, 80, 0], [6, 140, 0]]), until=3.6)  # 3 dB at 116.4 m
    assert cells_of(world) == [0]
    world.advance(4.1)
    assert cells_of(world) == [1]
    assert (world.summary()["handovers"], world.summary()["ping_pongs"]) == (1, 0)


def test_a_handover_interrupts_service_and_the_player_stays_where_it_was_steered():
    world = street(**{"ran.handover_ms": 100})
    assert hand_over(world, 0, 1) == ACKNOWLEDGED
    assert 5 <= run(world, 2)["a"]["late_frames"] <= 7
    assert cells_of(world) == [1]
    assert {cause for cause, frames in world.summary()["missed"].items() if frames} == {"handover"}


@pytest.mark.parametrize(("away_s", "ping_pongs"), [(1.5, 1), (2.5, 0)])
def test_a_return_within_two_seconds_is_a_ping_pong(away_s, ping_pongs):
    world = street()
    hand_over(world, 0, 1)
    run(world, away_s)
    hand_over(world, 1, 0)
    assert (world.summary()["handovers"], world.summary()["ping_pongs"]) == (2, ping_pongs)


def test_a_failed_handover_ends_in_a_pause_and_a_new_id():
    world = street(**{"ran.handover_failures": 1})
    before = ues(world)
    assert hand_over(world, 0, 1) == ACKNOWLEDGED
    assert cells_of(world) == []
    assert 17 <= run(world, 1)["a"]["late_frames"] <= 22
    assert cells_of(world) == [0]
    assert ues(world) != before


def test_a_link_fails_out_of_coverage_and_comes_back_in_it():
    trip = [[1, 0, 30], [1.1, 0, 3000], [3, 0, 3000], [3.1, 0, 30]]
    world = street(player(waypoints=trip), until=2.9, **{"radio.sight": "never"})
    assert cells_of(world) == []
    world.advance(4)
    assert run(world, 1)["a"]["late_frames"] == 0
    assert world.summary()["link_failures"] == 1


def test_a_player_who_was_never_in_coverage_misses_its_frames_for_that_reason():
    missed = street(player(x=-5000), until=1.5, **{"radio.sight": "never"}).summary()["missed"]
    assert {cause for cause, frames in missed.items() if frames} == {"outage"}


def test_frames_are_split_between_legs_as_their_quotas_are():
    world = street(player(x=90))
    ue = ues(world)[0]
    assert tell(world, AddSecondary(ue, PLMN, 2)) == ACKNOWLEDGED
    tell(world, PrbQuota(ue, PLMN, 30), cell=0)
    tell(world, PrbQuota(ue, PLMN, 10), cell=1)
    assert mbps(world, 0)[0] / mbps(world, 1)[0] == pytest.approx(3, rel=0.06)
    assert tell(world, ReleaseSecondary(ue, PLMN, 2)) == ACKNOWLEDGED
    run(world, 1)
    assert cells_of(world) == [0]
    assert world.players()["a"]["late_frames"] == 0


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda ue: Handover(UeId(UeKind.GNB, 999), PLMN, 0x21), CONTROL_INVALID),
        (lambda ue: Handover(ue, PLMN, 0x11), CONTROL_INVALID),
        (lambda ue: Handover(ue, b"abc", 0x21), CONTROL_INVALID),
        (lambda ue: PrbQuota(ue, PLMN, 60, 50), CONTROL_INVALID),
        (lambda ue: PrbQuota(ue, PLMN, 41), RESOURCE_LIMIT),
        (lambda ue: AddSecondary(ue, PLMN, 1), CONTROL_INVALID),
        (lambda ue: ReleaseSecondary(ue, PLMN, 2), CONTROL_INVALID),
        (lambda ue: SlotPlan(10**6, ()), CONTROL_INVALID),
        (lambda ue: SlotPlan(1000, (Burst(ue.number, 60, 0, 500, 274),)), CONTROL_INVALID),
        (lambda ue: SlotPlan(1000, (Burst(ue.number, 60, 0, 500, 273),) * 5), RESOURCE_LIMIT),
    ],
)
def test_an_invalid_control_is_refused_with_a_cause_and_changes_nothing(make, cause):
    world = street(player("a"), player("b"))
    a, b = ues(world)
    tell(world, PrbQuota(b, PLMN, 60))
    before, control = world.player("a"), make(a)
    assert tell(world, control) == (True, cause)
    assert world.player("a") == before
    assert world.summary()["controls"][control.kind]["refused"] == 1


def test_a_second_handover_is_refused_while_the_first_is_under_way():
    world = street()
    ue = ues(world)[0]
    hand_over(world, 0, 1)
    assert tell(world, Handover(ue, PLMN, world.cells[0].nci), cell=1) == (True, CONTROL_FAILED)


@pytest.mark.parametrize(("offset_db", "cell"), [(0, 0), (12, 1)])
def test_load_balancing_moves_a_player_at_the_edge_of_a_full_cell_to_an_empty_one(offset_db, cell):
    world = street(
        player("a", x=90), player("b", x=10), until=2.5, **SATURATING, **{"ran.load_balancing_db": offset_db}
    )
    assert (cells_of(world, "a"), cells_of(world, "b")) == ([cell], [0])
