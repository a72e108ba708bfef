from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.snapshots import hearing, snapshots
from vrcg.instances import generate
from xapps.model.ladder import ladders
from xapps.model.qoe import stream_qoe
from xapps.model.validity import association_violations
from xapps.vexa.algorithms import ALGORITHMS, default, problem
from xapps.vexa.algorithms.options import Options, Running
from xapps.vexa.params import VexaParams

every_algorithm = pytest.mark.parametrize("associate", ALGORITHMS.values(), ids=ALGORITHMS)


def running(snapshot, cell, **changes):
    """Everyone is playing in these cells, takes any bit rate from 2 Mbit/s up, and moves for a price of 0.25."""
    count, links = len(cell), len(snapshot.coverage.cell)
    away = snapshot.coverage.cell != np.repeat(cell, np.diff(snapshot.coverage.start))
    plain = Running(
        params=VexaParams(load_price=0),
        admitted=np.ones(count, bool),
        step=np.zeros(count, int),
        cell=np.array(cell, int),
        bit_rate_bps=np.zeros(count),
        any_rate=np.ones(count, bool),
        min_bps=np.full(count, 2e6),
        max_bps=ladders(snapshot.video, snapshot.players).load_bps[:, -1],
        floor_bps=np.full(count, 17e6),
        floor_bonus=np.full(count, 1.2),
        link_max_bps=np.full(links, np.inf),
        link_floor_max_bps=np.full(links, np.inf),
        move_price=0.25 * away,
    )
    return Options(running=replace(plain, **changes))


def first_cells(association):
    return np.append(association.leg_cell, -1)[np.where(association.admitted, association.leg_start[:-1], -1)]


def faded(snapshot, spread, seed=0):
    bits = snapshot.coverage.bits_per_prb
    noisy = bits * np.exp(np.random.default_rng(seed).normal(0, spread, len(bits)))
    return replace(snapshot, coverage=replace(snapshot.coverage, bits_per_prb=noisy))


@every_algorithm
@settings(max_examples=60)
@given(snapshot=snapshots(), seed=st.integers(0, 99))
def test_any_options_give_a_valid_association_within_their_limits(associate, snapshot, seed):
    rng, count, last = np.random.default_rng(seed), len(snapshot.players.ids), associate(snapshot)
    assert not list(association_violations(snapshot, last))
    later = faded(snapshot, 0.5, seed)
    options = Options(max_step=rng.integers(-1, 5, count), weight=rng.choice([0.5, 1, 4], count))
    if seed % 2:
        any_rate, lowest_bps = rng.random(count) < 0.7, ladders(later.video, later.players).load_bps[:, 0]
        changes = {"any_rate": any_rate, "admitted": last.admitted, "min_bps": lowest_bps * np.where(any_rate, 0.1, 1)}
        options = replace(options, running=running(later, first_cells(last), **changes).running)
    association = associate(later, options)
    assert not list(association_violations(later, association))
    assert (association.step <= options.max_step).all()


@every_algorithm
def test_each_refusal_names_its_own_cause(associate):
    snapshot = hearing([[0], [20], [900], [900], [900], [900]], max_load=0.06, frame_rates=(73,))
    players = replace(snapshot.players, performance=np.arange(6) == 2, max_fps=np.full(6, 72))
    snapshot = replace(snapshot, players=players, max_load=0.07)
    association = associate(snapshot, Options(max_step=np.array([9, 9, 9, -1, 9, 9])))
    causes = [problem.NO_COVERAGE, problem.TOO_WEAK, problem.NO_FORMAT, problem.BARRED, problem.NO_ROOM]
    assert [association.refusals[player] for player in sorted(association.refusals)] == causes


@every_algorithm
def test_a_newcomer_never_takes_the_place_of_someone_playing(associate):
    snapshot = hearing([[2000], [500]], max_load=0.1, max_legs=1)
    lowest_bps = ladders(snapshot.video, snapshot.players).load_bps[:, 0]
    options = running(snapshot, [0, 0], admitted=np.array([False, True]), min_bps=lowest_bps)
    assert associate(snapshot, options).admitted.tolist() == [False, True]


@pytest.mark.parametrize(("name", "legs"), [("single", 0), ("dual", 0), ("paper", 3), ("default", 3)])
def test_a_player_that_needs_three_cells_is_served_only_by_those_that_allow_three(name, legs):
    assert len(ALGORITHMS[name](hearing([[900] * 3], max_load=0.02)).leg_cell) == legs


@pytest.mark.parametrize(("name", "legs"), [("single", 0), ("dual", 2)])
def test_dual_connectivity_adds_a_second_cell(name, legs):
    assert len(ALGORITHMS[name](hearing([[900] * 3], max_load=0.03)).leg_cell) == legs


@pytest.mark.parametrize("family", ["town", "one-leg", "other-ladders"])
def test_the_default_beats_every_baseline_where_cells_are_contended(family):
    snapshot = generate(150, family, seed=1)
    qoe = {name: stream_qoe(snapshot, associate(snapshot)).sum() for name, associate in ALGORITHMS.items()}
    assert qoe.pop("default") > max(qoe.values())


def test_admission_comes_before_steps():
    association = default(hearing([[2000], [2000], [400]], max_load=0.165))
    assert association.step.tolist() == [0, 0, 0]


def test_a_heavier_player_gets_the_last_place():
    snapshot = hearing([[2000], [500]], max_load=0.1)
    assert default(snapshot).admitted.tolist() == [True, False]
    assert default(snapshot, Options(weight=np.array([1.0, 2.0]))).admitted.tolist() == [False, True]


def test_starting_from_last_epochs_prices_loses_nothing_however_often_it_is_done():
    snapshot = generate(600, seed=2)
    cold = warm = default(snapshot)
    for epoch in range(5):
        warm = default(faded(snapshot, 0.03, epoch), Options(cell_price=warm.cell_price))
    warm = default(snapshot, Options(cell_price=warm.cell_price))
    assert stream_qoe(snapshot, warm).sum() > 0.995 * stream_qoe(snapshot, cold).sum()


class TestBitRates:
    def test_a_cell_is_filled_and_its_prbs_are_shared_equally(self):
        snapshot = hearing([[2000], [1000], [500]], max_load=0.24)
        prbs = default(snapshot, running(snapshot, [0, 0, 0])).leg_prbs
        assert prbs == pytest.approx([snapshot.prb_budget[0] / 3] * 3, rel=0.02)

    def test_a_player_is_lifted_to_the_floor_unless_that_costs_the_others_too_much(self):
        snapshot = hearing([[2000]] * 6 + [[500], [70]], max_load=0.3)
        *strong, weak, weakest = default(snapshot, running(snapshot, [0] * 8)).bit_rate_bps
        assert min(strong) > weak == 17e6 > 5 * weakest

    def test_of_two_equal_players_the_one_with_the_larger_bonus_gets_the_floor(self):
        snapshot = hearing([[1000], [1000]], max_load=0.045)
        for has_it in np.eye(2):
            options = running(snapshot, [0, 0], floor_bonus=1.2 + 0.6 * has_it)
            assert (default(snapshot, options).bit_rate_bps >= 17e6).tolist() == has_it.tolist()

    def test_no_frame_is_larger_than_its_link_allows(self):
        snapshot = hearing([[2000]])
        assert default(snapshot, running(snapshot, [0], link_max_bps=np.array([30e6]))).bit_rate_bps == 30e6

    def test_a_player_whose_bit_rate_cannot_be_set_gets_a_formats_nominal_one(self):
        snapshot = hearing([[2000], [1300], [900]], max_load=0.3)
        lowest_bps = ladders(snapshot.video, snapshot.players).load_bps[:, 0]
        answer = default(snapshot, running(snapshot, [0] * 3, any_rate=np.zeros(3, bool), min_bps=lowest_bps))
        assert answer.bit_rate_bps == pytest.approx(snapshot.video.nominal_bps(answer.resolution, answer.fps))
        assert answer.step.any()

    @pytest.mark.parametrize(("price", "cell"), [(0.25, 1), (9.0, 0)])
    def test_a_move_happens_only_if_it_pays(self, price, cell):
        snapshot = hearing([[200, 2000]], max_load=0.2)
        assert default(snapshot, running(snapshot, [0], move_price=np.array([0, price]))).leg_cell.tolist() == [cell]

    def test_noise_alone_moves_nobody(self):
        snapshot = generate(150, seed=1)
        cells = first_cells(default(snapshot))
        for _ in range(3):
            cells = first_cells(default(snapshot, running(snapshot, cells)))
        for epoch in range(8):
            noisy = faded(snapshot, 0.01, epoch)
            assert np.count_nonzero(first_cells(default(noisy, running(noisy, cells))) != cells) <= 1


@pytest.mark.parametrize(("quality", "step"), [((1, 2, 3, 4, 5, 6), 3), ((1, 2, 3, 9, 5, 6), 1)])
def test_with_room_for_all_each_gets_its_most_valuable_step_on_its_best_cell(quality, step):
    association = default(hearing([[2000, 2100], [2100, 900]], quality=quality))
    assert (association.step.tolist(), association.leg_cell.tolist()) == ([step, step], [1, 0])


def test_a_network_just_past_full_still_admits_nearly_all_that_could_fit():
    snapshot = generate(300, seed=2, players_per_cell=24, crowded=0.6)  # the linear relaxation seats 294
    assert default(snapshot).admitted.sum() >= 0.98 * 294
