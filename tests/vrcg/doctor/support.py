import dataclasses

from tests.support import e2_samples
from xapps.loop.platform import UeRef


def failures(report):
    return [line[6:20].strip() for line in report.splitlines() if line.startswith("FAIL")]


def name_cells(bench, count):
    """gnb-1 and so on, each on the bench's node of that gNB id."""
    first = dataclasses.replace(bench.sdn.topology.cells[0], e2_node="")
    cells = tuple(dataclasses.replace(first, id=f"gnb-{n}", gnb_id=n) for n in range(1, count + 1))
    bench.sdn.topology = dataclasses.replace(bench.sdn.topology, cells=cells)


async def reporting_node(bench, capabilities=None):
    """It is the one cell's, and reports the one player's UE and another."""
    node = await bench.node(capabilities=capabilities)
    node.keep_reporting(bench.stack)
    name_cells(bench, 1)
    bench.platform.change("ana", ues=(UeRef("", e2_samples.UE.kind, e2_samples.UE.number),))
    return node
