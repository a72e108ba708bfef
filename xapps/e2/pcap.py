"""Captures that Wireshark opens as E2AP: write `FILE_HEADER`, then `packet(...)` for each PDU.

Link type 252 names the dissector inside each packet, so there is no need to invent SCTP and IP headers. Wireshark
learns which service model each RAN function id means from the E2 setup, so a capture must begin before it.
"""

import struct

_EXPORTED_PDU = 252
_SNAP_BYTES = 262_144
_DISSECTOR_TAG = struct.pack(">HH4sHH", 12, 4, b"e2ap", 0, 0)  # the dissector's name, then the end of the tags

FILE_HEADER = struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, _SNAP_BYTES, _EXPORTED_PDU)


def packet(pdu: bytes, unix_s: float) -> bytes:
    seconds, microseconds = divmod(round(unix_s * 1e6), 1_000_000)
    content = _DISSECTOR_TAG + pdu
    kept = content[:_SNAP_BYTES]
    return struct.pack("<IIII", seconds, microseconds, len(kept), len(content)) + kept
