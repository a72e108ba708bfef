"""The cells in the F1 Setup Request (TS 38.473) that a DU quotes in its E2 setup."""

from collections.abc import Iterable
from typing import NamedTuple

from xapps.e2.aper.bits import Reader, Writer, counted, read_counted
from xapps.e2.aper.types import (
    Bits,
    BitString,
    Enumerated,
    OctetString,
    Range,
    Sequence,
    SequenceOf,
    Type,
    Value,
)
from xapps.e2.e2ap import split_elements
from xapps.e2.errors import E2Error, UnsupportedError
from xapps.e2.messages import Component
from xapps.e2.schema.common import PLMN
from xapps.e2.schema.e2ap import REJECT

_REQUEST, _RESPONSE = b"\x00\x01", b"\x40\x01"  # the outcome and the procedure
_DU_ID, _CELL, _CELLS, _TRANSACTION, _CU_RRC_VERSION, _DU_RRC_VERSION = 42, 43, 44, 78, 170, 171
_SPACINGS_KHZ = "15 30 60 120"
_WIDTHS = "11 18 24 25 31 32 38 51 52 65 66 78 79 93 106 107 121 132 133 135 160 162 189 216 217 245 264 270 273"
_LATER_WIDTHS = "33 62 124 148 248 44 58 92 119 188 242 15"
_SLOTS_PER_SECOND_AT_15_KHZ = 1000
_BAND, _ARFCN = 78, 633_333  # 3.5 GHz, for a simulated cell


class ServedCell(NamedTuple):
    plmn: bytes
    nci: int
    prbs: int  # of the downlink
    slots_per_second: int


class _Element(Type):
    """An id, a criticality and an open value, with no extension marker."""

    def read(self, reader: Reader) -> tuple[int, bytes]:
        number, _criticality = reader.whole(0, 65_535), reader.bits(2)
        return number, reader.counted()

    def write(self, writer: Writer, value: tuple[int, bytes]) -> None:
        writer.whole(value[0], 0, 65_535)
        writer.bits(REJECT, 2)
        writer.counted(value[1])


def _open(fields: dict[str, Type]) -> Type:
    """F1AP ends every SEQUENCE with an optional list of extensions."""
    return Sequence({**fields, "extensions?": SequenceOf(_Element())})


_BANDWIDTH = _open({"spacing": Enumerated(_SPACINGS_KHZ, "480 960"), "prbs": Enumerated(_WIDTHS, _LATER_WIDTHS)})
_ARFCNS, _BANDS = Range(0, 3_279_165), Range(1, 1024, extensible=True)
_FREQUENCY = _open(
    {
        "arfcn": _ARFCNS,
        "supplementary?": _open({"arfcn": _ARFCNS, "bandwidth": _BANDWIDTH}),
        "bands": SequenceOf(
            _open({"band": _BANDS, "supplementary": SequenceOf(_open({"band": _BANDS}), 0, 32)}), 1, 32
        ),
    }
)
_FDD = _open({"uplink": _FREQUENCY, "frequency": _FREQUENCY, "uplink_bandwidth": _BANDWIDTH, "bandwidth": _BANDWIDTH})
_TDD = _open({"frequency": _FREQUENCY, "bandwidth": _BANDWIDTH})


class _Duplexing(Type):
    """A CHOICE with no extension marker. Either way, it reads as the downlink's frequency and bandwidth."""

    def read(self, reader: Reader) -> Value:
        if (choice := reader.bits(2)) > 1:
            raise UnsupportedError("the cell is neither FDD nor TDD")
        return (_TDD if choice else _FDD).read(reader)

    def write(self, writer: Writer, value: Value) -> None:
        writer.bits(1, 2)
        _TDD.write(writer, value)


_CELL_INFORMATION = _open(
    {
        "cgi": _open({"plmn": PLMN, "nci": BitString(36, 36)}),
        "pci": Range(0, 1007),
        "tracking_area?": OctetString(3, 3),
        "lte_tracking_area?": OctetString(2, 2),
        "plmns": SequenceOf(_open({"plmn": PLMN}), 1, 6),
        "downlink": _Duplexing(),
        "measurement_timing": OctetString(),
    }
)
_ITEM = _open({"cell": _CELL_INFORMATION, "system?": _open({"mib": OctetString(), "sib1": OctetString()})})
_LIST = SequenceOf(_Element(), 1, 512)


def served_cells(components: Iterable[Component]) -> tuple[ServedCell, ...]:
    """None if the request cannot be read: FlexRIC's nodes, for one, quote a line of text."""
    cells = []
    try:
        for component in components:
            if component.interface == "f1" and component.request.startswith(_REQUEST):
                elements = split_elements(read_counted(component.request, 3)[0])
                items = _LIST.decode(elements[_CELLS][1]) if _CELLS in elements else []
                cells += [_served_cell(_ITEM.decode(item)["cell"]) for _, item in items]
    except E2Error:
        return ()
    return tuple(cells)


def _served_cell(cell: Value) -> ServedCell:
    spacing, prbs = (cell["downlink"]["bandwidth"][field] for field in ("spacing", "prbs"))
    if not (spacing.isdigit() and prbs.isdigit()):
        raise UnsupportedError("a bandwidth from a later release")
    slots_per_second = _SLOTS_PER_SECOND_AT_15_KHZ * int(spacing) // 15
    return ServedCell(cell["cgi"]["plmn"], cell["cgi"]["nci"].value, int(prbs), slots_per_second)


def f1_component(du_id: int, cells: tuple[ServedCell, ...]) -> Component:
    """For a simulated DU. Its cells are left out, as they may be, if one has a width that NR lacks."""
    transaction, rrc_version = (_TRANSACTION, b"\0\0"), b"\0"
    request = [transaction, (_DU_ID, Range(0, 2**36 - 1).encode(du_id))]
    if cells and all(str(cell.prbs) in f"{_WIDTHS} {_LATER_WIDTHS}".split() for cell in cells):
        request.append((_CELLS, _LIST.encode([(_CELL, _ITEM.encode({"cell": _information(each)})) for each in cells])))
    response = _pdu(_RESPONSE, [transaction, (_CU_RRC_VERSION, rrc_version)])
    return Component("f1", du_id, _pdu(_REQUEST, [*request, (_DU_RRC_VERSION, rrc_version)]), response)


def _information(cell: ServedCell) -> Value:
    spacing_khz = 15 * cell.slots_per_second // _SLOTS_PER_SECOND_AT_15_KHZ
    return {
        "cgi": {"plmn": cell.plmn, "nci": Bits(cell.nci, 36)},
        "pci": cell.nci % 1008,
        "plmns": [{"plmn": cell.plmn}],
        "downlink": {
            "frequency": {"arfcn": _ARFCN, "bands": [{"band": _BAND, "supplementary": []}]},
            "bandwidth": {"spacing": str(spacing_khz), "prbs": str(cell.prbs)},
        },
        "measurement_timing": b"\0",
    }


def _pdu(head: bytes, elements: list[tuple[int, bytes]]) -> bytes:
    body = len(elements).to_bytes(3) + b"".join(map(_Element().encode, elements))
    return head + bytes([REJECT]) + counted(body)
