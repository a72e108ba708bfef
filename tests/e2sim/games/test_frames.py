import numpy as np
import pytest

from e2sim.games.frames import Traffic
from e2sim.scenarios import parse_scenario
from e2sim.tables import RING, TICK_MS, Tables
from tests.support.worlds import HD_FRAME_BITS, run, street
from xapps.loop.platform import EngineSetting, PhaseSetting


def frames(seconds, fps=60, **video):
    """Each frame's size over the mean, and how long after its place on the grid it starts."""
    tables = Tables(1, [273])
    stream = tables.streams[0]
    stream["key"], stream["fps"], stream["phase_ms"], stream["frame_bits"] = 12345, fps, 5.0, 1.0
    traffic, made = Traffic(parse_scenario({"video": video}), tables), []
    for tick in range(seconds * 1000 // TICK_MS):
        traffic.make(float(tick * TICK_MS))
        made += [tables.frames[0, number % RING].copy() for number in range(len(made), stream["made"])]
    made = np.array(made)
    return made["bits"], made["start_ms"] - (5 + 1000 * np.arange(len(made)) / fps)


@pytest.mark.parametrize("fps", [60, 72, 144])
def test_frames_follow_tr_38_838(fps):
    sizes, jitter_ms = frames(100, fps)
    assert len(sizes) == 100 * fps
    assert (sizes.mean(), sizes.std()) == pytest.approx((1, 0.105), abs=0.004)
    assert 0.5 <= sizes.min() < sizes.max() <= 1.5
    assert (jitter_ms.mean(), jitter_ms.std()) == pytest.approx((0, 1.76), abs=0.06)  # 2 ms, cut at ±4
    assert np.abs(jitter_ms).max() <= 4
    assert abs(np.corrcoef(sizes, jitter_ms)[0, 1]) < 0.04


def test_a_recorded_stream_keeps_its_sizes_and_their_order(shared):
    path = shared / "traces" / "vp_30mbps_60fps-first-minute.csv"
    recorded = np.loadtxt(path, delimiter=",")[:, 0]
    sizes, jitter_ms = frames(20, trace=path)
    first = 12345 % len(recorded)
    assert sizes == pytest.approx(np.roll(recorded, -first)[: len(sizes)] / recorded.mean())
    assert 0.2 < jitter_ms.std() < 2


def test_a_stream_delivers_its_rate():
    got = run(street(), 5)["a"]
    assert got["frames"] == pytest.approx(300, abs=1)
    assert got["bits"] == pytest.approx(300 * HD_FRAME_BITS, rel=0.02)


def test_motion_to_photon_is_the_sum_of_its_terms_and_crosses_the_crosshaul_twice():
    def measured(node):
        world = street(until=0.1)
        world.platform.set_engines([EngineSetting("a", node)])
        world.advance(5)
        return world.summary()["mtp_ms"]["mean"], world.player("a")["latency_ms"]

    (near_ms, near), (far_ms, far) = measured("near"), measured("far")
    assert near_ms == pytest.approx(sum(near.values()), abs=0.1)
    assert near["render"] == pytest.approx(1000 * 2 * 1920 * 1080 / 3e9)
    assert near["pose"] == pytest.approx(2 + 1.75, abs=0.35)  # half the pose period, and the wait for an uplink slot
    assert (near["route"], far["route"]) == pytest.approx((0, 2), abs=0.01)
    assert far_ms - near_ms == pytest.approx(4, abs=0.35)


def test_moving_a_phase_brings_no_extra_frames_and_the_pauses_score_nothing():
    world = street()
    for step in range(100):
        assert not world.platform.set_phases([PhaseSetting("a", step * 7 % 16)])
        world.advance(world.now + 0.02)
    summary = world.summary()
    assert 60 < summary["frames"] < 120
    assert summary["qoe"] == pytest.approx(np.log(4) * summary["frames"] / 120, rel=0.03)
