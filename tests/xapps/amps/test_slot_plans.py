from dataclasses import replace

import pytest

from tests.support.amps_bench import FRAME_PRBS, Bench, node_up, only
from xapps.amps.params import PAPER
from xapps.e2 import slot_plan
from xapps.e2.values import Dialect, UeKind
from xapps.loop.actions import NoEffect, Notice, SendControl, SetPhases
from xapps.loop.events import NodeDown
from xapps.loop.platform import UeRef


@pytest.fixture
def bench():
    """Three players in one cell, settled."""
    bench = Bench()
    bench.join("ann", "bob", "cy")
    bench.run(0.5)
    return bench


def test_every_leg_gets_a_claim_that_covers_its_frame_and_opens_before_it_arrives(bench):
    bench.join("dee", cells=("north", "south"), fps=90)
    bench.epoch()
    assert set(bench.claims("north")) == {"ann", "bob", "cy", "dee"}
    assert set(bench.claims("south")) == {"dee"}
    for name, claim in bench.claims("north").items():
        player = bench.players[name]
        assert (claim.per_second, claim.width) == (player.fps, 273)
        assert claim.prbs >= FRAME_PRBS
        assert (player.phase_ms - claim.start_us / 1e3 + 0.5) % (1e3 / player.fps) < 5


@pytest.mark.parametrize(
    ("ues", "claimed"),
    [
        ((UeRef("", UeKind.GNB, 4),), {"dee"}),
        ((UeRef("", UeKind.GNB, 4), UeRef("north", UeKind.GNB_DU, 9)), set()),
        ((UeRef("north", UeKind.GNB_DU, 4),), set()),
    ],
)
def test_a_claim_waits_in_the_next_cell_only_for_a_ue_whose_number_is_the_same_everywhere(bench, ues, claimed):
    bench.join("dee", cells=("south",), ues=ues)
    record = bench.radio_record()
    record.leg_ue[-1] = -1
    bench.tell(replace(record, stamp_ms=record.stamp_ms + 250))
    assert set(bench.claims("south")) == claimed


def test_a_spare_legs_claim_has_room_for_traffic_that_shifts_to_it(bench):
    bench.join("dee", cells=("north", "south"))
    bench.legs["dee"]["south"] = 10
    bench.epoch()
    assert bench.claims("south")["dee"].prbs >= FRAME_PRBS


def test_the_papers_scheduler_claims_a_narrow_band_and_leaves_phases_alone():
    bench = Bench(**PAPER)
    bench.join("ann", "bob")
    assert not only(SetPhases, bench.run(1))
    assert {(claim.prbs, claim.width) for claim in bench.claims("north").values()} == {(FRAME_PRBS, 23)}


def test_a_small_change_of_quota_sends_nothing_and_a_large_one_reaches_only_its_cell(bench):
    bench.join("dee", cells=("south",))
    bench.epoch()
    bench.legs["ann"]["north"] += 20
    assert not only(SendControl, bench.epoch())
    bench.legs["ann"]["north"] *= 5
    assert [control.cell for control in only(SendControl, bench.epoch())] == ["north"]


def test_a_steady_plan_is_renewed_before_it_expires_but_seldom(bench):
    sent = 0
    for _ in range(80):
        sent += len(only(SendControl, bench.epoch()))
        assert bench.plans["north"][1] > bench.now + 2
    assert sent <= 6


def test_plans_expire_once_vexa_stops(bench):
    for _ in range(10):
        bench.now += 1
        assert bench.tell(bench.radio_record()) == []
    assert bench.claims("north") == {}


def test_a_claim_whose_player_left_goes_with_the_next_renewal():
    bench = Bench()
    bench.join("ann", "bob", "cy", phase_fixed=True)
    bench.epoch()
    bench.leave("ann")
    assert not only(SendControl, bench.epoch())
    bench.run(4)
    assert set(bench.claims("north")) == {"bob", "cy"}


def test_an_empty_cells_plan_is_left_to_expire(bench):
    for name in ("ann", "bob", "cy"):
        bench.leave(name)
    assert not only(SendControl, bench.run(10))


def test_a_leg_whose_ue_is_unknown_has_no_claim(bench):
    bench.join("dee", "eve", cells=("south",))
    bench.ue["eve"] = -1
    bench.epoch()
    assert set(bench.claims("south")) == {"dee"}


def test_no_second_plan_goes_out_while_one_is_in_flight(bench):
    bench.answers = False
    bench.join("dee")
    assert len(only(SendControl, bench.epoch())) == 1
    bench.join("eve")
    assert not only(SendControl, bench.run(1))
    bench.answers = True
    bench.answer()
    bench.epoch()
    assert set(bench.claims("north")) == set(bench.players)


def test_a_cell_that_keeps_refusing_is_tried_seldom_reported_once_and_recovers(bench):
    bench.control_failure = "timeout"
    actions = bench.run(20)
    assert 3 <= len(only(SendControl, actions)) <= 7
    assert [notice.subject for notice in only(Notice, actions)] == ["north"]
    bench.control_failure = ""
    bench.run(6)
    assert len(bench.claims("north")) == 3


def test_a_node_that_is_down_is_sent_nothing_and_gets_its_plan_when_it_returns(bench):
    bench.tell(NodeDown("north"))
    assert not only(SendControl, bench.run(5))
    bench.tell(node_up("north"))
    assert len(only(SendControl, bench.epoch())) == 1


def test_an_answer_from_before_a_reconnection_is_not_taken_for_the_new_plans(bench):
    bench.answers = False
    bench.join("dee")
    bench.epoch()
    bench.tell(node_up("north"))
    bench.answer()
    assert len(only(SendControl, bench.epoch())) == 1


def test_a_node_without_the_function_gets_no_plan_but_its_players_are_still_staggered():
    bench = Bench()
    assert len(only(Notice, bench.tell(node_up("north", controls=()), node_up("south")))) == 1
    assert bench.tell(node_up("north", controls=())) == []
    bench.join("ann", "bob")
    actions = bench.run(1)
    assert only(SetPhases, actions)
    assert not only(SendControl, actions)


def test_a_plan_under_which_frames_stay_late_is_counted_and_resent_a_few_times(bench):
    actions = []
    for _ in range(10):
        actions += bench.report_delay("north", 150) + bench.epoch()
    assert len(only(NoEffect, actions)) == 3
    assert len(only(SendControl, actions)) == 2
    assert len(only(Notice, actions)) == 1


@pytest.mark.parametrize(("dialect", "value"), [(Dialect.STANDARD, 30), (Dialect.OAI, 3000), (Dialect.OAI, "nan")])
def test_timely_or_missing_delays_are_no_sign_of_failure_in_any_unit(bench, dialect, value):
    bench.tell(node_up("north", dialect=dialect))
    bench.epoch()
    assert [action for _ in range(4) for action in bench.report_delay("north", value)] == []


def test_a_crowded_cells_plan_still_fits_one_message():
    bench = Bench()
    bench.join(*(f"p{number}" for number in range(slot_plan.MAX_BURSTS + 5)))
    bench.epoch()
    assert len(bench.claims("north")) == slot_plan.MAX_BURSTS


@pytest.mark.parametrize("share_of_nominal", [1.0, 0.5])
def test_a_claim_follows_the_bit_rate_and_not_the_quota(share_of_nominal):
    bench = Bench(claim_lead_ms=2, claim_headroom=1.5, claim_spare_slots=3, move_phases=False)
    bench.join("ann", phase_ms=5.0)
    bench.mbps["ann"] = share_of_nominal * bench.nominal_bps(bench.players["ann"]) / 1e6
    record = bench.radio_record()
    bench.tell(replace(record, stamp_ms=record.stamp_ms + 250, leg_prbs=20 * record.leg_prbs))
    claim = bench.claims("north")["ann"]
    assert (claim.start_us, claim.prbs) == (3000, 1.5 * share_of_nominal * FRAME_PRBS + 3 * 273)
    assert bench.record.air_ms < 2.5


@pytest.mark.parametrize(("shift_ms", "plans"), [(2.0, 0), (3.0, 1), (1e3 / 60 - 1, 0)])
def test_a_plan_is_sent_again_when_a_frames_arrival_has_drifted(shift_ms, plans):
    bench = Bench(move_phases=False)
    bench.join("ann", phase_ms=2.0)
    bench.epoch()
    bench.change("ann", phase_ms=2.0 + shift_ms)
    assert len(only(SendControl, bench.epoch())) == plans


@pytest.mark.parametrize(("factor", "plans"), [(1.5, 0), (1.7, 1), (1 / 1.5, 0), (1 / 1.7, 1)])
def test_a_plan_is_sent_again_when_a_claim_is_much_too_large_or_small(factor, plans):
    bench = Bench(claim_spare_slots=0)
    bench.join("ann")
    bench.epoch()
    bench.legs["ann"]["north"] = round(factor * FRAME_PRBS)
    assert len(only(SendControl, bench.epoch())) == plans
