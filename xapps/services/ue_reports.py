"""The optional call that tells a platform which UEs the RAN reports, between bytes and values."""

import struct
from collections.abc import Mapping, Sequence

from xapps.e2.values import UeId, UeKind
from xapps.loop.platform import UeRef
from xapps.proto import ue_reports_pb2 as pb
from xapps.services.checks import name
from xapps.services.errors import BadMessage
from xapps.services.wire import parse, write

SERVICE: str = pb.DESCRIPTOR.services_by_name["UeReports"].full_name
METHOD = "Tell"

_NUMBER = struct.Struct("<Q")


def encode(ues_by_cell: Mapping[str, Sequence[UeId]]) -> bytes:
    cells = [
        write(pb.CellUes, cell=cell, gnb=_packed(ues, UeKind.GNB), gnb_du=_packed(ues, UeKind.GNB_DU))
        for cell, ues in ues_by_cell.items()
    ]
    return write(pb.TellRequest, cells=cells)


def decode(data: bytes) -> dict[str, list[UeRef]]:
    """Raises `BadMessage`."""
    return {
        name("cell", each.cell): [
            *(UeRef("", UeKind.GNB, number) for number in _unpacked("gnb", each.gnb)),
            *(UeRef(each.cell, UeKind.GNB_DU, number) for number in _unpacked("gnb_du", each.gnb_du)),
        ]
        for each in parse(pb.TellRequest, data).cells
    }


def _packed(ues: Sequence[UeId], kind: UeKind) -> bytes:
    return b"".join([_NUMBER.pack(ue.number) for ue in ues if ue.kind is kind])


def _unpacked(field: str, data: bytes) -> list[int]:
    if len(data) % _NUMBER.size:
        raise BadMessage(f"{field}: its {len(data):,} bytes are not a column of 64-bit numbers")
    return [number for (number,) in _NUMBER.iter_unpack(data)]
