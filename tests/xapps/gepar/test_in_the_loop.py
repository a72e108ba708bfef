"""GEPAR with the other xApps in the simulated town, judged by the frames that arrive."""

from collections import Counter
from itertools import pairwise

from e2sim.scenarios import Event, Scenario, load_scenario
from vrcg.simulation.trial import Trial


def town(control="xapps", players=40, **settings):
    scenario = load_scenario("town", players=players, overrides={"warm_up_s": 2})
    loop = Trial(scenario, 10, control=control, settings={"gepar": settings}).start()
    loop.run_until(4)
    return loop


def hops(loop):
    routes = [sites for one in loop.world.players().values() for sites in one["routes"].values()]
    return Counter(hop for sites in routes for hop in pairwise(sites))


def test_hosting_costs_less_than_the_nearest_node_and_frames_are_still_in_time():
    ours, theirs = (town(control, players=None).world.summary() for control in ("xapps", "none"))
    assert ours["cost"] < theirs["cost"]
    assert ours["mtp_ms"]["p99"] <= 30
    assert (ours["missed"]["transport"], ours["controls"]["flow"]["refused"]) == (0, 0)


def test_the_busiest_link_fails_and_traffic_goes_round_it_with_no_migration():
    loop = town(mtp_reserve_ms=10)  # so that the way round is in time
    [(busiest, _)], before = hops(loop).most_common(1), loop.world.summary()
    loop.world.inject(Event(fault="link_fails", at_s=loop.world.now, link=busiest))
    loop.run_until(5)
    flows, after = loop.world.sdn.full_update().flows, loop.world.summary()
    assert flows
    assert busiest not in {
        hop for flow in flows for route in flow.routes if route.mbps for hop in pairwise(route.sites)
    }
    assert (after["migrations"], after["controls"]["flow"]["refused"]) == (before["migrations"], 0)


def test_the_busiest_node_fails_and_its_players_get_frames_from_others():
    loop = town()
    [(busiest, _)] = Counter(one["engine"] for one in loop.world.players().values()).most_common(1)
    loop.world.inject(Event(fault="compute_fails", at_s=loop.world.now, node=busiest))
    loop.run_until(4.5)
    before = loop.world.players()
    loop.run_until(5)
    for name, one in loop.world.players().items():
        if name in before and before[name]["playing"]:
            assert one["engine"] != busiest
            assert one["frames"] > before[name]["frames"]


def test_both_later_stages_give_the_same_run_under_their_full_names():
    full_names = {
        "gepar": {"algorithm": "xapps.gepar.algorithms:default"},
        "amps": {"algorithm": "xapps.amps.algorithms:default", "scheduler": "xapps.amps.algorithms:default_scheduler"},
    }
    scenario = load_scenario("town", players=30, overrides={"warm_up_s": 1})
    loops = [Trial(scenario, 3, settings=settings).start() for settings in ({}, full_names)]
    for loop in loops:
        loop.run_until(3)
    assert loops[0].world.summary() == loops[1].world.summary()


def test_small_streams_on_thin_links_are_limited_not_refused_and_their_routes_stay_still():
    hops = ("e", "a", 0.3), ("a", "s1", 0.3), ("e", "b", 0.5), ("b", "s1", 0.5)
    ladder = [{"name": f"r{step}", "pixels": 40_000 * step, "quality": step} for step in (1, 2, 4, 8)]
    network = {
        "cells": {"listed": [{"at": [0, 0], "prbs": 24}]},
        "transport": {"links": [{"a": a, "b": b, "mbps": 1.5, "latency_ms": ms} for a, b, ms in hops]},
        "compute": {"nodes": [{"id": "edge", "site": "e"}]},
        "video": {"resolutions": ladder, "min_resolution": "r2"},
        "players": {"listed": [{"id": "ana", "at": [40, 0]}, {"id": "bob", "at": [0, 60]}]},
    }
    loop = Trial(Scenario.model_validate(network), 45).start()

    def paths():
        return [(route.sites, route.share) for flow in loop.world.sdn.full_update().flows for route in flow.routes]

    loop.run_until(5)
    first_paths = paths()
    for _ in loop.seconds_until(20):  # a reservation may still grow, when its player's format first rises
        assert paths() == first_paths
    flows = loop.world.sdn.full_update().flows
    for _ in loop.seconds_until(45):
        assert loop.world.sdn.full_update().flows == flows
    assert (len(flows), loop.world.summary()["refusals"]) == (2, {})
