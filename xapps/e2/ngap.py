"""The NG Setup exchange that a gNB quotes in its E2 setup, with the elements that TS 38.413 makes mandatory.

A simulated node has no core, but E2AP demands the exchange, and Wireshark calls a setup without it malformed.
"""

from xapps.e2.aper.bits import counted
from xapps.e2.aper.types import Bits, BitString, Enumerated
from xapps.e2.messages import Component, GnbId
from xapps.e2.schema.common import NAME
from xapps.e2.schema.e2ap import IGNORE, REJECT

_AMF_NAME = "amf"
_NG_SETUP = 21
_REQUEST, _SUCCESS = 0x00, 0x20
_TRACKING_AREA = b"\x00\x00\x01"
_AMF_ID = b"\x00\x00\x00"  # its region, set and pointer
_ONE_SLICE = b"\x00\x00\x00\x08"  # a list of one S-NSSAI, with SST 1
_PAGING_DRX = Enumerated("v32 v64 v128 v256")


def ng_component(node: GnbId) -> Component:
    """NGAP frames its PDUs as E2AP does. The zero octets below are lists of one item with no optional field."""
    request = _pdu(
        _REQUEST,
        (27, REJECT, b"\0" + node.plmn + _gnb_id(node)),
        (102, REJECT, b"\0\0" + _TRACKING_AREA + b"\0" + node.plmn + _ONE_SLICE),
        (21, IGNORE, _PAGING_DRX.encode("v128")),
    )
    response = _pdu(
        _SUCCESS,
        (1, REJECT, NAME.encode(_AMF_NAME)),
        (96, REJECT, b"\0\0" + node.plmn + _AMF_ID),
        (86, IGNORE, b"\xff"),  # the AMF's relative capacity
        (80, REJECT, b"\0" + node.plmn + _ONE_SLICE),
    )
    return Component("ng", _AMF_NAME, request, response)


def _gnb_id(node: GnbId) -> bytes:
    """The id's size follows one bit that chooses this form of id."""
    encoded = BitString(22, 32).encode(Bits(node.gnb_id, node.bits))
    return bytes((encoded[0] >> 1,)) + encoded[1:]


def _pdu(outcome: int, *elements: tuple[int, int, bytes]) -> bytes:
    parts = [bytes((0, number, criticality)) + counted(content) for number, criticality, content in elements]
    return bytes((outcome, _NG_SETUP, REJECT)) + counted(len(parts).to_bytes(3) + b"".join(parts))
