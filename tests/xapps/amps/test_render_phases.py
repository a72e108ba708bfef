import numpy as np
import pytest

from tests.support.amps_bench import Bench, only
from xapps.loop.actions import SetPhases
from xapps.loop.platform import DEFAULT_LEVERS, Lever

PERIOD_MS = 1e3 / 60


def least_gap_ms(phases_ms):
    ordered = np.sort(np.array(phases_ms) % PERIOD_MS)
    return np.diff(ordered, append=ordered[0] + PERIOD_MS).min()


def moved(actions):
    return [setting.player for call in only(SetPhases, actions) for setting in call.settings]


def test_players_whose_frames_collide_are_spread_out_and_then_left_alone():
    bench = Bench()
    bench.join("ann", "bob", "cy", "dee")
    bench.run(5)
    assert least_gap_ms([player.phase_ms for player in bench.players.values()]) > 2.5  # a burst takes 1.4 ms
    assert moved(bench.run(20)) == []


def test_it_is_arrivals_that_are_staggered_not_the_starts_of_rendering():
    bench = Bench()
    bench.join("ann", phase_ms=0.0)
    bench.join("bob", phase_ms=PERIOD_MS / 2)
    bench.place(ann=2 + PERIOD_MS / 2, bob=2.0)
    bench.run(1)
    arrivals = [bench.players["ann"].phase_ms + 2 + PERIOD_MS / 2, bench.players["bob"].phase_ms + 2]
    assert least_gap_ms(arrivals) > 7
    assert bench.record.phase_ms == pytest.approx(np.array(arrivals) % PERIOD_MS)


@pytest.mark.parametrize("fixed", [{"phase_fixed": True}, {"levers": DEFAULT_LEVERS & ~Lever.PHASE}])
def test_a_fixed_phase_stays_and_the_others_make_way(fixed):
    bench = Bench()
    bench.join("ann", **fixed)
    bench.join("bob")
    assert moved(bench.run(5)) == ["bob"]


@pytest.mark.parametrize(("price", "shifts"), [(0.0, 1), (100.0, 0)])
def test_a_shift_is_made_only_if_it_is_worth_its_price(price, shifts):
    bench = Bench(phase_price=price)
    bench.join("ann", "bob")
    assert len(moved(bench.run(5))) == shifts


def test_a_player_in_the_lobby_moves_for_nothing():
    bench = Bench(phase_price=100.0)
    bench.join("ann")
    bench.join("bob", playing=False)
    assert moved(bench.run(1)) == ["bob"]


def test_a_player_keeps_a_new_phase_for_the_dwell_time():
    bench = Bench(phase_dwell_ms=3000)
    bench.join("ann", phase_fixed=True)
    bench.join("bob")
    bench.epoch()
    bench.change("ann", phase_ms=bench.players["bob"].phase_ms)
    assert moved(bench.run(2.75)) == []
    assert moved(bench.run(0.5)) == ["bob"]


def test_no_second_call_is_made_while_one_is_in_flight():
    bench = Bench()
    bench.answers = False
    bench.join("ann", "bob")
    assert len(moved(bench.epoch())) == 1
    bench.join("cy", "dee")
    assert moved(bench.run(5)) == []


def test_after_a_refusal_claims_follow_the_phase_in_force_and_the_player_is_seldom_asked_again():
    bench = Bench(phase_dwell_ms=2000)
    bench.call_refusal = "busy"
    bench.join("ann", phase_fixed=True)
    bench.join("bob")
    assert len(moved(bench.run(5.5))) == 3
    assert bench.claims("north")["bob"].start_us == bench.claims("north")["ann"].start_us


def test_phases_are_reconsidered_only_so_often():
    bench = Bench(phase_period_ms=1000)
    bench.epoch()
    bench.join("ann", "bob")
    assert moved(bench.run(0.75)) == []
    assert len(moved(bench.epoch())) == 1
