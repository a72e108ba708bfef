"""Turns E2 nodes into cells for a controller, and its controls for cells into controls for nodes.

Each method takes what has happened and returns what follows: events for the controller, controls to send to a node, and
notices for the operator. Every control that is returned must be answered with one call of `on_outcome`.
"""

from collections import defaultdict, deque
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from xapps.e2 import measurements as kpm
from xapps.e2.node_names import is_du
from xapps.e2.values import Cgi, Control, Dialect, KpmReport, PrbQuota, SliceRatio, SlotPlan, UeId
from xapps.loop.actions import Notice, SendControl
from xapps.loop.events import ControlOutcome, Indication, NodeDown, NodeUp
from xapps.loop.platform import PlatformUpdate
from xapps.loop.ran.cells import Assignment, CellNodes, NodeDescription, assign
from xapps.loop.ran.prb_rows import PrbRows
from xapps.loop.ran.ue_ids import UeIds, for_du
from xapps.loop.transport import Cell, Topology

MAX_IN_FLIGHT = 8  # on a real RAN's node. OCUDU drops, unanswered, what its queue of 16 cannot hold.

_SAME_UES_TO_BE_SURE = 6  # reports in a row; a lone UE that moves between a node's cells makes some agree


class ReportRequest(NamedTuple):
    """A KPM subscription that a node should have."""

    per_ue: bool
    names: tuple[str, ...]
    cell: Cgi | None = None


class NodeControl(NamedTuple):
    node: str
    control: Control  # with the ids that this node knows
    request: SendControl


Output = NodeUp | NodeDown | Indication | ControlOutcome | NodeControl | Notice


@dataclass
class _Node:
    """What lasts for one connection."""

    max_in_flight: float
    prb_rows: PrbRows | None
    in_flight: int = 0
    waiting: deque[NodeControl] = field(default_factory=deque)
    last_report: tuple[Cgi | None, tuple[UeId, ...]] = (None, ())  # its cell and its UEs
    same_ues: int = 0


class RanAdapter:
    def __init__(self, cell_measurements: tuple[str, ...], ue_measurements: tuple[str, ...]) -> None:
        """The measurements are those that the controller wishes for."""
        self._wished = {False: cell_measurements, True: ue_measurements}
        self._descriptions: dict[str, NodeDescription] = {}
        self._nodes: dict[str, _Node] = {}
        self._listed: tuple[Cell, ...] = ()
        self._unscoped: set[str] = set()
        self._cell_of: dict[tuple[str, Cgi | None], str] = {}
        self._scopes: dict[str, list[Cgi | None]] = {}  # by radio node
        self._cus: set[str] = set()
        self._ue_ids = UeIds()
        self._said: set[Notice] = set()
        self.assignment = Assignment({}, {})

    def on_nodes(self, left: Collection[str], came: Iterable[NodeDescription]) -> list[Output]:
        """A node that has reconnected is in both."""
        failed: list[Output] = []
        for name in left:
            del self._descriptions[name]
            failed += _give_up_waiting(self._nodes.pop(name))
            self._ue_ids.forget(name)
        for node in came:
            dialect = node.capabilities.dialect
            self._descriptions[node.name] = node
            self._nodes[node.name] = _Node(
                max_in_flight=float("inf") if dialect is Dialect.STANDARD else MAX_IN_FLIGHT,
                prb_rows=PrbRows() if dialect is Dialect.OCUDU else None,
            )
        return failed + self._reassign(left)

    def on_topology(self, topology: Topology) -> list[Output]:
        if topology.cells == self._listed:
            return []
        self._listed = topology.cells
        return self._reassign()

    def on_players(self, update: PlatformUpdate) -> None:
        self._ue_ids.on_players(update)

    def report_requests(self, node: str) -> list[ReportRequest]:
        """They can change with any node or cell. Names that the node lacks are left out."""
        offered = self._descriptions[node].capabilities
        if node in self._cus:
            tells_ids = self._wished[True] and kpm.PDCP_VOLUME in offered.ue_measurements
            return [ReportRequest(True, (kpm.PDCP_VOLUME,))] if tells_ids else []
        return [
            ReportRequest(per_ue, names, cell)
            for cell in self._scopes.get(node, ())
            for per_ue, has in ((False, offered.cell_measurements), (True, offered.ue_measurements))
            if (names := tuple(name for name in self._wished[per_ue] if name in has))
        ]

    def cell_of(self, node: str, scope: Cgi | None) -> str | None:
        """The cell that a request's reports are of."""
        return self._cell_of.get((node, scope))

    def cells_on(self, nodes: Collection[str]) -> frozenset[str]:
        return frozenset(cell for cell, own in self.assignment.cells.items() if own.radio in nodes)

    def on_report(self, node: str, scope: Cgi | None, report: KpmReport) -> list[Output]:
        """`scope` is the cell of the request behind the report."""
        if (cell := self._cell_of.get((node, scope))) is None:
            if node in self._cus:
                self._ue_ids.on_cu_report(node, report)
            return []
        if report.ues:
            state, cu = self._nodes[node], self.assignment.cells[cell].cu
            if scope and _ignores_scope(state, scope, report):
                self._unscoped.add(node)
                return self._reassign()
            if state.prb_rows:
                report = state.prb_rows.repair(report)
            if cu != node:
                report = replace(report, ues=self._ue_ids.as_the_platform_knows(cell, cu, report.ues))
        return [Indication(cell, report)]

    def send(self, requests: Iterable[SendControl]) -> list[Output]:
        outputs: list[Output] = []
        for request in requests:
            nodes = self.assignment.cells.get(request.cell)
            if addressed := nodes and self._address(request, nodes):
                node = self._nodes[addressed.node]
                node.waiting.append(addressed)
                outputs += _release(node)
                continue
            outputs.append(ControlOutcome(request, "unroutable"))
            if nodes:
                text = "a CU needs a UE's AMF UE NGAP id, which neither it nor the game platform gives: no handover"
                outputs += self._say_once(Notice(text, nodes.cu))
        return outputs

    def on_outcome(self, sent: NodeControl, failure: str = "") -> list[Output]:
        outputs: list[Output] = [ControlOutcome(sent.request, failure)]
        if node := self._nodes.get(sent.node):
            node.in_flight = max(node.in_flight - 1, 0)  # it may have been sent on an earlier connection
            # What has waited behind a control that got nowhere is stale, and would fare no better.
            outputs += _give_up_waiting(node) if failure in ("timeout", "unroutable") else _release(node)
        return outputs

    def _address(self, request: SendControl, nodes: CellNodes) -> NodeControl | None:
        control = request.control
        if isinstance(control, SlotPlan):
            return NodeControl(nodes.radio, replace(control, nci=nodes.cgi.nci) if nodes.cgi else control, request)
        if isinstance(control, SliceRatio):
            return NodeControl(nodes.radio, control, request)
        if isinstance(control, PrbQuota):
            node, ue = nodes.radio, for_du(control.ue) if is_du(nodes.radio) else control.ue
        elif known := self._ue_ids.for_cu(request.cell, nodes.cu, control.plmn, control.ue):
            node, ue = nodes.cu, known
        else:
            return None
        return NodeControl(node, control if ue is control.ue else replace(control, ue=ue), request)

    def _reassign(self, reconnected: Collection[str] = ()) -> list[Output]:
        before, self.assignment = self.assignment.cells, assign(self._descriptions, self._listed, self._unscoped)
        cells, mixed = self.assignment.cells, self.assignment.mixed
        self._cell_of = {(nodes.radio, nodes.cgi): cell for cell, nodes in cells.items()}
        self._cus = {nodes.cu for nodes in cells.values() if nodes.cu != nodes.radio}
        self._scopes = defaultdict(list)
        for node, scope in self._cell_of:
            self._scopes[node].append(scope)

        same = {cell for cell, nodes in cells.items() if before.get(cell) == nodes and nodes.radio not in reconnected}
        outputs: list[Output] = [NodeDown(cell) for cell in before if cell not in same]
        outputs += [NodeUp(cell, nodes.capabilities) for cell, nodes in cells.items() if cell not in same]
        for node in mixed if any(self._wished.values()) else ():
            text = "an E2 node has several cells and does not report on each: their players are left to the platform"
            outputs += self._say_once(Notice(text, node))
        return outputs

    def _say_once(self, notice: Notice) -> list[Output]:
        if notice in self._said:
            return []
        self._said.add(notice)
        return [notice]


def _release(node: _Node) -> list[Output]:
    if not node.waiting or node.in_flight >= node.max_in_flight:
        return []
    node.in_flight += 1
    return [node.waiting.popleft()]


def _give_up_waiting(node: _Node) -> list[Output]:
    waiting, node.waiting = node.waiting, deque()
    return [ControlOutcome(each.request, "unroutable") for each in waiting]


def _ignores_scope(node: _Node, scope: Cgi, report: KpmReport) -> bool:
    """A node that ignores the cell in a subscription gives the same UEs for each of its cells, time after time."""
    (last_scope, last_ues), node.last_report = node.last_report, (scope, report.ues)
    node.same_ues = node.same_ues + 1 if scope != last_scope and report.ues == last_ues else 0
    return node.same_ues >= _SAME_UES_TO_BE_SURE
