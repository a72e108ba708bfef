from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.snapshots import hearing, snapshots
from vrcg.instances import generate
from xapps.model.qoe import stream_qoe
from xapps.model.validity import association_violations
from xapps.vexa.algorithms import ALGORITHMS, problem
from xapps.vexa.algorithms.options import Incumbent, Options

market = ALGORITHMS["default"]
every_algorithm = pytest.mark.parametrize("associate", ALGORITHMS.values(), ids=ALGORITHMS)


def incumbent(step, cells, **changes):
    count = len(step)
    plain = Incumbent(np.array(step), np.array(cells), np.zeros(count, bool), np.full(count, 0.25), 0.25, 0.03, 0.05)
    return replace(plain, **changes)


def in_force(snapshot, association, **changes):
    owner = association.leg_player
    place = owner, np.arange(len(owner)) - association.leg_start[owner]
    shape = len(association.step), snapshot.max_legs
    cells, share = np.full(shape, -1), np.zeros(shape)
    cells[place], share[place] = association.leg_cell, association.leg_share
    return incumbent(association.step, cells, share=share, **changes)


def faded(snapshot, spread, seed=0):
    bits = snapshot.coverage.bits_per_prb
    noisy = bits * np.exp(np.random.default_rng(seed).normal(0, spread, len(bits)))
    return replace(snapshot, coverage=replace(snapshot.coverage, bits_per_prb=noisy))


@every_algorithm
@settings(max_examples=60)
@given(snapshot=snapshots(), seed=st.integers(0, 99))
def test_any_steering_gives_a_valid_association_within_its_limits(associate, snapshot, seed):
    rng, count, last = np.random.default_rng(seed), len(snapshot.players.ids), associate(snapshot)
    assert not list(association_violations(snapshot, last))
    options = Options(
        max_step=rng.integers(-1, 5, count),
        weight=rng.choice([0.5, 1, 4], count),
        cell_price=last.cell_price,
        incumbent=in_force(snapshot, last, pinned=rng.random(count) < 0.3),
        min_leg_share=rng.choice([0, 0.2, 0.6]),
    )
    later = faded(snapshot, 0.5, seed)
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
def test_a_newcomer_never_takes_the_seat_of_someone_playing(associate):
    snapshot = hearing([[2000], [500]], max_load=0.1, max_legs=1)
    assert associate(snapshot, Options(incumbent=incumbent([-1, 0], [[0], [0]]))).admitted.tolist() == [False, True]


@pytest.mark.parametrize(("name", "legs"), [("single", 0), ("dual", 0), ("paper", 3), ("default", 3)])
def test_a_player_that_needs_three_cells_is_served_only_by_those_that_allow_three(name, legs):
    assert len(ALGORITHMS[name](hearing([[900] * 3], max_load=0.02)).leg_cell) == legs


@pytest.mark.parametrize(("name", "legs"), [("single", 0), ("dual", 2)])
def test_dual_connectivity_adds_a_second_cell(name, legs):
    assert len(ALGORITHMS[name](hearing([[900] * 3], max_load=0.03)).leg_cell) == legs


@pytest.mark.parametrize("family", ["town", "one-leg", "other-ladders"])
def test_the_market_beats_every_baseline_where_cells_are_contended(family):
    snapshot = generate(150, family, seed=1)
    qoe = {name: stream_qoe(snapshot, associate(snapshot)).sum() for name, associate in ALGORITHMS.items()}
    assert qoe.pop("default") > max(qoe.values())


def test_seats_come_before_steps():
    association = market(hearing([[2000], [2000], [400]], max_load=0.165))
    assert association.step.tolist() == [0, 0, 0]


def test_a_heavier_player_gets_the_last_seat():
    snapshot = hearing([[2000], [500]], max_load=0.1)
    assert market(snapshot).admitted.tolist() == [True, False]
    assert market(snapshot, Options(weight=np.array([1.0, 2.0]))).admitted.tolist() == [False, True]


def test_starting_from_last_epochs_prices_loses_nothing_however_often_it_is_done():
    snapshot = generate(600, seed=2)
    cold = warm = market(snapshot)
    for epoch in range(5):
        warm = market(faded(snapshot, 0.03, epoch), Options(cell_price=warm.cell_price))
    warm = market(snapshot, Options(cell_price=warm.cell_price))
    assert stream_qoe(snapshot, warm).sum() > 0.995 * stream_qoe(snapshot, cold).sum()


def test_noise_alone_hands_nobody_over():
    snapshot = generate(150, seed=1)
    last = market(snapshot)
    for epoch in range(8):
        before = in_force(snapshot, last)
        last = market(faded(snapshot, 0.01, epoch), Options(cell_price=last.cell_price, incumbent=before))
        assert (in_force(snapshot, last).cells[:, 0] == before.cells[:, 0]).all()


@pytest.mark.parametrize(
    ("changes", "cell"), [({}, 1), ({"handover_price": np.array([9.0])}, 0), ({"pinned": np.array([True])}, 0)]
)
def test_a_handover_happens_only_if_it_pays_and_is_allowed(changes, cell):
    options = Options(incumbent=incumbent([0], [[0]], **changes))
    assert market(hearing([[200, 2000]], max_legs=1), options).leg_cell.tolist() == [cell]


@pytest.mark.parametrize(("quality", "step"), [((1, 2, 3, 4, 5, 6), 3), ((1, 2, 3, 9, 5, 6), 1)])
def test_with_room_for_all_each_gets_its_most_valuable_step_on_its_best_cell(quality, step):
    association = market(hearing([[2000, 2100], [2100, 900]], quality=quality))
    assert (association.step.tolist(), association.leg_cell.tolist()) == ([step, step], [1, 0])


def test_a_network_just_past_full_still_seats_nearly_all_that_could_fit():
    snapshot = generate(300, seed=2, players_per_cell=24, crowded=0.6)  # the linear relaxation seats 294
    assert market(snapshot).admitted.sum() >= 0.98 * 294
