"""RMR's wire format, as librmr 4.9 writes it on TCP. No I/O.

A frame is a 50-byte transport header, a 280-byte message header, and then trace, data1, data2 and payload, whose
lengths the message header gives. The transport header holds the frame's length twice, once in each byte order, and
is all that separates one frame from the next. So a bad message header costs one frame, but a bad transport header
costs the connection.
"""

import struct
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

NO_SUBSCRIPTION = -1
MAX_FRAME_BYTES = 1 << 20
MAX_MEID_BYTES = 31

_VERSION = 3
_CALL_FLAG = 4
_MARKER = b"$"
_LENGTHS_BYTES = 9
_TRANSPORT_BYTES = 50
_DATA1_BYTES = 4
# Type, payload length, version, transaction, source, MEID, flags (little-endian, so its first byte), the lengths of
# header, trace, data1 and data2, subscription id, source address.
_HEADER = struct.Struct(">iii32s32x64s32s20xB3xiiiii64s")


class FrameError(ValueError):
    """The peer sent bytes that are not an RMR frame."""


class RmrMessage(NamedTuple):
    type: int
    payload: bytes = b""
    sub_id: int = NO_SUBSCRIPTION
    meid: str = ""  # the E2 node that the message is from or for
    transaction: bytes = b""
    source: str = ""  # name:port; the transport fills it in
    source_ip: str = ""
    is_call: bool = False  # the sender is waiting for a reply with the same `call_id`
    call_id: int = 0
    trace: bytes = b""

    def reply(self, message_type: int, payload: bytes) -> "RmrMessage":
        return self._replace(type=message_type, payload=payload, is_call=False)


def encode(frame: RmrMessage, sender: str = "") -> bytes:
    """`sender`, if given, fills both source fields. Raises ValueError for a frame that the format cannot hold."""
    meid = frame.meid.encode()
    if len(meid) > MAX_MEID_BYTES:
        raise ValueError(f"the MEID {frame.meid!r} is longer than {MAX_MEID_BYTES} bytes")
    size = _TRANSPORT_BYTES + _HEADER.size + len(frame.trace) + _DATA1_BYTES + len(frame.payload)
    if size > MAX_FRAME_BYTES:
        raise ValueError(f"a frame of {size} bytes is larger than {MAX_FRAME_BYTES}")
    transport = size.to_bytes(4, "little") + size.to_bytes(4, "big") + _MARKER
    header = _HEADER.pack(
        frame.type,
        len(frame.payload),
        _VERSION,
        frame.transaction,
        (sender or frame.source).encode()[:63],  # C readers need the closing NUL
        meid,
        _CALL_FLAG if frame.is_call else 0,
        _HEADER.size,
        len(frame.trace),
        _DATA1_BYTES,
        0,
        frame.sub_id,
        (sender or frame.source_ip).encode()[:63],
    )
    data1 = frame.call_id.to_bytes(_DATA1_BYTES, "little")
    return b"".join((transport.ljust(_TRANSPORT_BYTES, b"\0"), header, frame.trace, data1, frame.payload))


def decode(data: bytes) -> RmrMessage:
    """Read one whole frame, transport header included."""
    if len(data) < _TRANSPORT_BYTES + _HEADER.size:
        raise FrameError(f"a frame of {len(data)} bytes is shorter than its headers")
    fields = _HEADER.unpack_from(data, _TRANSPORT_BYTES)
    message_type, payload_bytes, version, transaction, source, meid, flags = fields[:7]
    header_bytes, trace_bytes, data1_bytes, data2_bytes, sub_id, source_ip = fields[7:]
    if version != _VERSION:
        raise FrameError(f"header version {version} is not {_VERSION}")
    trace_at = _TRANSPORT_BYTES + header_bytes
    data1_at = trace_at + trace_bytes
    payload_at = data1_at + data1_bytes + data2_bytes
    shortest = min(header_bytes - _HEADER.size, trace_bytes, data1_bytes, data2_bytes, payload_bytes)
    if shortest < 0 or payload_at + payload_bytes > len(data):
        raise FrameError(f"the header's lengths do not fit a frame of {len(data)} bytes")
    return RmrMessage(
        message_type,
        data[payload_at : payload_at + payload_bytes],
        sub_id,
        _text(meid),
        transaction.rstrip(b"\0"),
        _text(source),
        _text(source_ip),
        bool(flags & _CALL_FLAG),
        data[data1_at] if data1_bytes else 0,
        data[trace_at:data1_at],
    )


@lru_cache(maxsize=4096)
def _text(field: bytes) -> str:
    """Up to the first NUL. The last byte is never text, so whatever is read can be written back in a reply."""
    return field[:-1].partition(b"\0")[0].decode(errors="ignore")


class Splitter:
    """Cuts a TCP stream into whole frames. It never holds more than one frame and one read."""

    def __init__(self) -> None:
        self._buffer = bytearray()

    @property
    def mid_frame(self) -> bool:
        return bool(self._buffer)

    def feed(self, data: bytes) -> Iterator[bytes]:
        """Yield each frame that `data` completes. After a FrameError the stream is beyond repair."""
        buffer = self._buffer
        buffer += data
        while len(buffer) >= _LENGTHS_BYTES:
            size = int.from_bytes(buffer[4:8], "big")
            if buffer[8:9] != _MARKER or size != int.from_bytes(buffer[:4], "little"):
                raise FrameError("the transport header is not RMR's")
            if not _TRANSPORT_BYTES <= size <= MAX_FRAME_BYTES:
                raise FrameError(f"a frame of {size} bytes is outside {_TRANSPORT_BYTES} to {MAX_FRAME_BYTES}")
            if len(buffer) < size:
                return
            frame = bytes(buffer[:size])
            del buffer[:size]
            yield frame
