import networkx as nx
import pytest

from e2sim.scenarios.layout import lay_out
from e2sim.world import World

GRAPH = "transport: {graph: {file: net.xml}}\n"
PLACES = {"Ulm": (9.99, 48.40), "Hof": (11.92, 50.31), "Kiel": (10.13, 54.32)}


def graphml(edges, kind=nx.MultiGraph, places=None):
    graph = kind(edges)
    for node, (longitude, latitude) in (places or {}).items():
        graph.add_node(node, Longitude=longitude, Latitude=latitude)
    return "\n".join(nx.generate_graphml(nx.convert_node_labels_to_integers(graph, label_attribute="label")))


def links(scenario):
    return {"-".join(sorted((k.a, k.b))): (k.mbps, k.latency_ms) for k in lay_out(scenario).topology.links}


@pytest.mark.parametrize(
    ("attributes", "mbps"),
    [
        ({"LinkSpeedRaw": 2.5e9, "LinkLabel": "Red"}, 2500),
        ({"LinkSpeed": "155", "LinkSpeedUnits": "M"}, 155),
        ({"LinkLabel": "2x10Gb/s"}, 20_000),
        ({"LinkLabel": "45 Mbps DS-3"}, 45),
        ({"LinkLabel": "OC192/STM64"}, 9953.28),
        ({"LinkLabel": "< 2.5 Gbps"}, 10_000),
        ({"Capacity_Gbps": 40}, 40_000),
        ({"bandwidth": "100 Mbit/s"}, 100),
        ({}, 10_000),
    ],
)
def test_a_speed_is_read_in_its_unit(load, attributes, mbps):
    assert links(load(GRAPH, net_xml=graphml([("a", "b", attributes)])))["a-b"][0] == pytest.approx(mbps)


def test_bare_numbers_need_a_unit(load, refusal):
    net = graphml([("a", "b", {"bandwidth": 2, "delay": 300})])
    assert "bandwidth '2' has no unit; set transport.graph.speed_unit" in refusal(GRAPH, net_xml=net)
    assert links(load("transport: {graph: {file: net.xml, speed_unit: Gbps, latency_unit: us}}"))["a-b"] == (2000, 0.3)


@pytest.mark.parametrize(("kind", "link"), [(nx.MultiGraph, (1700, 3)), (nx.MultiDiGraph, (700, 3))])
def test_parallel_edges_add_up_and_opposite_ones_pair_off(load, kind, link):
    members = [("a", "b", 400, 1), ("a", "b", 600, 3), ("b", "a", 700, 2), ("a", "a", 1, 1)]
    net = graphml([(a, b, {"mbps": mbps, "latency_ms": ms}) for a, b, mbps, ms in members], kind)
    assert links(load(GRAPH, net_xml=net)) == {"a-b": link, "a-s1": (2500, 0.25)}


def test_latency_follows_distance_and_defaults_are_reported(load, caplog):
    found = links(
        load(GRAPH, net_xml=graphml([("Ulm", "Hof"), ("Hof", "far")], places={"Ulm": (10, 48), "Hof": (10, 50)}))
    )
    assert (found["Hof-Ulm"][1], found["Hof-far"][1]) == pytest.approx((222.39 / 200, 1), abs=1e-3)
    assert "1 of 2 edges give no latency" in caplog.text


def test_cells_join_the_node_that_they_name_or_else_the_nearest(load):
    net = graphml([("Ulm", "Hof"), ("Hof", "Kiel")], places=PLACES)
    sites = "name,lon,lat\nULM,9.99,48.4\nPlön,10.42,54.16"
    text = GRAPH + "cells: {file: sites.csv}\nplayers: {count: 4}\nwarm_up_s: 0"
    scenario = load(text, net_xml=net, sites_csv=sites)
    assert set(links(scenario)) == {"Hof-Ulm", "Hof-Kiel", "Kiel-Plön"}
    assert [node.site for node in lay_out(scenario).nodes] == ["Ulm", "Kiel"]
    world = World(scenario, seed=1)
    world.advance(3)
    assert world.summary()["frames"] > 0


def test_cells_with_no_place_on_the_map_go_to_the_chosen_nodes_in_turn(load):
    text = "cells: {count: 3}\ntransport: {graph: {file: net.xml, attach_to: [c, a]}}"
    assert {"c-s1", "a-s2", "c-s3"} <= set(links(load(text, net_xml=graphml([("a", "b"), ("b", "c")]))))


HANDMADE = """<?xml version="1.0" encoding="{encoding}"?>
<graphml><key id="s" for="edge" attr.name="MBPS"><default>40</default></key><key id="n" attr.name="Label"/><graph>
<node id="1"><data key="n">Genève</data></node><node id="2"><data key="n">Genève</data></node><node id="x"/>
<edge source="1" target="2"/><edge source="2" target="x"><data key="s"> 7 </data></edge></graph></graphml>"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "iso-8859-1"])
def test_defaults_and_repeated_labels_read_the_same_in_any_encoding(load, encoding):
    found = links(load(GRAPH, net_xml=HANDMADE.format(encoding=encoding).encode(encoding)))
    assert (found["Genève (1)-Genève (2)"][0], found["Genève (2)-x"][0]) == (40, 7)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('target="x"', 'target="y"', "target is 'y', which is no node's id"),
        ('id="x"', 'id="2"', "two nodes have the id '2'"),
        (" 7 ", "fast", "mbps 'fast' is not a number"),
        (" 7 ", "7 GB/s", "may be in bytes"),
        (" 7 ", "-7", "mbps '-7'"),
        ("graphml>", "gexf>", "not GraphML"),
        ("</graphml>", "", "not valid XML"),
        ("<graphml>", "<!DOCTYPE graphml><graphml>", "DOCTYPE"),
        ('<node id="x"/>', "".join(f'<node id="x{n}"/>' for n in range(2000)), "limit of 2,000"),
    ],
    ids=range(9),
)
def test_a_wrong_graph_is_refused_with_its_file_and_cause(refusal, old, new, words):
    message = refusal(GRAPH, net_xml=HANDMADE.format(encoding="utf-8").replace(old, new))
    assert "net.xml: " in message
    assert words in message
