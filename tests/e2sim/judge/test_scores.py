import math

import numpy as np
import pytest

from e2sim.scenarios import Event
from tests.support.worlds import HD_FRAME_BITS, LADDER, TOP_BITS_PER_PRB, player, street
from xapps.loop.platform import StreamSetting


def test_the_summary_of_a_case_that_can_be_worked_out_by_hand():
    world = street(player("a"), player("b", performance=True), player("c"), until=0.1, **LADDER)
    settings = StreamSetting("a", "4K", 60), StreamSetting("b", "1080p", 120), StreamSetting("c", refusal="full")
    world.platform.set_streams(settings)
    world.advance(10.5)
    summary, scores = world.summary(), np.log([16, 4 * 2, 1])
    assert (summary["players"], summary["seconds"], summary["warm_up_s"]) == (3, 10.5, 0.5)
    assert summary["frames"] == pytest.approx(10 * (60 + 120), abs=2)
    assert summary["satisfied"] == pytest.approx(2 / 3)
    assert summary["qoe"] == pytest.approx(scores.mean(), rel=0.002)
    assert summary["jain"] == pytest.approx(scores.sum() ** 2 / (3 * np.square(scores).sum()))
    assert sorted(world.distributions()["qoe"]) == pytest.approx(sorted(scores))
    bps = HD_FRAME_BITS * (4 * 60 + 120)
    assert summary["prb_use"] == pytest.approx(bps / (2 * 273 * TOP_BITS_PER_PRB * 1486), rel=0.03)
    assert summary["cost"] == pytest.approx(2 + bps * 10 * 1e-9 + 4000 * 3.5e-5 + 16 * 7e-3 + bps / 1e6 * 1.7e-3)


def test_a_late_frame_is_delivered_but_scores_nothing():
    summary = street(until=5.5, **{"video.air_budget_ms": 0.5}).summary()
    assert summary["frames"] == pytest.approx(300, abs=1)
    assert (summary["qoe"], summary["satisfied"]) == (0, 0)


@pytest.mark.parametrize(("lost", "satisfied"), [(5, 1), (7, 0)])
def test_satisfaction_takes_over_99_percent_of_frames(lost, satisfied):
    world = street(player(phase_ms=8), until=1, **{"compute.nodes": [{"id": "near", "site": "s1"}]})
    world.inject(Event(fault="compute_fails", node="near", for_s=0.08 if lost == 5 else 0.12))
    world.advance(10.5)
    summary = world.summary()
    assert (summary["missed"]["engine"], summary["satisfied"]) == (lost, satisfied)
    assert summary["qoe"] == pytest.approx(math.log(4) * (1 - lost / 600), rel=1e-4)


def test_the_warm_up_is_left_out_and_those_who_left_still_count():
    events = [{"fault": "node_leaves", "at_s": 0.3, "for_s": 0.3}]
    players = player("early", leaves_s=1), player("gone", leaves_s=3), player("late", joins_s=4.5)
    world = street(*players, until=2, warm_up_s=2, events=events)
    assert (world.summary()["warm_up_s"], world.summary()["satisfied"]) == (0, 0)
    world.advance(6)
    summary = world.summary()
    assert (summary["warm_up_s"], summary["players"], summary["satisfied"], summary["link_failures"]) == (2, 2, 1, 0)


def test_figures_without_a_sample_are_null():
    summary = street(until=0.1).summary()
    assert (summary["players"], summary["qoe"], summary["satisfied"], summary["air_ms"]["p99"]) == (0, None, None, None)


def test_percentiles_agree_with_the_distributions_and_the_samples():
    world = street(*[player(f"u{n}") for n in range(10)], until=3)
    for loop_ms in range(1, 201):
        world.record_loop(loop_ms)
    summary = world.summary()
    assert summary["loop_ms"] == {"mean": 100.5, "p99": 198}
    for kind in ("air_ms", "mtp_ms"):
        edges, counts = world.distributions()[kind]
        samples = np.repeat(edges[1:], counts)
        assert len(samples) == summary["frames"]
        assert (samples.mean(), np.percentile(samples, 99)) == pytest.approx(tuple(summary[kind].values()), abs=0.06)


def test_being_served_takes_the_air_budget_the_motion_to_photon_budget_and_the_floor():
    names = "served", "blurred", "slow", "refused", "barred"
    world = street(*map(player, names), until=0.1, **LADDER, **{"video.mtp_budget_ms": 22})
    world.platform.set_streams(
        [
            StreamSetting("served", "1080p", 60, mbps=17.1),
            StreamSetting("blurred", "1080p", 60, mbps=16.7),
            StreamSetting("slow", "4K", 60, mbps=20),
            StreamSetting("refused", refusal="full"),
            StreamSetting("barred", refusal="full"),
        ]
    )
    world.advance(5.5)
    summary = world.summary()
    assert (summary["served"], summary["satisfied"], summary["refusals"]) == (1 / 5, 3 / 5, {"full": 2})
    assert summary["unserved"] == {"late": 2, "motion_to_photon": 1, "picture_floor": 1}
    assert summary["mbps"] == pytest.approx((17.1 + 16.7 + 20) / 5, rel=0.02)


@pytest.mark.parametrize("background", [0, 0.5])
def test_other_traffic_is_scored_by_the_prbs_that_the_players_leave(background):
    world = street(until=5.5, **{"radio.background_load": background})
    taken = HD_FRAME_BITS * 60 / (273 * TOP_BITS_PER_PRB * 1486)
    assert world.summary()["other_traffic"] == pytest.approx({"mean": 1 - taken / 2, "worst_cell": 1 - taken}, abs=2e-3)
    assert world.status()["other_traffic"] == pytest.approx(1 - taken / 2, abs=0.06)
