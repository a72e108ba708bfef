"""Whole user messages from SCTP packets: DATA chunks (RFC 9260, 6.9) and I-DATA chunks (RFC 8260).

One direction of an association is known by its ports and verification tag, and not by its addresses, of which it may
have several. Fragments may come in any order, and a chunk that is sent or captured again counts once.
"""

import struct
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

_DATA, _I_DATA = 0, 64
_HEADER_BYTES = {_DATA: 16, _I_DATA: 20}
_UNORDERED, _FIRST, _LAST = 4, 2, 1
_SEQUENCE_NUMBERS = 2**32
_MOST_FRAGMENTS = 4096  # of one message


class _Fragment(NamedTuple):
    flags: int
    protocol: int
    content: bytes


class Reassembler:
    def __init__(self, left_out: Counter[str]) -> None:
        self._left_out = left_out
        self._seen: set[tuple[bytes, int, int]] = set()
        self._waiting: defaultdict[object, dict[int, _Fragment]] = defaultdict(dict)  # by sequence number

    @property
    def incomplete(self) -> int:
        return sum(map(len, self._waiting.values()))

    def messages(self, packet: bytes) -> Iterator[tuple[tuple[int, int], int, bytes]]:
        """The ports, payload protocol id and content of each message that this packet completes."""
        direction, at = packet[:8], 12
        while at + 4 <= len(packet):
            kind, flags, size = struct.unpack_from(">BBH", packet, at)
            if size < _HEADER_BYTES.get(kind, 4) or at + size > len(packet):
                self._left_out["SCTP chunks that are damaged, or cut short by the snapshot length"] += 1
                return
            if kind in _HEADER_BYTES and (whole := self._add(direction, kind, flags, packet[at : at + size])):
                yield struct.unpack_from(">HH", packet), whole.protocol, whole.content
            at += size + -size % 4

    def _add(self, direction: bytes, kind: int, flags: int, chunk: bytes) -> _Fragment | None:
        content = chunk[_HEADER_BYTES[kind] :]
        position, stream, protocol = struct.unpack_from(">4xIH2xI", chunk)
        if (identity := (direction, position, hash(content))) in self._seen:
            return None
        self._seen.add(identity)
        key: object = direction
        if kind == _I_DATA:  # messages interleave, so each numbers its own fragments; the first has the protocol id
            message, protocol = struct.unpack_from(">II", chunk, 12)
            key, position = (direction, stream, flags & _UNORDERED, message), 0 if flags & _FIRST else protocol
        waiting = self._waiting[key]
        waiting[position] = _Fragment(flags, protocol, content)
        later = _run(waiting, position, 1, _LAST)
        earlier = later and _run(waiting, position, -1, _FIRST)
        if not earlier:
            return None
        fragments = [waiting.pop(each) for each in earlier[::-1] + later[1:]]
        if not waiting:
            del self._waiting[key]
        return fragments[0]._replace(content=b"".join(fragment.content for fragment in fragments))


def _run(waiting: dict[int, _Fragment], start: int, step: int, until_flag: int) -> list[int]:
    """The sequence numbers from `start` to the fragment with that flag; none if any of them is missing."""
    run = [start]
    while not waiting[run[-1]].flags & until_flag:
        run.append((run[-1] + step) % _SEQUENCE_NUMBERS)
        if run[-1] not in waiting or len(run) > _MOST_FRAGMENTS:
            return []
    return run
