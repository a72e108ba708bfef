"""Reservations and limits, under bit rates that VEXA keeps moving."""

from dataclasses import replace

import numpy as np
import pytest

from tests.support.crosshaul import VIDEO, Rig, nodes, player, topology
from xapps.gepar.algorithms.hosting import LINKS_FULL, NODES_FULL
from xapps.loop.platform import Lever, PlatformUpdate

ALL_LEVERS = ~Lever(0)


def rig_of(names, *network, **params):
    return Rig([player(name, "4K", levers=ALL_LEVERS, playing=True) for name in names], *network, **params)


def reserved(rig):
    return {name: pytest.approx(sum(route.mbps for route in routes)) for name, routes in rig.flows.items()}


def obeying(rig, wanted_mbps, share=1.0):
    """An epoch of a VEXA that keeps within its limits, in the lowest format that carries each rate."""
    limits = rig.said("max_load_mbps") if rig.record else {}
    mbps = {name: min(wanted, share * limits.get(name, np.inf)) for name, wanted in wanted_mbps.items()}
    return rig.epoch({name: ("1080p" if rate <= 25 else "2K", "B") for name, rate in mbps.items()}, **mbps)


def test_it_is_the_bit_rate_that_is_reserved_and_charged_to_the_node():
    rig = rig_of("p")
    rig.epoch({"p": ("2K", "B")}, p=30)
    assert reserved(rig) == {"p": 30}
    assert rig.record.node_use[:, 3].sum() == pytest.approx(30 / 1e6)


def test_rates_that_wander_by_a_few_percent_cost_no_call_and_hold_nobody_up():
    rig, chance = rig_of("pqrs", None, topology(mbps=70)), np.random.default_rng(0)
    obeying(rig, dict.fromkeys("pqrs", 20))
    for _ in range(60):
        assert obeying(rig, dict(zip("pqrs", chance.uniform(18.5, 21.5, 4), strict=True))) == []
        assert all(rig.said("ready").values())


@pytest.mark.parametrize(("mbps", "kept"), [(23, True), (24, False), (10, True), (9, False)])
def test_a_reservation_is_replaced_when_it_falls_15_percent_short_or_is_twice_too_large(mbps, kept):
    rig = rig_of("p")
    obeying(rig, {"p": 20})
    obeying(rig, {"p": mbps})
    assert reserved(rig) == {"p": 20 if kept else mbps}


def test_a_rise_within_the_reservation_is_still_limited_by_a_full_node():
    [edge, _] = nodes()
    rig = rig_of("p", [replace(edge, capacity=(1e12, 1e6, 100, 21))])
    obeying(rig, {"p": 20})
    obeying(rig, {"p": 22})
    assert rig.said("max_load_mbps")["p"] <= 21
    assert rig.said("why") == {"p": NODES_FULL}


def test_thin_links_are_shared_below_the_lowest_format_before_anyone_is_refused():
    rig = rig_of("pqrs", nodes()[1:], topology(mbps=30))  # two paths, of which 24 Mbit/s each may be reserved
    obeying(rig, dict.fromkeys("pqrs", 25))
    limits = rig.record.max_load_mbps
    assert 9 < limits.min() <= limits.max() < 16
    assert set(rig.record.why) == {LINKS_FULL}


@pytest.mark.parametrize("share", [1.0, 0.9])
@pytest.mark.parametrize("mbps", [18, 24, 33, 41])
def test_routes_on_thin_links_settle_and_stay_still(mbps, share):
    rig, wanted = rig_of("pq", nodes()[1:], topology(mbps=mbps)), {"p": 50, "q": 30}
    for _ in range(20):
        obeying(rig, wanted, share)
    limits = rig.record.max_load_mbps
    assert np.isfinite(limits).any()
    for _ in range(60):
        assert obeying(rig, wanted, share) == []
        assert (rig.record.max_load_mbps == limits).all()
        assert rig.record.ready.all()


def test_a_limit_is_lifted_once_a_review_finds_room():
    rig = rig_of("pq", nodes()[1:], topology(mbps=40))
    for _ in range(40):
        obeying(rig, {"p": 50, "q": 50})
    assert rig.said("max_load_mbps")["p"] < 50
    rig.tell(PlatformUpdate(left=("q",)))
    for _ in range(9):
        obeying(rig, {"p": 50})
    assert reserved(rig) == {"p": 50}


def test_a_limit_that_vexa_stays_clear_of_lapses():
    rig = rig_of("p", nodes()[1:], topology(mbps=20))
    obeying(rig, {"p": 50})
    for epoch in range(24):
        assert np.isfinite(rig.record.max_load_mbps[0]) == (epoch < 20)
        obeying(rig, {"p": 10})


def test_a_player_whose_booking_fits_is_not_rerouted_for_a_newcomer_who_fits_beside_it():
    rig = rig_of("pq", nodes()[1:], topology(mbps=40))
    obeying(rig, {"p": 20})
    calls = obeying(rig, {"q": 25, "p": 20})
    assert {setting.player for call in calls for setting in call.settings} == {"q"}


def test_a_reservation_is_resized_on_the_path_that_it_has_though_a_shorter_one_is_free_again():
    rig = rig_of("pq", nodes()[1:], topology(mbps=30))
    obeying(rig, {"p": 24})
    obeying(rig, {"p": 24, "q": 10})
    [detour] = rig.flows["q"]
    rig.tell(PlatformUpdate(left=("p",)))
    obeying(rig, {"q": 20})
    assert rig.flows["q"] == (detour._replace(mbps=20),)
    assert "a" in detour.sites


@pytest.mark.parametrize(("edge_seats", "dwell_ms"), [(0, 0), (1, 0), (1, 30_000)], ids=["lowered", "moved", "held"])
def test_others_are_rerouted_before_a_player_is_lowered_or_its_engine_moved(edge_seats, dwell_ms):
    """Only the direct path to A is in time for q's format, and p, who has it, could go round."""
    video = replace(VIDEO, max_latency_ms=18.2)
    params = {"paid_steps": 1, "review_period_ms": 10**6, "migration_dwell_ms": dwell_ms}
    rig = rig_of("pq", nodes(edge_seats), topology(mbps=70), video=video, **params)
    streams = {"p": ("1080p", "A"), "q": ("2K", "B")}
    rig.epoch(streams, p=25, q=50)
    rig.epoch(streams | {"q": ("2K", "A")}, p=25, q=50)
    assert (rig.engines, reserved(rig)) == ({"p": "cloud", "q": "cloud"}, {"p": 25, "q": 50})


def test_a_review_that_would_take_from_a_player_is_not_adopted_for_what_it_saves():
    by_the_bit = replace(nodes()[1], unit_cost=(0, 0, 0, 1.0))
    rig = rig_of("p", [by_the_bit], topology(mbps=25, across_mbps=1e-3))  # 20 Mbit/s may be reserved
    obeying(rig, {"p": 19.5})
    for _ in range(12):
        assert obeying(rig, {"p": 22}) == []
    assert np.isinf(rig.record.max_load_mbps).all()


def test_when_not_all_can_be_placed_those_playing_come_first():
    rig = Rig([player("new"), player("old", playing=True)], nodes(edge_seats=0, cloud_seats=1))
    rig.epoch({"new": ("1080p", "B"), "old": ("1080p", "B")})
    assert rig.engines == {"new": "", "old": "cloud"}
