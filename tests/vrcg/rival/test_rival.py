import pytest

from e2sim.scenarios import parse_scenario
from tests.support.worlds import STREET, player
from vrcg.comparison.runs import summarise
from vrcg.simulation.options import make_trial
from vrcg.simulation.trial import Trial

PRICES = {"gpu": 1e-10, "cpu": 1e-6, "ram": 1e-4, "net": 1e-4}


def played(*players, seconds=6, local=None, **overrides):
    overrides = {"players.listed": list(players or [player()]), "players.fixed_quality": None, **overrides}
    loop = Trial(parse_scenario(STREET, overrides), seconds, control="local", settings={"local": local or {}}).start()
    loop.run_until(seconds)
    return loop.world


def with_a_cheap_node(away_ms, ram=1e4):
    capacity = {"gpu": 1e12, "cpu": 1e6, "ram": ram, "net": 1e6}
    cheap = {"id": "far", "site": "hub", "unit_cost": PRICES, "capacity": capacity}
    links = [{"a": "s1", "b": site, "mbps": 10_000, "latency_ms": away_ms} for site in ("hub", "s2")]
    return {"compute.nodes": [{"id": "near", "site": "s1"}, cheap], "transport.links": links}


def test_it_is_at_least_as_good_as_the_simple_rate_controller_that_it_grew_from():
    summary = summarise(Trial(make_trial("town").scenario, 20, seed=31, control="local"))
    assert summary["picture"] >= 1.42
    assert summary["served"] >= 0.84
    assert summary["qoe"] > summary["picture"] + 0.05  # it chooses objects


def test_it_neither_hears_from_the_ran_nor_speaks_to_it():
    world = played(seconds=2)
    used = {kind for kind, counts in world.summary()["controls"].items() if any(counts.values())}
    assert (used - {"phase"}, world.next_report_at) == ({"stream", "engine", "objects"}, float("inf"))


def test_a_player_alone_climbs_and_a_crowd_shares_the_cell_on_time():
    assert played(seconds=10).player("a")["mbps"] > 60
    crowd = played(*[player(f"u{n}") for n in range(28)], seconds=8, warm_up_s=3).summary()
    assert crowd["served"] > 0.9
    assert crowd["mbps"] < 30


@pytest.mark.parametrize(
    ("away_ms", "ram", "engines"), [(1, 1e4, ["far", "far"]), (1, 10, ["far", "near"]), (8, 1e4, ["near", "near"])]
)
def test_engines_go_to_the_cheapest_node_with_room_within_the_bound(away_ms, ram, engines):
    world = played(player("a"), player("b"), seconds=1, **with_a_cheap_node(away_ms, ram))
    assert [each["engine"] for each in world.players().values()] == engines


def test_an_engine_leaves_a_node_that_fails():
    events = [{"fault": "compute_fails", "node": "far", "at_s": 1}]
    world = played(seconds=3, warm_up_s=2, events=events, **with_a_cheap_node(1))
    assert (world.player("a")["engine"], world.summary()["on_time"]) == ("near", 1)


def test_those_who_stay_keep_their_rates_when_others_come_and_go():
    world = played(player("early", leaves_s=7), player("a"), player("late", joins_s=7), seconds=7.5)
    feedback = world.platform.full_update().players
    rates = {each.id: each.mbps for each in feedback}
    assert rates["a"] > 1.5 * rates["late"] > 0


@pytest.mark.parametrize("lever", ["bit_rate", "format", "objects", "phase", "engine"])
def test_it_does_without_a_lever_that_its_platform_lacks(lever):
    summary = played(seconds=3, local={"phase_trial_s": 0.2}, **{"platform.without": [lever]}).summary()
    refused = {kind for kind, counts in summary["controls"].items() if counts["refused"]}
    assert (summary["satisfied"], refused) == (1, set())
