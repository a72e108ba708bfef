"""Between E2 nodes and a controller, which thinks in cells. No I/O: the runtime and the virtual loop both drive it."""

from xapps.loop.ran.adapter import NodeControl, Output, RanAdapter, ReportRequest
from xapps.loop.ran.cells import NodeDescription

__all__ = ["NodeControl", "NodeDescription", "Output", "RanAdapter", "ReportRequest"]
