"""Whether the E2 nodes make up the cells, and what their capabilities mean for the xApps. No I/O."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence

from vrcg.doctor.findings import Finding, Level, some_of
from xapps.e2 import measurements as kpm
from xapps.e2.client import NodeClient
from xapps.e2.f1ap import served_cells
from xapps.e2.values import AddSecondary, Capabilities, Handover, PrbQuota, SlotPlan
from xapps.loop.ran.cells import Assignment, NodeDescription, assign
from xapps.loop.transport import Cell
from xapps.ric.rnib import RanNode

_WITHOUT = {
    kpm.DELAY: f"no {kpm.DELAY} for each UE: late frames go unseen",
    kpm.SINR: "no SINR: link rates come from throughput and PRB use alone",
    kpm.NEIGHBOUR_SINR[0]: "no neighbour measurements: VEXA hands no player over",
    Handover.kind: "no handover control: players stay where the RAN puts them",
    PrbQuota.kind: "no PRB quota control: the cell's scheduler shares out its PRBs",
    AddSecondary.kind: "no secondary nodes: each player has one cell",
    SlotPlan.kind: "no slot-plan function: AMPS sets only object resolutions and render phases",
}
_ENABLE_KPM = "Enable E2SM-KPM v2 or v3 with report style 4 on the DU. On OCUDU: e2.enable_du_e2, e2.e2sm_kpm_enabled."


def examine_nodes(nodes: Collection[RanNode], cells: Sequence[Cell] | None) -> list[Finding]:
    """`cells` is None if the SDN controller could not be asked."""
    clients = {node.name: NodeClient(node.functions) for node in nodes if node.connected}
    described = {
        node.name: NodeDescription(node.name, clients[node.name].capabilities, served_cells(node.f1_setups))
        for node in nodes
        if node.connected
    }
    assignment = assign(described, cells or ())
    alike: defaultdict[Finding, list[str]] = defaultdict(list)
    for own in assignment.cells.values():
        problems = clients[own.radio].problems + (clients[own.cu].problems if own.cu != own.radio else ())
        alike[_examine(own.capabilities, problems)].append(
            own.radio if own.cu == own.radio else f"{own.radio}+{own.cu}"
        )
    for name in {node.name for node in nodes} - clients.keys():
        alike[Finding(Level.LIMITED, "E2 nodes", "disconnected")].append(name)
    findings = [finding._replace(fact=f"{some_of(set(names))}: {finding.fact}") for finding, names in alike.items()]
    if not described:
        advice = "Point a gNB or the simulator at e2term, and see that its E2 Setup succeeds."
        findings.append(Finding(Level.BROKEN, "E2 nodes", "R-NIB lists none as connected", (advice,)))
    elif not assignment.mixed and not any(_is_usable(own.capabilities) for own in assignment.cells.values()):
        fact = f"none is usable: no {kpm.THROUGHPUT} for each UE from {some_of(described)}"
        findings.append(Finding(Level.BROKEN, "E2 nodes", fact, (_ENABLE_KPM,)))
    return findings if cells is None else [*findings, *_examine_cells(cells, assignment, described)]


def _is_usable(offered: Capabilities) -> bool:
    return kpm.THROUGHPUT in offered.ue_measurements


def _examine(offered: Capabilities, problems: tuple[str, ...]) -> Finding:
    if not _is_usable(offered):
        return Finding(Level.LIMITED, "E2 nodes", "no per-UE throughput, so no planning", (*problems, _ENABLE_KPM))
    has = offered.ue_measurements | offered.controls
    limits = (*problems, *(consequence for name, consequence in _WITHOUT.items() if name not in has))
    fact = f"{offered.dialect} dialect; controls: {', '.join(sorted(offered.controls)) or 'none'}"
    return Finding(Level.LIMITED if limits else Level.OK, "E2 nodes", fact, limits)


def _examine_cells(
    cells: Sequence[Cell], assignment: Assignment, nodes: dict[str, NodeDescription]
) -> Iterator[Finding]:
    listed = {cell.id for cell in cells}
    unlisted = assignment.cells.keys() - listed
    mixed = {cell for own in assignment.mixed.values() for cell in own}
    served = {cell for cell in listed & assignment.cells.keys() if _is_usable(assignment.cells[cell].capabilities)}
    if not cells:
        yield Finding(Level.BROKEN, "cells", "the SDN controller's topology has none")
    elif missing := listed - served - mixed:
        advice = (
            "Connect its gNB, or give the cell its node's inventory name, or its PLMN, gNB id and NR cell identity."
        )
        spare = (f"Nodes that have no cell: {some_of(unlisted)}.",) if unlisted else ()
        fact = f"{len(missing)} of {len(cells)} have no usable E2 node: {some_of(missing)}"
        yield Finding(Level.BROKEN, "cells", fact, (advice, *spare))
    elif not mixed:
        yield Finding(Level.OK, "cells", f"all {len(cells)} have an E2 node")
    if assignment.mixed:
        advice = "OCUDU and OAI do not say which cell a UE is in, so the platform is left to itself. Run a DU for each."
        yield Finding(Level.BROKEN, "cells", f"several on one E2 node: {some_of(assignment.mixed)}", (advice,))
    if unlisted:
        yield Finding(Level.LIMITED, "E2 nodes", f"{some_of(unlisted)}: not in the SDN controller's topology")
    for cell in cells:
        if cell.id in served:
            yield from _compare_with_f1_setup(cell, nodes[assignment.cells[cell.id].radio])


def _compare_with_f1_setup(cell: Cell, node: NodeDescription) -> Iterator[Finding]:
    for told in node.served_cells:
        if told.nci == cell.nci or len(node.served_cells) == 1:
            fields = [field for field in ("prbs", "slots_per_second") if getattr(told, field) != getattr(cell, field)]
            fields += ["nci"] * (cell.nci not in (0, told.nci))
            if fields:
                advice = tuple(f"Set {name} to {getattr(told, name)}, not {getattr(cell, name)}." for name in fields)
                yield Finding(Level.LIMITED, "cells", f"{cell.id} is not as its DU's F1 Setup describes it", advice)
