"""A transport network from GraphML, as the Internet Topology Zoo, NetworkX and yEd write it."""

import math
import re
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from e2sim.scenarios.coordinates import are_degrees, great_circle_m
from e2sim.scenarios.fields import LONGEST_NAME, MAX_LINKS, as_name
from e2sim.scenarios.network import Graph
from xapps.errors import InputError
from xapps.files import read_xml_tree
from xapps.model.parallel_links import LinkRow, joined
from xapps.validation import shown

MAX_GRAPH_NODES = 2_000
FIBRE_M_PER_MS = 200_000

_Attributes = dict[str, str]  # by name, in lower case and without punctuation


class _Quantity(NamedTuple):
    setting: str  # the scenario's key that gives the unit of a bare number
    attributes: dict[str, str | None]  # in order of preference, each with the unit that its name implies
    units: dict[str, float]
    most: float


_PREFIXES = {"": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3, "t": 1e6}
_SPEED = _Quantity(
    "speed_unit",
    {"linkspeedraw": "bps"}
    | {name + unit: unit for name in ("", "bandwidth", "capacity", "speed") for unit in ("mbps", "gbps", "bps")}
    | dict.fromkeys(("linkspeed", "bandwidth", "capacity", "speed", "bw")),
    {prefix + unit: mbps for prefix, mbps in _PREFIXES.items() for unit in ("bps", "b/s", "bit/s", "bit", "")},
    1e15,
)
_LATENCY = _Quantity(
    "latency_unit",
    {name + unit: unit for name in ("latency", "delay") for unit in ("ms", "us")} | dict.fromkeys(("latency", "delay")),
    {"s": 1e3, "ms": 1.0, "us": 1e-3, "μs": 1e-3},
    10_000,
)
_MEASURE = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*(\S*)")
_LABELLED_SPEED = re.compile(r"(?:(\d) ?x ?)?(\d+(?:\.\d+)?) ?([kmgt])(?:bps|b/s|bit/s)(?: \D+\d?)?")  # 2x10Gb/s
_LABELLED_CARRIER = re.compile(r"(oc|stm)-?(\d{1,3})c?(?:/stm-?\d+)?")  # OC-192c, STM-64
_CARRIER_MBPS = {"oc": 51.84, "stm": 155.52}


@dataclass(frozen=True)
class Network:
    sites: dict[str, tuple[float, float] | None]  # longitude and latitude, where the file gives them
    links: list[LinkRow]  # with parallel edges joined
    edges: int
    without_speed: int  # edges that took the scenario's default
    without_latency: int


def read_graphml(graph: Graph) -> Network:
    root = read_xml_tree(graph.file)
    try:
        return _network(root, graph)
    except InputError as error:
        raise InputError(f"{graph.file}: {error}") from None


def _network(root: Element, graph: Graph) -> Network:
    nodes, edges = list(root.iter("node")), list(root.iter("edge"))
    _check_shape(root, len(nodes), len(edges))
    attributes_of = _AttributeReader(root)
    by_id = {node.get("id", ""): attributes_of(node) for node in nodes}
    if len(by_id) < len(nodes):
        raise InputError(f"two nodes have the id {shown(Counter(n.get('id') for n in nodes).most_common(1)[0][0])}")
    names = _site_names(by_id)
    sites = {names[node]: _place(node, attributes) for node, attributes in by_id.items()}
    default = "true" if root.findall("graph")[0].get("edgedefault") == "directed" else "false"
    both_ways, one_way, guessed = list[LinkRow](), list[LinkRow](), Counter[str]()
    for edge in edges:
        a, b = (_end(edge, end, names) for end in ("source", "target"))
        if a == b:  # a loop carries nothing anywhere
            continue
        attributes, where = attributes_of(edge), f"the edge from {a!r} to {b!r}"
        mbps = _speed_mbps(attributes, graph.speed_unit, where)
        latency_ms = _measured(attributes, _LATENCY, graph.latency_unit, where)
        if latency_ms is None and sites[a] and sites[b]:
            latency_ms = float(great_circle_m(np.array(sites[a]), np.array(sites[b]))) / FIBRE_M_PER_MS
        guessed.update(speed=mbps is None, latency=latency_ms is None)
        link = a, b, mbps or graph.mbps, graph.latency_ms if latency_ms is None else latency_ms
        (one_way if edge.get("directed", default) in ("true", "1") else both_ways).append(link)
    links = joined(both_ways + _paired(one_way))
    return Network(sites, links, len(both_ways) + len(one_way), guessed["speed"], guessed["latency"])


def _check_shape(root: Element, nodes: int, edges: int) -> None:
    if root.tag != "graphml":
        raise InputError(f"this is not GraphML: its root is {shown(root.tag)}")
    if len(root.findall("graph")) != 1 or not nodes:
        raise InputError(f"needs one graph with nodes, and has {len(root.findall('graph'))} graphs and {nodes} nodes")
    if root.find(".//hyperedge") is not None:
        raise InputError("a <hyperedge> is not supported; use a node, with an edge to each of its ends")
    for what, count, limit in (("nodes", nodes, MAX_GRAPH_NODES), ("edges", edges, MAX_LINKS)):
        if count > limit:
            raise InputError(f"{count:,} {what} are more than the limit of {limit:,}")


class _AttributeReader:
    def __init__(self, root: Element) -> None:
        self._names: dict[str | None, str] = {}
        self._defaults: dict[str, _Attributes] = {"node": {}, "edge": {}}
        for key in root.findall("key"):
            name = self._names[key.get("id")] = _folded(key.get("attr.name") or key.get("id", ""))
            for kind, defaults in self._defaults.items():
                if key.get("for", "all") in (kind, "all") and (default := key.findtext("default", "").strip()):
                    defaults[name] = default

    def __call__(self, element: Element) -> _Attributes:
        attributes = self._defaults[element.tag].copy()
        if drawn := element.findtext("data//NodeLabel", "").strip():  # yEd's
            attributes["label"] = drawn
        for data in element.findall("data"):
            if text := (data.text or "").strip():
                attributes[self._names.get(data.get("key")) or _folded(data.get("key", ""))] = text
        return attributes


def _folded(name: str) -> str:
    return re.sub(r"[\W_]+", "", name).casefold()


def _site_names(nodes: dict[str, _Attributes]) -> dict[str, str]:
    """By id. A node goes by its label, followed by its id where several have that label."""
    labels = {node: as_name(each.get("label") or each.get("name") or node) for node, each in nodes.items()}
    uses = Counter(labels.values())
    names = {
        node: label if label and uses[label] == 1 else as_name(f"{label[: LONGEST_NAME // 2]} ({node})")
        for node, label in labels.items()
    }
    [(name, count)] = Counter(names.values()).most_common(1)
    if count > 1:
        raise InputError(f"two nodes would be named {name!r}; give them different labels")
    return names


def _place(node: str, attributes: _Attributes) -> tuple[float, float] | None:
    longitude = next((attributes[name] for name in ("longitude", "lon", "lng") if name in attributes), None)
    latitude = attributes.get("latitude", attributes.get("lat"))
    if longitude is None or latitude is None:
        return None
    try:
        place = float(longitude), float(latitude)
    except ValueError:
        place = math.nan, math.nan
    if not are_degrees(np.array(place)):
        raise InputError(f"node {shown(node)}: {shown(longitude)}, {shown(latitude)} is not a longitude and a latitude")
    return place


def _end(edge: Element, end: str, names: dict[str, str]) -> str:
    if (node := edge.get(end, "")) not in names:
        raise InputError(f"an edge's {end} is {shown(node)}, which is no node's id")
    return names[node]


def _speed_mbps(attributes: _Attributes, unit: str | None, where: str) -> float | None:
    mbps = _measured(attributes, _SPEED, attributes.get("linkspeedunits") or unit, where)
    if mbps == 0:
        raise InputError(f"{where}: its speed is zero")
    if mbps is not None:
        return mbps
    label = attributes.get("linklabel", "").casefold()
    if speed := _LABELLED_SPEED.fullmatch(label):
        return int(speed[1] or 1) * float(speed[2]) * _PREFIXES[speed[3]]
    carrier = _LABELLED_CARRIER.fullmatch(label)
    return int(carrier[2]) * _CARRIER_MBPS[carrier[1]] if carrier else None


def _measured(attributes: _Attributes, quantity: _Quantity, bare_unit: str | None, where: str) -> float | None:
    name = next((name for name in quantity.attributes if name in attributes), None)
    if name is None:
        return None
    problem = f"{where}: {name} {shown(attributes[name])}"
    if re.search("B(/s|ps)", attributes[name]):
        raise InputError(f"{problem} may be in bytes; give bits a second, as in 10 Gbit/s")
    measure = _MEASURE.fullmatch(attributes[name].casefold())
    unit = (measure and measure[2]) or quantity.attributes[name] or bare_unit
    if measure and not unit:
        raise InputError(f"{problem} has no unit; set transport.graph.{quantity.setting}")
    value = float(measure[1]) * quantity.units.get(str(unit).casefold(), math.nan) if measure else math.nan
    if not 0 <= value <= quantity.most:
        raise InputError(f"{problem} is not a number in a known unit, or is out of range")
    return value


def _paired(one_way: list[LinkRow]) -> list[LinkRow]:
    """Links have the same capacity both ways, so opposite edges make one link with the lesser of theirs."""
    forward = joined(link for link in one_way if link[0] < link[1])
    backward = {(b, a): (mbps, ms) for a, b, mbps, ms in joined(link for link in one_way if link[0] > link[1])}
    links = []
    for a, b, mbps, latency_ms in forward:
        back_mbps, back_ms = backward.pop((a, b), (mbps, latency_ms))
        links.append((a, b, min(mbps, back_mbps), max(latency_ms, back_ms)))
    return links + [(a, b, mbps, latency_ms) for (a, b), (mbps, latency_ms) in backward.items()]
