"""VEXA against the simulator, which shows what its controls do."""

import numpy as np
import pytest

from e2sim.world import World
from tests.support.virtual import Street, still, walker
from xapps.e2.values import AddSecondary, Handover, KpmReport, PrbQuota
from xapps.loop.actions import Notice, Publish, SendControl, SetStreams
from xapps.loop.events import ControlOutcome, Indication

CAR = walker((0, -60), (18, 300))


def test_a_lone_player_climbs_to_its_best_and_then_hears_no_more():
    street = Street(still(1, at=40)).run_until(8)
    assert street.player("p0")["resolution"] == "4K"
    assert street.player("p0")["late_frames"] == 0
    assert not street.seen(SetStreams, since=4)
    assert not street.sent(since=4)


def test_a_performance_player_climbs_in_frame_rate():
    player = Street(still(1, at=40, performance=True)).run_until(4).player("p0")
    assert (player["resolution"], player["fps"]) == ("1080p", 120)


def test_a_walker_is_handed_over_once_and_only_when_its_route_exists():
    street = Street([walker((0, 30), (12, 170))], vexa={"max_legs": 1})
    while not street.sent(Handover) and street.loop.now < 12:
        street.run_until(street.loop.now + 0.005)
    assert street.player("walker")["cells"] == [street.cells[0]]
    assert street.cells[1] in {route.cell for route in street.world.sdn.full_update().flows[0].routes}
    street.run_until(14)
    assert street.player("walker")["cells"] == [street.cells[1]]
    assert street.world.summary()["handovers"] == 1
    assert street.world.summary()["satisfied"] == 1


def test_a_player_between_two_cells_is_not_passed_back_and_forth():
    assert Street(still(3, at=100)).run_until(20).world.summary()["handovers"] <= 1


def test_a_car_holds_a_spare_leg_and_those_who_stand_still_do_not():
    street = Street([CAR, *still(3, at=30)], cells=3, radio__shadowing=True).run_until(10)
    assert [len(player["cells"]) for player in street.world.players().values()] == [2, 1, 1, 1]


def test_a_crowd_is_shared_with_an_idle_neighbour():
    street = Street(still(16, at=80)).run_until(6)
    assert sum(street.cells[1] in player["cells"] for player in street.world.players().values()) >= 3


def test_quota_rises_before_the_bit_rate_and_falls_after_it():
    street = Street(still(1, at=40), cells=1)
    street.set_policy(max_load=0.04)
    low = street.run_until(3).mbps("p0")
    street.set_policy()
    assert street.run_until(6).mbps("p0") > 2 * low
    (_, quota), *_ = street.seen(ControlOutcome, since=3)
    assert street.seen(ControlOutcome, since=3)[0][0] <= next(
        time for time, call in street.seen(SetStreams, since=3) if call.settings[0].mbps > 2 * low
    )
    assert isinstance(quota.request.control, PrbQuota)
    street.set_policy(max_load=0.04)
    street.run_until(9)
    assert street.seen(SetStreams, since=6)[0][0] < street.sent(PrbQuota, since=6)[0][0]


@pytest.mark.parametrize("fault", [None, "controls_lost"])
def test_a_player_never_has_two_controls_in_flight(fault):
    street = Street([*still(12, at=80), walker((0, 30), (8, 170))]).run_until(2)
    if fault:
        street.inject(fault, for_s=4)
    in_flight = set()
    for _, item in street.run_until(9).seen(SendControl | ControlOutcome):
        if isinstance(item, SendControl):
            assert item.control.ue.number not in in_flight
            in_flight.add(item.control.ue.number)
        else:
            in_flight.remove(item.request.control.ue.number)
    assert street.sent(since=2)


def test_other_traffic_is_learned_and_left_its_share():
    street = Street(still(6, at=40), cells=1, radio__background_load=0.5).run_until(10)
    assert street.record.cell_reserved[0] >= 0.45
    assert street.record.cell_load[0] <= 0.45


def test_the_margin_grows_where_frames_wait_too_long():
    calm, tight = (Street(still(10, at=60), cells=1, only=("vexa",), video__air_budget_ms=ms) for ms in (30, 7))
    assert tight.run_until(15).record.cell_reserved[0] > calm.run_until(15).record.cell_reserved[0] + 0.03


@pytest.mark.parametrize("period_ms", [100, 1000])
def test_the_period_sets_the_pace_of_epochs(period_ms):
    street = Street(still(8, at=60), vexa={"period_ms": period_ms}).run_until(10.05)
    assert len(street.seen(Publish, since=5.05)) == 5000 // period_ms
    assert street.world.summary()["on_time"] > 0.99


def test_a_dry_run_publishes_its_plan_and_sends_nothing():
    street = Street(still(4, at=60), vexa={"dry_run": True}, only=("vexa",)).run_until(3)
    assert len(street.record.players) == 4
    assert not street.seen(SendControl | SetStreams)


def test_switched_off_it_describes_what_the_platform_chose():
    street = Street(still(4, at=60), only=("amps",)).run_until(6.1)
    names = street.world.scenario.video.names
    told = [names[level] for level in street.record.resolution]
    assert told == [street.player(name)["resolution"] for name in street.record.players]
    assert not street.seen(SendControl | SetStreams)
    assert street.world.summary()["controls"]["slot_plan"]["applied"]


@pytest.mark.parametrize("profile", ["ocudu", "oai"])
def test_a_ran_that_offers_less_gets_only_what_it_offers(profile):
    players = [*still(8, at=60), walker((0, 30), (10, 170))]
    street = Street(players, ran__profile=profile).run_until(12)
    left_alone = World(street.world.scenario, street.world.seed)
    left_alone.advance(12)
    assert not street.sent(Handover | AddSecondary | PrbQuota)
    assert any(player["resolution"] != "1080p" for player in street.world.players().values())
    assert street.world.summary()["qoe"] > left_alone.summary()["qoe"]
    messages = [notice.message for _, notice in street.seen(Notice)]
    assert len(messages) == len(set(messages)) >= 3


def test_ocudu_gets_quotas_only_if_they_are_asked_for_and_then_with_no_maximum():
    quotas = (
        Street(still(2, at=60), cells=1, ran__profile="ocudu", vexa={"quotas": "always"}).run_until(3).sent(PrbQuota)
    )
    assert {quota.max_percent for _, quota in quotas} == {100}


def test_absurd_reports_stop_nothing():
    street = Street(still(4, at=60)).run_until(3)
    real = next(event for _, event in street.seen(Indication)[::-1] if event.report.ues)
    chance = np.random.default_rng(1)
    for index in range(30):
        values = chance.choice([np.nan, np.inf, -np.inf, -1, 0, 1, 127, 1e300], real.report.values.shape)
        street.loop.tell(
            street.vexa, Indication(real.cell, KpmReport(index, real.report.names, real.report.ues, values))
        )
        street.loop.tell(street.vexa, Indication("nowhere", real.report))
        street.run_until(street.loop.now + 0.1)
    assert all(player["playing"] for player in street.run_until(14).world.players().values())


class TestPolicies:
    def test_a_barred_cell_is_emptied_in_the_next_epoch(self):
        street = Street(still(3, at=80)).run_until(5)
        street.set_policy(barred_cells=[street.cells[0]])
        assert all(player["cells"] == [street.cells[1]] for player in street.run_until(5.5).world.players().values())

    def test_a_heavier_player_gets_more(self):
        street = Street(still(10, at=70), cells=1)
        street.set_policy(priorities={"p3": 10.0})
        mbps = street.run_until(6).record.mbps
        assert mbps[3] > 1.5 * np.delete(mbps, 3).max()

    def test_a_name_that_is_not_here_is_warned_of_once(self):
        street = Street(still(1, at=40)).run_until(1)
        for _ in range(2):
            street.set_policy(barred_cells=["3", street.cells[1]], priorities={"p0": 2.0, "nobody": 2.0})
            street.run_until(street.loop.now + 0.5)
        assert [notice.subject for notice in street.notices("A1 policy")] == ["3", "nobody"]

    def test_the_load_limit_holds(self):
        street = Street(still(8, at=50), cells=1).run_until(4)
        assert street.record.cell_load[0] > 0.5
        street.set_policy(max_load=0.5)
        assert street.run_until(4.3).record.cell_load[0] <= 0.5

    def test_one_leg_ends_dual_connectivity(self):
        street = Street([CAR], cells=3, radio__shadowing=True).run_until(10)
        assert len(street.player("walker")["cells"]) == 2
        street.set_policy(max_legs=1)
        assert len(street.run_until(10.6).player("walker")["cells"]) == 1

    @pytest.mark.parametrize("fault", ["controls_refused", "controls_lost", "controls_ignored"])
    def test_a_player_that_cannot_be_moved_from_a_barred_cell_plays_on(self, fault):
        street = Street(still(1, at=80)).run_until(3)
        street.inject(fault, for_s=5)
        street.set_policy(barred_cells=[street.cells[0]])
        assert street.run_until(22).player("p0")["cells"] == [street.cells[1]]
        assert street.world.summary()["missed"]["refused"] == 0

    def test_a_player_that_hears_only_barred_cells_is_refused(self):
        street = Street(still(1, at=80)).run_until(3)
        street.set_policy(barred_cells=street.cells)
        assert street.run_until(5.5).player("p0")["refused"]
