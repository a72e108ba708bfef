"""One test for each rule of docs/control.md that the other tests of VEXA leave open."""

from itertools import pairwise

import numpy as np
import pytest

from tests.support.virtual import Street, still, walker
from xapps.e2.values import AddSecondary, Handover, PrbQuota
from xapps.loop.actions import NoEffect, Publish, SetStreams
from xapps.loop.platform import Feedback, PlatformUpdate
from xapps.vexa.algorithms import default
from xapps.vexa.algorithms.problem import NO_ROOM, TOO_WEAK
from xapps.vexa.params import VexaParams
from xapps.vexa.plan.streams import LATE, floor_bonus
from xapps.vexa.plan.targets import IN_GRACE
from xapps.vexa.players import Players


def settings(street, name, since=0.0):
    calls = street.seen(SetStreams, since)
    return [(time, setting) for time, call in calls for setting in call.settings if setting.player == name]


def refused(street):
    return {name for name, player in street.world.players().items() if player["refused"]}


def feed_back(street, name, until, **columns):
    """Ten reports a second from one headset, in place of the simulator's."""
    columns = {"sent_mbps": street.mbps(name), "delay_ms": 2.0, "frames": 6, "late_frames": 0} | columns
    columns = {"delivered_mbps": np.nan} | columns
    feedback = Feedback((name,), **{key: np.array([float(value)]) for key, value in columns.items()})
    while street.loop.now < until:
        street.loop.tell(street.vexa, PlatformUpdate(feedback=feedback))
        street.run_until(street.loop.now + 0.1)


class TestAdmission:
    def test_an_overload_is_shared_below_the_lowest_formats_rate_before_anyone_is_refused(self):
        street = Street(still(24, at=90), cells=1, prbs=106).run_until(6)
        assert not refused(street)
        assert street.record.mbps.max() < 24

    def test_under_a_policys_floor_those_playing_are_lowered_for_newcomers_but_never_dropped(self):
        street = Street(still(3, at=50) + still(24, at=20, prefix="late", joins_s=4), cells=1, prbs=106)
        street.set_policy(min_mbps=20.0)
        before = street.run_until(4).mbps("p0")
        street.run_until(9)
        assert 20 <= street.mbps("p0") < before
        assert 0 < len(refused(street)) < 24
        assert all(name.startswith("late") for name in refused(street))
        assert street.world.summary()["refusals"].keys() == {NO_ROOM}

    @pytest.mark.parametrize(("headroom", "admitted"), [(0.0, True), (0.3, False)])
    def test_a_newcomer_may_not_take_the_last_of_a_cell(self, headroom, admitted):
        players = still(3, at=20) + still(1, at=20, prefix="late", joins_s=4)
        street = Street(players, cells=1, vexa={"admission_headroom": headroom})
        street.set_policy(min_mbps=60.0, max_load=0.36)
        assert refused(street.run_until(6)) == (set() if admitted else {"late0"})

    def test_a_player_that_no_longer_fits_has_a_grace_and_is_tried_again_after_a_rest(self):
        street = Street(still(1, at=40), cells=1).run_until(4)
        street.set_policy(min_mbps=50.0, max_load=0.01)
        assert street.run_until(5.4).record.why == (IN_GRACE,)
        assert not refused(street)
        assert refused(street.run_until(6)) == {"p0"}
        street.set_policy()
        assert refused(street.run_until(8.5)) == {"p0"}
        assert not refused(street.run_until(9.5))

    def test_nobody_is_refused_until_traffic_has_confirmed_the_measurements(self):
        street = Street(still(1, at=110), cells=1, prbs=11)
        street.set_policy(min_mbps=25.0)
        street.run_until(8)
        first_refusal, setting = next((time, setting) for time, setting in settings(street, "p0") if setting.refusal)
        assert first_refusal > 2.25
        assert setting.refusal == TOO_WEAK

    def test_the_load_limit_gives_way_before_anyone_is_refused(self):
        cautious = {"first_load": 0.2, "delay_gain_per_s": 0, "probe_per_s": 1e-9}
        street = Street(still(8, at=40), cells=1, vexa=cautious)
        street.set_policy(min_mbps=35.0)
        assert not refused(street.run_until(6))
        assert street.record.cell_load[0] > 0.3

    def test_a_format_that_gepar_caps_below_a_policys_floor_refuses_nobody(self):
        street = Street(still(1, at=20), cells=1, video__mtp_budget_ms=20)
        street.set_policy(min_mbps=40.0)
        assert street.run_until(5).player("p0")["resolution"] == "1080p"
        assert not refused(street)

    def test_a_stream_that_cannot_be_stopped_keeps_its_lowest_rate(self):
        street = Street(still(1, at=40), cells=1, platform__without=["admission"]).run_until(4)
        street.set_policy(min_mbps=50.0, max_load=0.01)
        assert street.run_until(7).mbps("p0") == 50
        assert street.record.resolution[0] >= 0


class TestBitRates:
    @pytest.mark.parametrize("trouble", [{"late_frames": 1}, {"delay_ms": 6.0}])
    def test_a_player_that_is_late_twice_running_is_held_down_and_then_recovers(self, trouble):
        steady = {"delay_gain_per_s": 0, "late_gain_per_s": 0, "first_load": 1, "least_load": 1}
        street = Street(still(1, at=20), cells=1, platform__feedback=False, vexa=steady).run_until(4.01)
        best = street.mbps("p0")
        feed_back(street, "p0", 4.2, **trouble)
        feed_back(street, "p0", 5)
        assert street.mbps("p0") == best
        feed_back(street, "p0", 5.45, **trouble)
        assert street.run_until(5.6).mbps("p0") < 0.9 * best
        assert street.record.why == (LATE,)
        feed_back(street, "p0", 9, sent_mbps=best)
        assert street.mbps("p0") == best

    def test_late_frames_take_load_off_a_cell_whose_mean_delay_is_low(self):
        street = Street(still(10, at=80), cells=1, platform__feedback=False, vexa={"hold_down": 1}).run_until(6)
        before = street.record.cell_reserved[0]
        feed_back(street, "p0", 9, late_frames=1, delay_ms=2.0)
        assert street.record.cell_reserved[0] > before + 0.05

    def test_frames_that_were_lost_before_the_cell_take_no_load_off_it(self):
        street = Street(still(10, at=80), cells=1, platform__feedback=False, vexa={"hold_down": 1}).run_until(6)
        before = street.record.cell_reserved[0]
        feed_back(street, "p0", 9, late_frames=3, delay_ms=2.0)
        assert street.record.cell_reserved[0] < before + 0.02

    @pytest.mark.parametrize(("steepest", "least", "most"), [(0.6, 0.05, 0.25), (100, 0.3, 1)])
    def test_half_a_second_of_backlog_does_not_empty_a_cell(self, steepest, least, most):
        vexa = {"steepest_fall_per_s": steepest, "hold_down": 1}
        street = Street(still(10, at=80), cells=1, platform__feedback=False, vexa=vexa).run_until(6.01)
        before, names = street.record.cell_reserved[0], street.record.players
        columns = {
            "sent_mbps": street.mbps("p0"),
            "delivered_mbps": np.nan,
            "delay_ms": 12,
            "frames": 6,
            "late_frames": 5,
        }
        backlog = Feedback(names, **{key: np.full(len(names), float(value)) for key, value in columns.items()})
        for _ in range(5):
            street.loop.tell(street.vexa, PlatformUpdate(feedback=backlog))
            street.run_until(street.loop.now + 0.1)
        assert least < street.record.cell_reserved[0] - before < most

    def test_a_cell_with_no_slot_plans_is_held_at_a_shorter_wait(self):
        def reserved(**vexa):
            street = Street(still(20, at=80), cells=1, ran__profile="oai", vexa=vexa | {"late_gain_per_s": 0})
            return street.run_until(12).record.cell_reserved[0]

        assert reserved() > reserved(unplanned_wait=0) + 0.03

    def test_a_shortfall_of_picture_is_made_up(self):
        street = Street(still(14, at=20) + still(1, at=125, prefix="far"), cells=1, platform__feedback=False)
        at_the_floor = street.run_until(6).mbps("far0")
        assert 16.9 < at_the_floor < 19
        feed_back(street, "far0", 8, sent_mbps=10)
        assert street.mbps("far0") > 1.1 * at_the_floor

    def test_a_long_shortfall_lowers_the_bonus_so_that_the_same_few_go_without(self):
        players = Players()
        players.bit_rate_bps, players.picture_debt = np.array([5e6, 5e6, 18e6]), np.array([1.6, 0.0, 0.0])
        hopeless, hopeful, at_the_floor = floor_bonus(players, np.arange(3), np.full(3, 18e6), VexaParams())
        assert 4 * hopeless < hopeful < at_the_floor

    def test_a_mover_gets_smaller_frames_than_a_still_player_on_the_same_link(self):
        as_still, as_mover = (
            Street(still(1, at=90), cells=1, vexa={"moving_swing_db": swing_db, "format_rise": 1})
            .run_until(3)
            .mbps("p0")
            for swing_db in (9, 0)
        )
        assert as_mover < 0.7 * as_still

    def test_a_rate_is_not_set_again_for_a_small_change(self):
        street = Street(still(10, at=80), cells=1).run_until(10)
        rates = [setting.mbps for _, setting in settings(street, "p0", since=4)]
        assert 0 < len(rates) < 12
        assert all(abs(new - old) > 0.05 * new for old, new in pairwise(rates))

    def test_the_format_follows_the_rate_but_only_past_a_margin(self):
        street = Street(still(1, at=20), cells=1, vexa={"format_fall_ms": 500}).run_until(3)
        formats = []
        for share in (0.085, 0.05, 0.062, 0.2):  # about 65, 38, 47 and 100 Mbit/s; 2K is 44, and 3K 69
            street.set_policy(max_load=share)
            formats.append(street.run_until(street.loop.now + 1.5).player("p0")["resolution"])
        assert formats == ["4K", "3K", "3K", "4K"]

    def test_a_short_fall_in_rate_changes_no_format(self):
        street = Street(still(1, at=20), cells=1).run_until(4)
        street.set_policy(max_load=0.02)
        assert street.run_until(5.5).player("p0")["resolution"] == "4K"
        assert street.run_until(6.5).player("p0")["resolution"] == "1080p"

    def test_the_format_does_not_rise_soon_after_it_changed(self):
        street = Street(still(1, at=20), cells=1, vexa={"step_dwell_ms": 2000, "format_fall_ms": 0}).run_until(4)
        street.set_policy(max_load=0.02)
        street.run_until(4.3).set_policy()
        assert street.run_until(6).player("p0")["resolution"] == "1080p"
        assert street.run_until(7).player("p0")["resolution"] == "4K"

    def test_a_platform_without_bit_rates_is_sent_none_and_its_formats_fit_the_cell(self):
        street = Street(still(10, at=55), cells=1, platform__without=["bit_rate"]).run_until(8)
        assert {(setting.mbps, setting.release) for _, setting in settings(street, "p0")} == {(0, False)}
        assert street.world.summary()["on_time"] > 0.99
        assert len(set(street.record.resolution.tolist())) > 1

    def test_a_platform_with_only_bit_rates_is_sent_no_format(self):
        street = Street(still(12, at=80), cells=1, platform__without=["format"]).run_until(4)
        assert {(setting.resolution, setting.mbps > 0) for _, setting in settings(street, "p0")} == {("", True)}


class TestCells:
    def test_a_player_moved_for_load_keeps_its_primary_cell_and_loses_no_frame_to_the_move(self):
        street = Street(still(2, at=85) + still(14, at=20, prefix="late", joins_s=3)).run_until(8)
        assert street.player("p0")["cells"] == street.cells
        assert [leg["share"] for leg in street.world.player("p0")["legs"]] == [0, 1]
        assert street.player("p0")["late_frames"] == 0
        assert street.sent(AddSecondary, since=3)

    def test_a_player_is_not_handed_straight_back(self):
        there_and_back = walker((0, 60), (3, 60), (3.1, 125), (3.9, 125), (4, 75))
        params = {"max_legs": 1, "handover_price": 0, "handover_dwell_ms": 0, "failing_link": 0}
        (there, _), (back, _) = Street([there_and_back], prbs=51, vexa=params).run_until(8).sent(Handover)
        assert back - there > 2

    def test_new_cells_are_kept_for_the_dwell_time(self):
        through_three = walker((0, 60), (3, 60), (3.1, 160), (3.9, 160), (4, 330))
        params = {"max_legs": 1, "handover_price": 0, "handover_dwell_ms": 3000, "failing_link": 0}
        street = Street([through_three], cells=3, prbs=51, vexa=params, radio__tx_power_dbm=40).run_until(8)
        (first, _), (second, _) = street.sent(Handover, since=3)
        assert second - first > 3

    def test_second_legs_are_added_only_where_quotas_can_steer_the_traffic(self):
        def legs(vexa=None, **overrides):
            street = Street(still(2, at=80), vexa={"moving_swing_db": 0} | (vexa or {}), **overrides)
            return street.run_until(3).sent(AddSecondary)

        assert legs()
        assert not legs(ran__without=["quota"])
        assert not legs({"quotas": "never"})

    def test_quotas_in_a_full_cell_leave_room_and_are_left_in_force_when_close(self):
        street = Street(still(10, at=80), cells=1, vexa={"format_rise": 1}).run_until(10)
        held = {quota.ue.number: quota.min_percent for _, quota in street.sent(PrbQuota)}
        assert 55 < sum(held.values()) <= 100
        assert len(street.sent(PrbQuota, since=5)) < 5

    def test_a_quota_whose_player_stays_late_on_far_less_has_had_no_effect(self):
        steady = {"first_load": 1, "least_load": 1, "hold_down": 1, "throughput_tolerance": 100}
        street = Street(still(1, at=20), cells=1, platform__feedback=False, vexa=steady)
        obey = street.world.platform.set_streams
        street.world.platform.set_streams = lambda settings: obey([each._replace(mbps=5.0) for each in settings])
        assert not street.run_until(3).seen(NoEffect)
        feed_back(street, "p0", 4.6, late_frames=1)
        assert NoEffect(PrbQuota.kind) in [finding for _, finding in street.seen(NoEffect)]


def broken(snapshot, options):
    """A user's algorithm that works for ten epochs, and then gives out more PRBs than there are."""
    broken.calls += 1
    answer = default(snapshot, options)
    answer.leg_prbs[:] *= 1 if broken.calls <= 10 else 100
    return answer


class TestUsersAlgorithms:
    def test_our_own_under_another_name_does_just_the_same(self):
        runs = [
            Street([*still(12, at=80), walker((0, 30), (5, 170))], vexa={"algorithm": name}).run_until(5)
            for name in ("default", "xapps.vexa.algorithms:default")
        ]
        assert runs[0].world.summary() == runs[1].world.summary()

    def test_an_invalid_answer_is_named_and_the_last_good_plan_stays(self, monkeypatch):
        monkeypatch.setattr("xapps.vexa.algorithms.broken", broken, raising=False)
        broken.calls = 0
        street = Street(still(3, at=40), cells=1, vexa={"algorithm": "xapps.vexa.algorithms:broken"}).run_until(6)
        assert "quotas exceed the PRB budget" in street.notices("invalid")[0].message
        assert len(street.notices("invalid")) == 1
        assert not street.seen(SetStreams, since=3.5)
        assert street.seen(Publish, since=5)
        assert street.world.summary()["on_time"] > 0.99
