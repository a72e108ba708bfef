"""The frames of a pcap or pcapng file, in either byte order (IETF drafts opsawg-pcap and opsawg-pcapng)."""

import struct
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from xapps.errors import InputError
from xapps.files.text import MEGABYTE

MAX_CAPTURE_BYTES = 256 * MEGABYTE

_PCAP = {  # by magic number: the byte order, and the ticks in a second
    struct.pack(order + "I", magic): (order, ticks)
    for order in "<>"
    for magic, ticks in ((0xA1B2C3D4, 10**6), (0xA1B23C4D, 10**9))
}
_SECTION = b"\x0a\x0d\x0d\x0a"
_BYTE_ORDERS = {b"\x4d\x3c\x2b\x1a": "<", b"\x1a\x2b\x3c\x4d": ">"}
_INTERFACE, _OBSOLETE_PACKET, _SIMPLE_PACKET, _ENHANCED_PACKET = 1, 2, 3, 6
_TIME_RESOLUTION, _TIME_OFFSET = 9, 14


class Frame(NamedTuple):
    unix_s: float | None
    link_type: int
    content: bytes


class _Interface(NamedTuple):
    link_type: int
    ticks_per_s: int
    offset_s: int


def is_capture(data: bytes) -> bool:
    return data[:4] in _PCAP or (data[:4] == _SECTION and data[8:12] in _BYTE_ORDERS)


def frames_of(capture: bytes, left_out: Counter[str]) -> Iterator[Frame]:
    """A capture that was cut short, as when its writer is killed, gives the frames before the cut."""
    if not is_capture(capture):
        raise InputError("this is not a pcap or pcapng capture")
    read = 0
    try:
        for frame in _pcap_frames(capture) if capture[:4] in _PCAP else _pcapng_frames(capture):
            read += 1
            yield frame
    except (struct.error, LookupError):
        left_out[f"the rest of the file, which is cut short or damaged after frame {read:,}"] += 1


def _taken(data: bytes, start: int, size: int) -> bytes:
    if not 0 <= size <= len(data) - start:
        raise struct.error
    return data[start : start + size]


def _pcap_frames(capture: bytes) -> Iterator[Frame]:
    order, ticks_per_s = _PCAP[capture[:4]]
    link_type = struct.unpack_from(order + "I", capture, 20)[0] & 0xFFFF  # the rest tells of a check sequence
    at = 24
    while at < len(capture):
        seconds, ticks, size, _ = struct.unpack_from(order + "IIII", capture, at)
        yield Frame(seconds + ticks / ticks_per_s, link_type, _taken(capture, at + 16, size))
        at += 16 + size


def _pcapng_frames(capture: bytes) -> Iterator[Frame]:
    at, order, interfaces = 0, "<", list[_Interface]()
    while at < len(capture):
        if capture[at : at + 4] == _SECTION:
            order, interfaces = _BYTE_ORDERS[capture[at + 8 : at + 12]], []
        kind, size = struct.unpack_from(order + "II", capture, at)
        body = _taken(capture, at + 8, size - 12)
        if kind == _INTERFACE:
            interfaces.append(_interface(body, order))
        elif kind in (_ENHANCED_PACKET, _OBSOLETE_PACKET):
            layout = "IIII" if kind == _ENHANCED_PACKET else "HxxIII"
            index, high, low, captured = struct.unpack_from(order + layout, body)
            link_type, ticks_per_s, offset_s = interfaces[index]
            yield Frame(offset_s + (high << 32 | low) / ticks_per_s, link_type, _taken(body, 20, captured))
        elif kind == _SIMPLE_PACKET:
            yield Frame(None, interfaces[0].link_type, body[4 : 4 + struct.unpack_from(order + "I", body)[0]])
        at += size


def _interface(body: bytes, order: str) -> _Interface:
    at, ticks_per_s, offset_s = 8, 10**6, 0
    while at < len(body):
        code, size = struct.unpack_from(order + "HH", body, at)
        if code == _TIME_RESOLUTION:
            ticks_per_s = (2 if body[at + 4] & 0x80 else 10) ** (body[at + 4] & 0x7F)
        elif code == _TIME_OFFSET:
            [offset_s] = struct.unpack_from(order + "q", body, at + 4)
        at += 4 + size + -size % 4
    return _Interface(struct.unpack_from(order + "H", body)[0], ticks_per_s, offset_s)
