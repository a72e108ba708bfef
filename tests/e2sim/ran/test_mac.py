import math
from collections import defaultdict

import pytest

from e2sim.ran.propagation import loss_out_of_sight_db
from e2sim.scenarios import load_scenario
from e2sim.scenarios.layout import PLMN
from e2sim.world import World
from tests.support.worlds import CELL_MBPS, DOWNLINK_SLOTS_PER_S, SATURATING, mbps, player, report, run, street, ues
from xapps.e2 import measurements as kpm
from xapps.e2.values import Burst, PrbQuota, SlotPlan

SCHEDULERS = ["proportional_fair", "round_robin", "oldest_first"]
WEAK = {"radio.sight": "never", "radio.tx_power_dbm": 30, "cells.listed": [{"at": [0, 0]}, {"at": [5000, 0]}]}


def rivals(**overrides):
    return street(player("a"), player("b"), **SATURATING, **overrides)


def air_ms(world, seconds=2):
    return {name: got["air_ms_sum"] / got["frames"] for name, got in run(world, seconds).items()}


def test_a_lone_player_near_its_cell_gets_the_peak_rate():
    assert mbps(street(**SATURATING)) == pytest.approx([CELL_MBPS], rel=0.005)


def test_a_distant_player_gets_the_rate_of_its_link_budget():
    sinr_db = 30 + 10 - loss_out_of_sight_db(150.0, 3.5) - (-174 + 80 + 9)
    bits = 144 * 2 * 0.75 * math.log2(1 + 10 ** (sinr_db / 10) / 2)
    world = street(player(x=150), **SATURATING, **WEAK)
    assert mbps(world) == pytest.approx([273 * bits * DOWNLINK_SLOTS_PER_S / 1e6], rel=0.005)


def test_link_adaptation_holds_block_errors_near_their_target_through_fading():
    clean = mbps(street(player(x=150), **SATURATING, **WEAK))[0]
    world = street(player(x=150), until=2, **SATURATING, **WEAK, **{"radio.block_errors": 0.1, "radio.fading_db": 2})
    world.view(world.cells[0].id)
    failed = []
    for _ in range(100):
        world.advance(world.now + 0.05)
        grants = world.view()["slots"]["grants"]
        failed.append(sum(prbs for *_, prbs, why in grants if why == "retransmission") / (273 * 80))
    assert sum(failed) / len(failed) == pytest.approx(0.1, abs=0.03)
    assert 0.75 * clean < mbps(world, period_ms=10_000)[0] < 0.93 * clean


def test_background_traffic_takes_its_share():
    world = street(**SATURATING, **{"radio.background_load": 0.7})
    assert mbps(world) == pytest.approx([0.3 * CELL_MBPS], rel=0.1)


def test_only_a_busy_cell_on_the_same_channel_interferes():
    def sinr_db(reuse, *others):
        world = street(player(x=90), *others, until=1, **SATURATING, **{"radio.reuse": reuse})
        return world.player("a")["legs"][0]["sinr_db"]

    assert sinr_db(1) == pytest.approx(sinr_db("own", player("b", x=190)), abs=0.01)
    assert sinr_db(1, player("b", x=190)) == pytest.approx(10 + 21 * math.log10(110 / 90), abs=0.1)


@pytest.mark.parametrize("scheduler", ["proportional_fair", "round_robin"])
def test_fair_schedulers_share_prbs_equally_between_a_near_and_a_far_player(scheduler):
    world = street(player("a"), player("b", x=150), **SATURATING, **WEAK, **{"radio.scheduler": scheduler})
    (near_prbs, near), (far_prbs, far) = report(world, [kpm.PRBS_USED, kpm.THROUGHPUT], period_ms=1000).values
    assert near_prbs == pytest.approx(far_prbs, rel=0.05)
    assert near > 2 * far


def test_oldest_first_has_the_shortest_tail_in_a_busy_cell():
    def p99_ms(scheduler):
        crowd = [player(f"u{n}", phase_ms=0) for n in range(20)]
        return street(*crowd, until=4, **{"radio.scheduler": scheduler}).summary()["air_ms"]["p99"]

    assert p99_ms("oldest_first") < min(p99_ms("proportional_fair"), p99_ms("round_robin"))


@pytest.mark.parametrize("scheduler", SCHEDULERS)
def test_a_minimum_quota_is_served_first(scheduler):
    world = rivals(**{"radio.scheduler": scheduler})
    world.apply(world.cells[0].id, PrbQuota(ues(world)[0], PLMN, min_percent=80))
    assert mbps(world)[0] > 0.79 * CELL_MBPS


def test_a_maximum_quota_caps_a_player_and_the_rest_goes_to_others():
    world = rivals()
    world.apply(world.cells[0].id, PrbQuota(ues(world)[0], PLMN, min_percent=0, max_percent=10))
    assert mbps(world) == pytest.approx([0.1 * CELL_MBPS, 0.9 * CELL_MBPS], rel=0.05)


def test_on_ocudu_a_maximum_bounds_each_grant_and_so_delays_every_frame():
    def capped_air_ms(profile):
        world = street(until=1, **{"ran.profile": profile})
        world.apply(world.cells[0].id, PrbQuota(ues(world)[0], PLMN, min_percent=0, max_percent=10))
        return air_ms(world)["a"]

    assert capped_air_ms("standard") < 1.5
    assert capped_air_ms("ocudu") > 4.5


@pytest.mark.parametrize("scheduler", SCHEDULERS)
def test_a_slot_plan_goes_first_until_it_expires_and_what_it_leaves_is_reclaimed(scheduler):
    crowd = [player(f"u{n}", phase_ms=0) for n in range(20)]
    world = street(*crowd, **{"radio.scheduler": scheduler})
    unplanned = air_ms(world)["u0"]
    everything = Burst(ues(world)[0].number, per_second=60, start_us=0, prbs=10_000, width=273)
    world.apply(world.cells[0].id, SlotPlan(2000, (everything,)))
    planned = run(world, 2)
    assert planned["u0"]["air_ms_sum"] / planned["u0"]["frames"] < 1.5 < unplanned / 1.5
    assert all(got["frames"] >= 118 for got in planned.values())
    assert air_ms(world)["u0"] > 1.5 * planned["u0"]["air_ms_sum"] / planned["u0"]["frames"]


def test_a_claim_is_held_to_its_size():
    world = rivals(**{"radio.scheduler": "round_robin"})
    half = Burst(ues(world)[0].number, per_second=100, start_us=0, prbs=273 * 8, width=273)
    world.apply(world.cells[0].id, SlotPlan(5000, (half,)))
    prbs = report(world, [kpm.PRBS_USED], period_ms=1000).values[:, 0]
    assert prbs.tolist() == pytest.approx([273 * 3 / 4, 273 / 4], rel=0.05)


def test_a_cell_holds_about_ten_players_at_30_mbps():
    def satisfied(per_cell):
        overrides = {
            "cells.count": 19,
            "video.bits_per_pixel": 30e6 / 60 / (2 * 1920 * 1080),
            "players": {"count": 19 * per_cell, "fixed_quality": {"resolution": "1080p", "fps": 60}},
            "warm_up_s": 2.5,
        }
        world = World(load_scenario("town", overrides=overrides), seed=1)
        world.advance(6)
        return world.summary()["satisfied"]

    assert satisfied(7) >= 0.9 > satisfied(13)


def test_the_control_channel_limits_the_ues_in_a_slot_and_not_their_grants():
    crowd = [player(f"u{n}", phase_ms=0) for n in range(100)]
    world = street(*crowd, **{"video.bits_per_pixel": 0.002, "compute.nodes": SATURATING["compute.nodes"]})
    cell = world.cells[0].id
    world.apply(cell, SlotPlan(5000, tuple(Burst(ue.number, 2000, 0, prbs=1, width=1) for ue in ues(world)[:10])))
    world.view(cell)
    slots = defaultdict(list)
    for _ in range(10):
        world.advance(world.now + 0.05)
        view = world.view()["slots"]
        for slot, name, *_ in view["grants"]:
            slots[view["first_slot"] + slot].append(name)
    assert max(len(set(names)) for names in slots.values()) == 16
    assert max(map(len, slots.values())) > 16
