"""What each E2 node's capabilities mean for the xApps. No I/O."""

from collections import defaultdict
from collections.abc import Collection

from vrcg.doctor.findings import Finding, Level, some_of
from xapps.e2 import measurements as kpm
from xapps.e2.client import NodeClient
from xapps.e2.values import AddSecondary, Handover, PrbQuota, SlotPlan
from xapps.ric.rnib import RanNode

_WITHOUT = {
    kpm.THROUGHPUT: f"no {kpm.THROUGHPUT} for each UE: VEXA cannot learn link rates",
    kpm.DELAY: f"no {kpm.DELAY} for each UE: late frames go unseen",
    kpm.SINR: "no SINR: link rates come from throughput and PRB use alone",
    kpm.NEIGHBOUR_SINR[0]: "no neighbour measurements: VEXA hands no player over",
    Handover.kind: "no handover control: players stay where the RAN puts them",
    PrbQuota.kind: "no PRB quota control: the cell's scheduler shares out its PRBs",
    AddSecondary.kind: "no secondary nodes: each player has one cell",
    SlotPlan.kind: "no slot-plan function: AMPS sets only object resolutions and render phases",
}


def examine_nodes(nodes: Collection[RanNode]) -> list[Finding]:
    """Nodes that are alike share one finding."""
    alike: defaultdict[Finding, list[str]] = defaultdict(list)
    for node in nodes:
        alike[_examine(node)].append(node.name)
    findings = [finding._replace(fact=f"{some_of(names)}: {finding.fact}") for finding, names in alike.items()]
    if not any(node.connected for node in nodes):
        advice = "Point a gNB or the simulator at e2term, and see that its E2 Setup succeeds."
        findings.append(Finding(Level.BROKEN, "E2 nodes", "R-NIB lists none as connected", (advice,)))
    return findings


def compare_names(nodes: Collection[str], cells: Collection[str]) -> list[Finding]:
    """The xApps join the SDN controller's cells to E2 nodes by name."""
    unplaced = set(nodes) - set(cells)
    if not unplaced:
        return []
    level = Level.BROKEN if len(unplaced) == len(nodes) else Level.LIMITED
    advice = f"Give each cell its E2 node's inventory name as id. The topology has: {some_of(cells) or 'no cells'}."
    return [Finding(level, "E2 nodes", f"{some_of(unplaced)}: not in the SDN controller's topology", (advice,))]


def _examine(node: RanNode) -> Finding:
    if not node.connected:
        return Finding(Level.LIMITED, "E2 nodes", "disconnected")
    client = NodeClient(node.functions)
    offered = client.capabilities
    if not offered.ue_measurements:
        advice = "Enable E2SM-KPM v2 or v3 with report style 4 on the node, unless it is a CU that serves no cell."
        return Finding(Level.LIMITED, "E2 nodes", "no per-UE reports, so no planning", (*client.problems, advice))
    has = offered.ue_measurements | offered.controls
    limits = (*client.problems, *(consequence for name, consequence in _WITHOUT.items() if name not in has))
    fact = f"{offered.dialect} dialect; controls: {', '.join(sorted(offered.controls)) or 'none'}"
    return Finding(Level.LIMITED if limits else Level.OK, "E2 nodes", fact, limits)
