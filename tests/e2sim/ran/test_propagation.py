import numpy as np
import pytest

from e2sim.ran.propagation import Propagation, loss_in_sight_db, loss_out_of_sight_db, sight_probability
from e2sim.scenarios.network import Radio


def ring(radius_m, points=400, turn=0.0):
    angle = np.linspace(0, 2 * np.pi, points, endpoint=False) + turn
    return radius_m * np.column_stack([np.cos(angle), np.sin(angle)])


def loss_db(places, seed=1, cells=60, **radio):
    """From many cells that stand in one spot, each with surroundings of its own."""
    propagation = Propagation(Radio(**radio), np.zeros((cells, 2)), seed)
    return propagation.loss_db(places, np.tile(np.arange(cells), (len(places), 1)))


@pytest.mark.parametrize(
    ("ground_m", "in_sight", "out_of_sight"),
    [(10, 66.76, 73.46), (100, 85.31, 104.64), (500, 107.11, 129.26)],  # worked out from TR 38.901 table 7.4.1-1
)
def test_path_loss_at_known_points(ground_m, in_sight, out_of_sight):
    assert loss_in_sight_db(np.array([ground_m]), 3.5)[0] == pytest.approx(in_sight, abs=0.02)
    assert loss_out_of_sight_db(np.array([ground_m]), 3.5)[0] == pytest.approx(out_of_sight, abs=0.02)


def test_path_loss_has_no_step_at_the_breakpoint():
    below, above = loss_in_sight_db(np.array([209.99, 210.01]), 3.5)
    assert above - below == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize(("ground_m", "chance"), [(15, 1.0), (50, 0.520), (200, 0.094)])
def test_places_are_in_sight_as_often_as_the_report_says(ground_m, chance):
    at = np.array([ground_m])
    halfway_db = (loss_in_sight_db(at, 3.5) + loss_out_of_sight_db(at, 3.5)) / 2
    assert sight_probability(at)[0] == pytest.approx(chance, abs=0.001)
    assert (loss_db(ring(ground_m), cells=300, shadowing=False) < halfway_db).mean() == pytest.approx(chance, abs=0.04)


@pytest.mark.parametrize(("sight", "deviation_db", "decorrelation_m"), [("always", 4, 10), ("never", 7.82, 13)])
def test_shadowing_has_the_stated_deviation_and_decorrelation(sight, deviation_db, decorrelation_m):
    here, near = (loss_db(ring(500, turn=turn), sight=sight).ravel() for turn in (0, decorrelation_m / 500))
    assert here.std() == pytest.approx(deviation_db, rel=0.06)
    assert np.corrcoef(here, near)[0, 1] == pytest.approx(1 / np.e, abs=0.06)


def test_loss_belongs_to_the_place_and_the_seed():
    places = ring(80, points=10)
    assert np.array_equal(loss_db(places), loss_db(places[::-1].copy())[::-1])
    assert not np.allclose(loss_db(places), loss_db(places, seed=2))
