from dataclasses import replace

import numpy as np
import pytest

from tests.support.snapshots import hearing
from xapps.model.air import air_times
from xapps.model.plan import Association, Schedule

BITS = 1920 * 1080 * 2 * 0.1 / 100  # so that a 1080p frame is 100 PRBs


def air(runs_by_leg, phase_ms=0.0):
    """One player at 2 frames a second, with an equal share on each leg. A run is (slot, length, PRBs)."""
    legs = len(runs_by_leg)
    snapshot = hearing([[BITS] * legs])
    association = Association(
        step=np.array([0]),
        resolution=snapshot.players.min_resolution,
        fps=np.array([2]),
        leg_start=np.array([0, legs]),
        leg_cell=np.arange(legs),
        leg_share=np.full(legs, 1 / legs),
        leg_prbs=np.full(legs, 200 // legs),
        leg_bits_per_prb=np.full(legs, BITS),
        cell_price=np.zeros(legs),
    )
    runs = np.array([run for leg in runs_by_leg for run in leg], np.int64).reshape(-1, 3)
    schedule = Schedule(np.array([phase_ms]), np.cumsum([0, *map(len, runs_by_leg)]), *runs.T)
    times = air_times(replace(snapshot, slots_per_second=1000), association, schedule)
    return pytest.approx(times.mean_ms[0]), pytest.approx(times.worst_ms[0]), times.late[0]


def test_a_frame_has_arrived_when_its_last_slot_ends():
    assert air([[(0, 2, 50), (503, 1, 100)]]) == (3, 4, False)


def test_a_frame_cannot_use_a_slot_that_has_begun():
    assert air([[(0, 1, 100), (500, 1, 100)]], phase_ms=0.25) == (500.75, 500.75, True)


def test_a_frame_may_wait_into_the_next_second():
    assert air([[(1, 1, 100), (499, 1, 100)]], phase_ms=499) == (2, 3, False)


def test_the_slowest_leg_counts_frame_by_frame():
    assert air([[(0, 1, 50), (505, 1, 50)], [(3, 1, 50), (500, 1, 50)]]) == (5, 6, False)


def test_a_leg_without_grants_never_delivers():
    assert air([[(0, 1, 50), (500, 1, 50)], []]) == (np.inf, np.inf, True)
