import numpy as np
import pytest

from xapps.amps.algorithms.slots.bursts import mean_air_ms, staggered_phases
from xapps.amps.algorithms.slots.problem import Demand
from xapps.arrays import row_starts


def demand(*players, fixed_ms=None):
    """Each player is its frame rate and, by cell, its burst in ms."""
    legs = [(cell, round(burst_ms * 200) * fps) for fps, bursts in players for cell, burst_ms in bursts.items()]
    cell, prbs = np.array(legs).T.copy()
    fps, start = np.array([fps for fps, _ in players]), row_starts([len(bursts) for _, bursts in players])
    phase_ms = np.array(fixed_ms or [np.nan] * len(fps))
    phases = phase_ms, np.where(np.isnan(phase_ms), 0, np.inf)
    return Demand(fps, start, cell, prbs, np.full(cell.max() + 1, 100), 2000, np.arange(2000), *phases, 10.0)


def queueing_ms(demand, phase_ms):
    """The mean air time beyond that of each player's longest burst and a slot."""
    return (mean_air_ms(demand, phase_ms) - np.maximum.reduceat(demand.burst_ms, demand.leg_start[:-1]) - 0.5).mean()


@pytest.mark.parametrize(
    "players",
    [
        [(60, {0: burst_ms}) for burst_ms in (4, 1, 2, 1, 3, 1)],
        [(60, {0: 2.5}), (120, {0: 2}), (60, {0: 2.5}), (120, {0: 1})],
        [(60, {0: 3, 1: 3}), (60, {0: 3}), (60, {0: 3}), (60, {1: 4}), (60, {1: 4})],
    ],
    ids=["unequal bursts", "unlike rates", "a player in two cells"],
)
def test_bursts_that_could_avoid_each_other_all_but_do(players):
    wanted = demand(*players)
    assert queueing_ms(wanted, np.zeros(len(players))) > 1
    assert queueing_ms(wanted, staggered_phases(wanted)) < 0.15


def test_a_free_player_finds_the_gap_that_fixed_ones_leave():
    wanted = demand(*[(60, {0: 3.5})] * 4, fixed_ms=[0.25, 504.25, np.nan, 12.75])
    phase_ms = staggered_phases(wanted)
    assert phase_ms[[0, 1, 3]].tolist() == [0.25, 504.25, 12.75]
    assert 7.75 <= phase_ms[2] <= 9.25
