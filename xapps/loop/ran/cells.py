"""Which E2 nodes serve each cell.

A gNB is one E2 node, or several: DUs, which measure the radio and schedule it, a CU-CP, which hands UEs over, and
CU-UPs, which we have no use for. Their inventory names share the gNB's id. A node may have several cells, and the
xApps can plan those only if it reports on each separately.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from xapps.e2 import measurements as kpm
from xapps.e2.f1ap import ServedCell
from xapps.e2.node_names import Gnb, is_cu_up, is_du
from xapps.e2.values import AddSecondary, Capabilities, Cgi, Dialect, Handover, ReleaseSecondary
from xapps.loop.transport import Cell

MOBILITY = frozenset({Handover.kind, AddSecondary.kind, ReleaseSecondary.kind})  # the controls that a CU-CP takes


@dataclass(frozen=True)
class NodeDescription:
    """A connected E2 node."""

    name: str
    capabilities: Capabilities
    served_cells: tuple[ServedCell, ...] = ()  # from a DU's F1 Setup; empty if it does not say


@dataclass(frozen=True)
class CellNodes:
    radio: str  # the node that reports on the cell and schedules it
    cu: str  # the one that takes its mobility controls: the same, unless the gNB is split and its CU-CP is connected
    cgi: Cgi | None  # names the cell to a node that has several
    capabilities: Capabilities  # of the two together


@dataclass(frozen=True)
class Assignment:
    cells: dict[str, CellNodes]  # a node that serves no listed cell stands for one that has the node's name
    mixed: dict[str, tuple[str, ...]]  # the nodes whose reports mix several cells, each with those that are listed


def assign(nodes: Mapping[str, NodeDescription], cells: Sequence[Cell], unscoped: Collection[str] = ()) -> Assignment:
    """`unscoped` are nodes that were seen to ignore the cell in a subscription, as OCUDU and OAI are known to."""
    by_gnb: defaultdict[Gnb | None, list[NodeDescription]] = defaultdict(list)
    for node in nodes.values():
        by_gnb[Gnb.in_name(node.name)].append(node)
    by_gnb.pop(None, None)
    radios = {name: node for name, node in nodes.items() if _has_radio(node, by_gnb.get(Gnb.in_name(name), ()))}
    listed: dict[str, list[Cell]] = {name: [] for name in radios}
    for cell in cells:
        if name := _radio_of(cell, radios, by_gnb):
            listed[name].append(cell)

    assignment, ids = Assignment({}, {}), {cell.id for cell in cells}
    for name, own in listed.items():
        node = radios[name]
        peers = by_gnb.get(Gnb.in_name(name), ()) if is_du(name) else ()
        cu = next((peer for peer in peers if not (is_du(peer.name) or is_cu_up(peer.name))), node)
        controls = node.capabilities.controls | (cu.capabilities.controls & MOBILITY)
        whole = CellNodes(name, cu.name, None, replace(node.capabilities, controls=controls))
        if not own:
            assignment.cells.update({} if name in ids else {name: whole})
        elif max(len(own), len(node.served_cells)) == 1:
            assignment.cells[own[0].id] = whole
        elif node.capabilities.dialect is Dialect.STANDARD and name not in unscoped:
            # A secondary node is named by its gNB's id, which does not say which of its cells.
            one = replace(whole.capabilities, controls=controls - {AddSecondary.kind, ReleaseSecondary.kind})
            assignment.cells.update({cell.id: CellNodes(name, cu.name, Cgi(cell.plmn, cell.nci), one) for cell in own})
        else:
            assignment.mixed[name] = tuple(cell.id for cell in own)
    return assignment


def _has_radio(node: NodeDescription, gnb: Sequence[NodeDescription]) -> bool:
    if is_du(node.name):
        return True
    if any(is_du(peer.name) for peer in gnb) or is_cu_up(node.name):
        return False
    offered = node.capabilities  # a CU may have connected before its DU
    return offered.dialect is Dialect.STANDARD or not kpm.TRAFFIC.isdisjoint(offered.ue_measurements)


def _radio_of(
    cell: Cell, radios: Mapping[str, NodeDescription], by_gnb: Mapping[Gnb | None, Sequence[NodeDescription]]
) -> str:
    """The node that the cell names or, failing that, the one in its gNB that lists it or may have it."""
    named = cell.e2_node or cell.id
    if named in radios or is_du(named):
        return named if named in radios else ""
    gnb = Gnb.in_name(named) or (None if cell.e2_node else Gnb.of(cell.plmn, cell.gnb_id))
    candidates = [node for node in by_gnb.get(gnb, ()) if node.name in radios]
    for node in candidates:
        if any(served.nci == cell.nci for served in node.served_cells):
            return node.name
    silent = [node.name for node in candidates if not node.served_cells]
    return silent[0] if len(silent) == 1 else ""
