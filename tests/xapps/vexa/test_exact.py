import itertools
import math

import numpy as np
import pytest

from tests.support.snapshots import hearing
from vrcg.instances import generate
from xapps.model.ladder import ladders
from xapps.model.qoe import stream_qoe
from xapps.model.validity import association_violations
from xapps.vexa.algorithms import ALGORITHMS, integer_program


def tiny(seed):
    """A frame is a handful of PRBs, so that every way to divide it can be listed."""
    rng = np.random.default_rng(seed)
    bits = rng.uniform(1.2e5, 5e5, (5, 2)) * (rng.random((5, 2)) < 0.85)
    return hearing(bits, cell_prbs=(1,), max_load=rng.uniform(0.08, 0.45), max_legs=1 + seed % 2)


def brute_force(snapshot):
    """The most players and then the most QoE, over every step and every division of a frame between the two cells."""
    rungs, coverage, budget = ladders(snapshot.video, snapshot.players), snapshot.coverage, snapshot.prb_budget
    best = {(0, 0): (0, 0.0)}  # by the PRBs a second taken of each cell
    for player, steps in enumerate(rungs.steps):
        bits, heard = np.zeros(2), slice(*coverage.start[player : player + 2])
        bits[coverage.cell[heard]] = coverage.bits_per_prb[heard]
        before = dict(best)
        for step in range(steps):
            fps, slots_in_time = rungs.fps[player, step], 16 if step else 19
            for prbs in itertools.product(range(slots_in_time + 1), repeat=2):
                spare_bits = bits @ prbs - rungs.load_bps[player, step] / fps
                if not 0 <= spare_bits < bits.max() or np.count_nonzero(prbs) > snapshot.max_legs:
                    continue
                for taken, (players, qoe) in before.items():
                    load = (taken[0] + fps * prbs[0], taken[1] + fps * prbs[1])
                    if load[0] <= budget[0] and load[1] <= budget[1]:
                        best[load] = max(best.get(load, (0, 0.0)), (players + 1, qoe + rungs.qoe[player, step]))
    return max(best.values())


@pytest.mark.parametrize("first_guess", ["default", "nobody"])
@pytest.mark.parametrize("seed", range(10))
def test_the_exact_model_agrees_with_brute_force(seed, first_guess, monkeypatch):
    snapshot = tiny(seed)
    if first_guess == "nobody":  # or a default that is already optimal would hide a wrong model
        nobody = ALGORITHMS["default"](snapshot, integer_program.Options(max_step=np.full(5, -1)))
        monkeypatch.setattr(integer_program.solver, "associate", lambda *_: nobody)
    proven = integer_program.solve(snapshot)
    players, qoe = brute_force(snapshot)
    assert not list(association_violations(snapshot, proven.result))
    assert (proven.result.admitted.sum(), stream_qoe(snapshot, proven.result).sum()) == (players, pytest.approx(qoe))
    assert proven.gap < 1e-5


def test_out_of_time_it_returns_the_defaults_answer_and_claims_no_optimum():
    snapshot = generate(150, seed=1)
    proven = integer_program.solve(snapshot, time_limit_s=1e-9)
    assert (proven.result.step == ALGORITHMS["default"](snapshot).step).all()
    assert 0.01 < proven.gap < math.inf
