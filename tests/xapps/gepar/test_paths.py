from dataclasses import replace
from itertools import islice, pairwise

import networkx as nx
import numpy as np
import pytest

from vrcg.instances import generate
from xapps.gepar.algorithms.paths import WIDTH, candidate_paths, site_table
from xapps.model.snapshot import Links


def found(paths, node, site):
    """Each path's sites and latency."""
    numbers = (node * paths.sites + site) * WIDTH + np.arange(WIDTH)
    numbers = numbers[np.isfinite(paths.latency_ms[numbers])]
    start, sites = site_table(paths, numbers)
    return [(sites[a:b].tolist(), paths.latency_ms[n]) for n, (a, b) in zip(numbers, pairwise(start), strict=True)]


@pytest.mark.parametrize("family", ["town", "disconnected"])
def test_paths_follow_links_without_loops_and_the_first_is_what_networkx_finds(family):
    snapshot = generate(400, family, seed=2)
    graph, paths, links = nx.Graph(), candidate_paths(snapshot), snapshot.links
    graph.add_nodes_from(range(len(snapshot.sites)))
    graph.add_weighted_edges_from(zip(links.a.tolist(), links.b.tolist(), links.latency_ms, strict=True))
    for node, source in enumerate(snapshot.nodes.site.tolist()):
        shortest_ms = nx.single_source_dijkstra_path_length(graph, source)
        for site in graph:
            candidates = found(paths, node, site)
            latencies = [ms for _, ms in candidates]
            assert latencies[:1] == pytest.approx([shortest_ms[site]] if site in shortest_ms else [])
            assert latencies == sorted(latencies)
            assert len({tuple(sites) for sites, _ in candidates}) == len(candidates)
            for sites, ms in candidates:
                assert (sites[0], sites[-1]) == (source, site)
                assert nx.is_simple_path(graph, sites)
                assert nx.path_weight(graph, sites, "weight") == pytest.approx(ms)


def test_a_slow_way_round_is_kept_when_all_the_quick_paths_share_a_link():
    snapshot = generate(200)
    source, gate, goal, far = int(snapshot.nodes.site[0]), 0, 1, 2
    fan = [(end, middle, 1.0) for middle in range(3, 13) for end in (gate, goal)]
    edges = [(source, gate, 1.0), *fan, (source, far, 20.0), (far, goal, 20.0)]
    a, b, latency_ms = map(np.array, zip(*edges, strict=True))
    paths = candidate_paths(replace(snapshot, links=Links(a, b, np.ones(len(a)), latency_ms)))
    graph = nx.Graph([(a, b, {"weight": ms}) for a, b, ms in edges])
    assert [source, far, goal] not in islice(nx.shortest_simple_paths(graph, source, goal, "weight"), WIDTH)
    assert [source, far, goal] in [sites for sites, _ in found(paths, 0, goal)]
