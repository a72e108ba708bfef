"""The SDN controller's watch stream, between bytes and values."""

import re
from dataclasses import asdict

from xapps.loop.transport import Cell, Flow, Link, Route, Topology, TransportUpdate
from xapps.model.snapshot import downlink_slots
from xapps.model.snapshot_schema import MAX_CELLS, MAX_LINKS, MAX_PRBS, MAX_SLOTS_PER_SECOND
from xapps.proto import sdn_controller_pb2 as pb
from xapps.services.checks import Skip, counted, distinct, name, number, sound, wrong
from xapps.services.errors import BadMessage
from xapps.services.wire import parse, write

MAX_ROUTES = 256  # of one player
MAX_SITES = 256  # on one path

_TDD_PATTERN = re.compile("[DSU]{1,256}")


def encode(update: TransportUpdate) -> bytes:
    topology = update.topology and _write_topology(update.topology)
    return write(pb.Update, full=update.full, topology=topology, flows=map(write_flow, update.flows))


def decode(data: bytes, skip: Skip) -> TransportUpdate:
    """Raises `BadMessage` if the update is of no use as a whole."""
    message = parse(pb.Update, data)
    if message.full and not message.HasField("topology"):
        raise BadMessage("topology: a full update must have it")
    topology = _topology(message.topology, skip) if message.HasField("topology") else None
    return TransportUpdate(message.full, topology, sound("flows", message.flows, read_flow, skip))


def write_flow(flow: Flow) -> bytes:
    return write(pb.Flow, player=flow.player, routes=[write(pb.Route, **route._asdict()) for route in flow.routes])


def read_flow(message: pb.Flow) -> Flow:
    return Flow(name("player", message.player), tuple(map(_route, counted("routes", message.routes, MAX_ROUTES))))


def _route(message: pb.Route) -> Route:
    return Route(
        cell=name("routes.cell", message.cell),
        sites=tuple(name("routes.sites", site) for site in counted("routes.sites", message.sites, MAX_SITES, 1)),
        share=number("routes.share", message.share, 0, 1.001),
        mbps=number("routes.mbps", message.mbps),
    )


def _write_topology(topology: Topology) -> bytes:
    links = [
        write(pb.Link, a=link.a, b=link.b, mbps=link.mbps, latency_ms=link.latency_ms, down=not link.up)
        for link in topology.links
    ]
    return write(pb.Topology, cells=[write(pb.Cell, **asdict(cell)) for cell in topology.cells], links=links)


def _topology(message: pb.Topology, skip: Skip) -> Topology:
    cells = sound("topology.cells", counted("topology.cells", message.cells, MAX_CELLS), _cell, skip)
    links = sound("topology.links", counted("topology.links", message.links, MAX_LINKS), _link, skip)
    distinct("topology.cells.id", [cell.id for cell in cells])
    distinct("topology.links", [tuple(sorted((link.a, link.b))) for link in links])
    return Topology(cells, links)


def _cell(message: pb.Cell) -> Cell:
    slots, pattern = number("slots_per_second", message.slots_per_second, 1, MAX_SLOTS_PER_SECOND), message.tdd_pattern
    if not (_TDD_PATTERN.fullmatch(pattern) and downlink_slots(slots, pattern)):
        raise wrong("tdd_pattern", "must be the letters D, S and U, with some downlink", pattern)
    if len(message.plmn) != 3:
        raise wrong("plmn", "must be three bytes", message.plmn)
    return Cell(
        id=name("id", message.id),
        site=name("site", message.site),
        plmn=message.plmn,
        gnb_id=message.gnb_id,
        nci=number("nci", message.nci, 0, 2**36 - 1),
        prbs=number("prbs", message.prbs, 1, MAX_PRBS),
        slots_per_second=slots,
        tdd_pattern=pattern,
        e2_node=message.e2_node and name("e2_node", message.e2_node),
    )


def _link(message: pb.Link) -> Link:
    if message.a == message.b:
        raise wrong("b", "must differ from a", message.b)
    mbps, latency_ms = number("mbps", message.mbps), number("latency_ms", message.latency_ms)
    return Link(name("a", message.a), name("b", message.b), mbps, latency_ms, not message.down)
