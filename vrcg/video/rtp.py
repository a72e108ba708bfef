"""H.264 in RTP (RFC 3550), one NAL unit to a packet (RFC 6184, packetization mode 0). No I/O.

A header extension (RFC 8285) says which frame a packet is of and how many packets that frame has, so that a client can
tell a whole frame from a damaged one. Other receivers skip it.
"""

import struct
from collections.abc import Sequence
from typing import NamedTuple

CLOCK_HZ = 90_000
PAYLOAD_TYPE = 96
MAX_PAYLOAD_BYTES = 1172  # 1,200 with the header, which fits any tunnel
MAX_PACKETS = 4096  # of one frame

_HEADER = struct.Struct("!BBHII5sIHH3x")  # RTP's own, the extension's, and then frame, index and count
_VERSION_2_EXTENDED, _MARKER = 0x90, 0x80
_EXTENSION = b"\xbe\xde\x00\x03\x17"  # three words, holding element 1 of eight bytes
_FILLER_TYPE = 12
HEADER_BYTES = _HEADER.size


class Malformed(ValueError):
    """A datagram that is not what it should be. It is counted and dropped."""


class Packet(NamedTuple):
    ssrc: int
    frame: int
    position: int
    total: int  # packets in its frame
    unit: bytes


class Packetiser:
    def __init__(self, ssrc: int) -> None:
        self._ssrc, self.sequence = ssrc, ssrc >> 16
        self.frames = 0

    def packets(self, units: Sequence[bytes], time_s: float) -> list[bytes]:
        """Of the next frame, which is of the moment `time_s`."""
        units = units[:MAX_PACKETS]
        stamp, total, pack = round(time_s * CLOCK_HZ) & 0xFFFFFFFF, len(units), _HEADER.pack
        packets = []
        for position, unit in enumerate(units):
            kind = PAYLOAD_TYPE | (_MARKER if position == total - 1 else 0)
            sequence = (self.sequence + position) & 0xFFFF
            own = _EXTENSION, self.frames, position, total
            packets.append(pack(_VERSION_2_EXTENDED, kind, sequence, stamp, self._ssrc, *own) + unit)
        self.sequence, self.frames = self.sequence + total, self.frames + 1
        return packets


def is_rtp(datagram: bytes) -> bool:
    return datagram[:1] >= b"\x80"


def parse(datagram: bytes) -> Packet:
    if not HEADER_BYTES < len(datagram) <= HEADER_BYTES + 2 * MAX_PAYLOAD_BYTES:  # x264 may overshoot a slice's limit
        raise Malformed("wrong length")
    version, kind, _, _, ssrc, extension, frame, position, total = _HEADER.unpack_from(datagram)
    if (version, kind & ~_MARKER, extension) != (_VERSION_2_EXTENDED, PAYLOAD_TYPE, _EXTENSION):
        raise Malformed("not this server's RTP")
    if not position < total <= MAX_PACKETS:
        raise Malformed("a packet outside its frame")
    return Packet(ssrc, frame, position, total, datagram[HEADER_BYTES:])


def filler(wire_bytes: int) -> list[bytes]:
    """NAL units that a decoder ignores, and whose packets add up to about this size."""
    full, rest = divmod(max(wire_bytes, 0), HEADER_BYTES + MAX_PAYLOAD_BYTES)
    last = [_filler_unit(rest - HEADER_BYTES)] if rest >= HEADER_BYTES + 2 else []
    return [_filler_unit(MAX_PAYLOAD_BYTES)] * min(full, MAX_PACKETS) + last


def is_filler(unit: bytes) -> bool:
    return unit[0] & 0x1F == _FILLER_TYPE


def wire_bytes(units: Sequence[bytes]) -> int:
    return sum(map(len, units)) + HEADER_BYTES * len(units)


def session_description(port: int) -> str:
    """The SDP file with which a player such as ffplay receives these packets on a loopback port."""
    session = ["v=0", "o=- 0 0 IN IP4 127.0.0.1", "s=vrcg", "c=IN IP4 127.0.0.1", "t=0 0"]
    media = [f"m=video {port} RTP/AVP {PAYLOAD_TYPE}", f"a=rtpmap:{PAYLOAD_TYPE} H264/{CLOCK_HZ}"]
    return "\r\n".join([*session, *media, f"a=fmtp:{PAYLOAD_TYPE} packetization-mode=0", ""])


def _filler_unit(length: int) -> bytes:
    return bytes([_FILLER_TYPE]) + b"\xff" * (length - 2) + b"\x80"
