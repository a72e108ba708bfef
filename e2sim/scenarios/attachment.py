"""Joins a scenario's cells and compute nodes to the transport network of a GraphML file."""

import logging
from collections import Counter

import numpy as np

from e2sim.scenarios.coordinates import great_circle_m
from e2sim.scenarios.fields import MAX_MILLISECONDS
from e2sim.scenarios.graphml import FIBRE_M_PER_MS, Network
from e2sim.scenarios.network import Cells, ComputeNode, Graph, ListedLink
from e2sim.scenarios.schema import Scenario
from xapps.errors import InputError
from xapps.files import suggestion

_log = logging.getLogger(__name__)


def attached(scenario: Scenario, graph: Graph, network: Network) -> Scenario:
    """With the graph, and an access link for each cell site that is not in it, added to the listed links."""
    _report_defaults(graph, network)
    cells = _spelt_as_in(network, scenario.cells)
    in_degrees = scenario.coordinates == "degrees"
    places = {site: cell.at for site, cell in zip(cells.sites, cells.listed, strict=False) if in_degrees}
    linked = {*network.sites, *(site for link in scenario.transport.links for site in (link.a, link.b))}
    outside = [site for site in dict.fromkeys(cells.sites) if site not in linked]
    access = _access_links(outside, places, graph, network)
    links = [ListedLink(a=a, b=b, mbps=mbps, latency_ms=latency_ms) for a, b, mbps, latency_ms in network.links]
    node_of = {link.a: link.b for link in access}
    nodes = _compute_nodes(scenario, network, Counter(node_of.get(site, site) for site in cells.sites))
    if not links + access:
        raise InputError(f"transport.graph.file: {graph.file} has no edges")
    changes = {
        "cells": cells,
        "transport": scenario.transport.model_copy(
            update={"links": (*scenario.transport.links, *links, *access), "graph": None}
        ),
        "compute": scenario.compute.model_copy(update={"nodes": nodes}),
    }
    return scenario.model_copy(update=changes)


def _report_defaults(graph: Graph, network: Network) -> None:
    for key, what, count in (
        ("mbps", "speed", network.without_speed),
        ("latency_ms", "latency", network.without_latency),
    ):
        if count and key not in graph.model_fields_set:
            message = "%s: %d of %d edges give no %s, and take transport.graph.%s: %g"
            _log.warning(message, graph.file, count, network.edges, what, key, getattr(graph, key))


def _spelt_as_in(network: Network, cells: Cells) -> Cells:
    """A listed cell stands at the node that its site names, in any letter case."""
    spelling = {site.casefold(): site for site in network.sites}
    listed = tuple(
        cell.model_copy(update={"site": site if site in network.sites else spelling.get(site.casefold(), site)})
        for site, cell in zip(cells.sites, cells.listed, strict=False)
    )
    return cells.model_copy(update={"listed": listed})


def _access_links(
    sites: list[str], places: dict[str, tuple[float, float]], graph: Graph, network: Network
) -> list[ListedLink]:
    """To the nearest node, if both have a longitude and latitude; else to each of `attach_to` in turn."""
    for name in graph.attach_to:
        if name not in network.sites:
            raise InputError(f"transport.graph.attach_to: {name!r} is unknown{suggestion(name, network.sites)}")
    degree = Counter(site for link in network.links for site in link[:2])
    located = {name: place for name in graph.attach_to or degree if (place := network.sites[name])}
    names, node_places = list(located), np.array(list(located.values()))
    in_turn = graph.attach_to or [max(network.sites, key=degree.__getitem__)]
    links = []
    for index, site in enumerate(sites):
        node, latency_ms = in_turn[index % len(in_turn)], graph.access.latency_ms
        if located and site in places:
            distances_m = great_circle_m(np.array(places[site]), node_places)
            node, latency_ms = names[distances_m.argmin()], latency_ms + distances_m.min() / FIBRE_M_PER_MS
        links.append(ListedLink(a=site, b=node, mbps=graph.access.mbps, latency_ms=min(latency_ms, MAX_MILLISECONDS)))
    return links


def _compute_nodes(scenario: Scenario, network: Network, cells_at: Counter[str]) -> tuple[ComputeNode, ...]:
    """The graph's nodes are the hubs, and the cells at one of them count as its rings."""
    size = scenario.transport.cells_per_ring
    spread = {
        "each_hub": list(network.sites),
        "each_ring": [site for site, cells in cells_at.items() for _ in range(0, cells, size)],
    }
    return tuple(node for recipe in scenario.compute.nodes for node in recipe.spread_over(spread))
