"""The RAN as E2 nodes. Each gNB is one, or is split into a DU, a CU-CP and perhaps a CU-UP."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from e2sim.ran.network import RadioNetwork
from e2sim.ran.profiles import Part, control_queue, parts_of
from e2sim.ran.replies import SILENCE, UNAVAILABLE, Refusal, Reply
from e2sim.scenarios.network import Ran
from e2sim.tables import SLOT_MS
from xapps.e2.causes import ACTION_UNSUPPORTED
from xapps.e2.f1ap import ServedCell
from xapps.e2.messages import GnbId
from xapps.e2.node_names import inventory_name
from xapps.e2.values import Capabilities, Cgi, Control, Dialect, SliceRatio, SlotPlan
from xapps.loop.events import NodeDown, NodeUp
from xapps.loop.ran import NodeDescription
from xapps.loop.transport import Cell

_GNB_ID_BITS = 32


@dataclass(frozen=True)
class SimulatedNode:
    name: str
    id: GnbId
    part: Part
    capabilities: Capabilities
    cells: range  # its gNB's
    served_cells: tuple[ServedCell, ...]  # the same, if it is a DU

    @property
    def description(self) -> NodeDescription:
        return NodeDescription(self.name, self.capabilities, self.served_cells)


class E2Nodes:
    def __init__(self, settings: Ran, cells: tuple[Cell, ...], ran: RadioNetwork, slot: Callable[[], int]) -> None:
        """`slot` tells the world's time."""
        self._cells, self._ran, self._slot = cells, ran, slot
        self.by_name = {node.name: node for node in _nodes(settings, cells)}
        self.control_queue = control_queue(settings.profile)
        self._queued: dict[str, tuple[int, int]] = {}  # the slot, and the controls that came in it
        self._announced: set[str] = set()

    def is_connected(self, name: str) -> bool:
        return bool(self._ran.on_air[self.by_name[name].cells.start])

    def reporting_on(self, cell: int) -> str:
        return next(name for name, node in self.by_name.items() if cell in node.cells)

    def take_changes(self) -> list[NodeUp | NodeDown]:
        """Since the last call; the first tells of every node. A node that has been away has lost its subscriptions."""
        changes = list[NodeUp | NodeDown]()
        for name, node in self.by_name.items() if self._ran.toggled else ():
            if node.cells.start not in self._ran.toggled:
                continue
            if name in self._announced:
                self._announced.remove(name)
                changes.append(NodeDown(name))
            if self.is_connected(name):
                self._announced.add(name)
                changes.append(NodeUp(name, node.capabilities))
        self._ran.toggled.clear()
        return changes

    def subscribe(self, name: str, per_ue: bool, names: Sequence[str], period_ms: int, cell: Cgi | None = None) -> int:
        """Returns the id that its reports will carry, or raises Refusal. OCUDU and OAI ignore `cell`."""
        node = self.by_name[name]
        if not self.is_connected(name):
            raise Refusal(UNAVAILABLE, "the node is away")
        offered = node.capabilities.ue_measurements if per_ue else node.capabilities.cell_measurements
        if not offered.issuperset(names):
            raise Refusal(ACTION_UNSUPPORTED, "the node does not offer these measurements")
        cells = node.cells
        if cell and node.capabilities.dialect is Dialect.STANDARD:
            found = [index for index in cells if Cgi(self._cells[index].plmn, self._cells[index].nci) == cell]
            if not found:
                raise Refusal(ACTION_UNSUPPORTED, "the node has no such cell")
            cells = range(found[0], found[0] + 1)
        return self._ran.kpm.subscribe(name, cells, per_ue, names, period_ms, self._slot(), node.part is Part.CU_CP)

    def apply(self, name: str, control: Control) -> Reply:
        node, slot = self.by_name[name], self._slot()
        if self.control_queue:
            last_slot, count = self._queued.get(name, (slot, 0))
            self._queued[name] = _, count = slot, count + 1 if slot == last_slot else 1
            if count > self.control_queue:
                self._ran.refused[control.kind] += 1
                return SILENCE
        return self._ran.answer(self._cell_for(node, control), control, slot * SLOT_MS, node.capabilities)

    def _cell_for(self, node: SimulatedNode, control: Control) -> int:
        """The one that has the UE, or that the control names. If none does, the first will refuse it."""
        if len(node.cells) == 1:
            return node.cells.start
        if isinstance(control, SlotPlan | SliceRatio):
            found = (index for index in node.cells if self._cells[index].nci == control.nci)
        else:
            find = self._ran.ues.find
            found = (
                i for i, by_cu in itertools.product(node.cells, (False, True)) if find(i, control.ue, by_cu) is not None
            )
        return next(found, node.cells.start)


def _nodes(settings: Ran, cells: tuple[Cell, ...]) -> Iterator[SimulatedNode]:
    for first in range(0, len(cells), settings.cells_per_node):
        own = cells[first : first + settings.cells_per_node]
        served = tuple(ServedCell(cell.plmn, cell.nci, cell.prbs, cell.slots_per_second) for cell in own)
        for part, capabilities in parts_of(settings).items():
            du_id, cu_up_id = (0 if part is which else None for which in (Part.DU, Part.CU_UP))
            node = GnbId(own[0].plmn, own[0].gnb_id, _GNB_ID_BITS, cu_up_id, du_id)
            span = range(first, first + len(own))
            yield SimulatedNode(inventory_name(node), node, part, capabilities, span, served if part is Part.DU else ())
