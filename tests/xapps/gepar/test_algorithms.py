import itertools
import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from scipy.optimize import linprog

from tests.support.crosshaul import nodes, problem, topology
from tests.support.snapshots import snapshots
from vrcg.instances import generate
from xapps.gepar.algorithms import ALGORITHMS, milp
from xapps.gepar.algorithms.hosting import LINKS_FULL, NODES_FULL, OUT_OF_REACH
from xapps.gepar.algorithms.paths import candidate_paths
from xapps.gepar.algorithms.problem import Options
from xapps.model.hosting import NET, demand, hosting_cost
from xapps.model.validity import association_violations, placement_violations
from xapps.vexa.algorithms import ALGORITHMS as ASSOCIATORS

VALID = ["default", "paper", "single-path", "exact"]


def place(name, snapshot, association, *options):
    return ALGORITHMS[name](snapshot, association, candidate_paths(snapshot), *options)


def cost(snapshot, hosting):
    return hosting_cost(snapshot, hosting.association, hosting.placement).total


def broken(snapshot, hosting):
    association, placement = hosting.association, hosting.placement
    return [*association_violations(snapshot, association), *placement_violations(snapshot, association, placement)]


def engines(snapshot, hosting):
    return [(*snapshot.nodes.ids, "")[node] for node in hosting.placement.engine]


def generated(*recipe, **changes):
    snapshot = generate(*recipe, **changes)
    return snapshot, ASSOCIATORS["default"](snapshot)


def crowd(count, resolution="1080p", cell="B"):
    return {f"{cell}{resolution}{number}": (resolution, cell) for number in range(count)}


@given(snapshots())
@settings(max_examples=100)
def test_any_snapshot_gets_a_valid_placement_and_each_shortfall_a_reason(snapshot):
    asked = ASSOCIATORS["default"](snapshot)
    place("unconstrained", snapshot, asked)
    for name in ("default", "paper", "single-path"):
        hosting = place(name, snapshot, asked)
        short = hosting.association.step < asked.step
        assert broken(snapshot, hosting) == []
        assert list(hosting.limits) == np.flatnonzero(short).tolist()
        served_mbps = demand(snapshot, hosting.association)[:, NET]
        assert hosting.max_load_mbps == pytest.approx(np.where(short, served_mbps, np.inf))


@given(snapshots(most_players=8))
@settings(max_examples=25)
def test_the_exact_model_is_valid_and_never_worse_than_the_default(snapshot):
    asked = ASSOCIATORS["default"](snapshot)
    best, default = milp.solve(snapshot, asked, candidate_paths(snapshot), 5).result, place("default", snapshot, asked)
    assert broken(snapshot, best) == []
    assert (len(best.limits), cost(snapshot, best)) <= (len(default.limits), cost(snapshot, default) + 1e-9)


def brute_force(snapshot, association):
    """The cheapest assignment of nodes whose traffic some split over all simple paths can carry."""
    links, hosts, video, needs = snapshot.links, snapshot.nodes, snapshot.video, demand(snapshot, association)
    graph = nx.Graph()
    for a, b, mbps, ms in zip(links.a.tolist(), links.b.tolist(), links.mbps, links.latency_ms, strict=True):
        graph.add_edge(a, b, mbps=mbps, ms=ms)
    hops = list(graph.to_directed().edges)

    def total(engine):
        moves = np.sum((snapshot.players.engine >= 0) & (snapshot.players.engine != engine))
        usage = (needs * hosts.unit_cost[engine]).sum()
        return usage + hosts.fixed_cost[np.unique(engine)].sum() + moves * snapshot.migration_cost

    def fits(engine):
        if any((needs[engine == node].sum(axis=0) > hosts.capacity[node]).any() for node in engine):
            return False
        legs, loads = [], []
        for leg, (owner, cell) in enumerate(zip(association.leg_player, association.leg_cell, strict=True)):
            render_ms = 1e3 * video.pixels[association.resolution[owner]] / hosts.render_rate[engine[owner]]
            for path in nx.all_simple_paths(graph, int(hosts.site[engine[owner]]), int(snapshot.cells.site[cell])):
                if nx.path_weight(graph, path, "ms") + render_ms + video.air_budget_ms <= video.max_latency_ms:
                    mbps = needs[owner, NET] * association.leg_share[leg]
                    legs.append(np.arange(len(association.leg_cell)) == leg)
                    loads.append([mbps * (hop in itertools.pairwise(path)) for hop in hops])
        room, whole = [graph.edges[hop]["mbps"] for hop in hops], np.ones(len(association.leg_cell))
        return legs and linprog(np.zeros(len(legs)), np.transpose(loads), room, np.transpose(legs), whole).success

    assignments = sorted(map(np.array, itertools.product(range(len(hosts.ids)), repeat=len(needs))), key=total)
    return next((total(engine) for engine in assignments if fits(engine)), math.inf)


@pytest.mark.parametrize("seed", range(8))
def test_the_exact_model_finds_what_brute_force_does(seed):
    snapshot, asked = generated(4, seed=seed, cells=3, link_scale=0.035, node_scale=0.8)
    proven = milp.solve(snapshot, asked, candidate_paths(snapshot))
    assert proven.gap < 1e-5
    assert not proven.result.limits or math.isinf(brute_force(snapshot, asked))
    assert cost(snapshot, proven.result) == pytest.approx(brute_force(snapshot, proven.result.association))


def test_the_exact_model_out_of_time_gives_a_valid_placement_and_claims_no_proof():
    snapshot, asked = generated(150, link_scale=0.55)
    proven = milp.solve(snapshot, asked, candidate_paths(snapshot), time_limit_s=1e-3)
    assert broken(snapshot, proven.result) == []
    assert proven.gap > 1e-3


@pytest.mark.parametrize("changes", [{}, {"link_scale": 0.25}, {"placed": 1.0}])
def test_the_default_is_within_two_percent_of_the_proven_optimum(changes):
    snapshot, asked = generated(40, seed=1, cells=5, **changes)
    proven, default = milp.solve(snapshot, asked, candidate_paths(snapshot)), place("default", snapshot, asked)
    assert not default.limits
    assert cost(snapshot, default) <= 1.02 * cost(snapshot, proven.result) * (1 - proven.gap)


def test_the_same_input_gives_the_same_placement_and_a_warm_start_one_about_as_cheap():
    snapshot, asked = generated(600, link_scale=0.7)
    first, second = (place("default", snapshot, asked) for _ in range(2))
    assert np.array_equal(first.placement.engine, second.placement.engine)
    assert np.array_equal(first.path_share, second.path_share)
    warm = place("default", snapshot, asked, Options(prices=first.prices))
    assert broken(snapshot, warm) == []
    assert cost(snapshot, warm) <= 1.03 * cost(snapshot, first)


def test_a_scarce_link_goes_to_those_who_save_most_for_each_megabit():
    snapshot, asked = problem(crowd(2, "2K", "A") | crowd(4, "1080p", "A"), network=topology(mbps=50))
    assert engines(snapshot, place("default", snapshot, asked)) == ["edge"] * 2 + ["cloud"] * 4
    assert engines(snapshot, place("paper", snapshot, asked)) == ["cloud"] * 2 + ["edge"] * 4


def test_the_papers_algorithm_prefers_a_node_that_is_on_to_paying_for_another():
    streams = crowd(1, "4K") | crowd(1)
    for cloud_fixed, second in (0.1, "cloud"), (0.6, "edge"):
        snapshot, asked = problem(streams)
        snapshot.nodes.fixed_cost[1] = cloud_fixed
        assert engines(snapshot, place("paper", snapshot, asked)) == ["edge", second]


@pytest.mark.parametrize("name", VALID)
def test_an_engine_moves_only_if_that_saves_more_than_the_migration_costs(name):
    for unit_cost, node in (0.95, "edge"), (0.5, "cloud"):
        snapshot, asked = problem({"p": ("1080p", "A")}, nodes(edge_fixed=0.1), engines={"p": "edge"})
        snapshot.nodes.unit_cost[1, 2] = unit_cost
        assert engines(snapshot, place(name, snapshot, asked)) == [node]


def test_a_stream_too_large_for_one_path_is_split_except_by_the_single_path_baseline():
    snapshot, asked = problem(crowd(1, "2K"), nodes()[1:], topology(mbps=30))
    for name in ("default", "paper", "exact"):
        assert sorted(place(name, snapshot, asked).placement.route_share) == pytest.approx([0.5, 0.5], abs=0.101)
    assert place("single-path", snapshot, asked).max_load_mbps.tolist() == [25]


@pytest.mark.parametrize("name", VALID)
@pytest.mark.parametrize(
    ("hosts", "network", "reason", "most_mbps"),
    [
        (nodes()[1:], topology(), OUT_OF_REACH, 50),
        ((), topology(), OUT_OF_REACH, 0),
        (nodes(edge_seats=0, cloud_seats=0), topology(), NODES_FULL, 0),
        (nodes()[:1], topology(mbps=10, across_mbps=30), LINKS_FULL, 25),
    ],
)
def test_a_player_that_does_not_fit_is_told_why_and_the_most_it_can_have(name, hosts, network, reason, most_mbps):
    hosting = place(name, *problem(crowd(1, "4K"), hosts, network))
    assert (hosting.limits, hosting.max_load_mbps.tolist()) == ({0: reason}, [most_mbps])
    assert hosting.association.refusals == ({} if most_mbps else {0: reason})


def test_a_shortage_lowers_heavy_streams_before_it_refuses_anyone():
    snapshot, asked = problem(crowd(4, "2K"), nodes()[1:], topology(mbps=50))
    assert place("default", snapshot, asked).max_load_mbps.tolist() == [25] * 4
    assert place("paper", snapshot, asked).max_load_mbps.tolist() == [np.inf, np.inf, 0, 0]


def test_the_unconstrained_baseline_breaks_a_limit_rather_than_pay_more():
    snapshot, asked = problem(crowd(21), nodes(cloud_seats=20))
    [violation] = placement_violations(snapshot, asked, place("unconstrained", snapshot, asked).placement)
    assert (violation.subject, violation.excess) == ("node cloud", pytest.approx(0.05))


def test_a_shortage_of_links_does_not_leave_every_node_running():
    snapshot, asked = generated(150, "thin-links")
    hosting = place("default", snapshot, asked)
    assert hosting.limits
    assert len(set(engines(snapshot, hosting))) < len(snapshot.nodes.ids)
