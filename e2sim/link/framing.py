"""How PDU boundaries survive the socket. No I/O.

SCTP keeps them itself. Over TCP each PDU follows its length, as four big-endian bytes. Either way a PDU that would
not fit e2term's buffer is skipped without being stored, and comes out as None.
"""

import socket
from typing import Protocol

MAX_PDU_BYTES = 8192
_PREFIX_BYTES = 4
_ABSURD_BYTES = 1 << 20


class FramingError(ConnectionError):
    """The peer speaks something else, and the next boundary cannot be found."""


class Framing(Protocol):
    def pack(self, pdus: list[bytes]) -> list[bytes]:
        """What to pass to `send`, one call each."""

    def unpack(self, data: bytes, flags: int) -> list[bytes | None]:
        """The PDUs that one `recvmsg` completes."""


class LengthPrefixes:
    def __init__(self) -> None:
        self._rest = b""
        self._to_skip = 0

    def pack(self, pdus: list[bytes]) -> list[bytes]:
        return [b"".join(len(pdu).to_bytes(_PREFIX_BYTES) + pdu for pdu in pdus)]

    def unpack(self, data: bytes, flags: int) -> list[bytes | None]:
        data, at = self._rest + data, self._to_skip
        pdus: list[bytes | None] = []
        while at + _PREFIX_BYTES <= len(data):
            start = at + _PREFIX_BYTES
            length = int.from_bytes(data[at:start])
            if length > _ABSURD_BYTES:
                raise FramingError(f"a frame of {length} bytes: the peer does not speak framed E2AP")
            if length > MAX_PDU_BYTES:
                pdus.append(None)
            elif start + length <= len(data):
                pdus.append(data[start : start + length])
            else:
                break
            at = start + length
        self._rest, self._to_skip = data[at:], max(0, at - len(data))
        return pdus


class Records:
    """One `send` is one PDU. A read may hold part of one; the last part is flagged."""

    def __init__(self) -> None:
        self._so_far = b""

    def pack(self, pdus: list[bytes]) -> list[bytes]:
        return pdus

    def unpack(self, data: bytes, flags: int) -> list[bytes | None]:
        self._so_far = (self._so_far + data)[: MAX_PDU_BYTES + 1]
        if not flags & socket.MSG_EOR:
            return []
        pdu, self._so_far = self._so_far, b""
        return [pdu if len(pdu) <= MAX_PDU_BYTES else None]
