"""Puts packets back in order, and hands frames over in order, whole or not. No I/O.

A frame is handed over once it is whole. If a packet is missing, or a whole frame, it is waited for only until
`PATIENCE_S` after a later frame has begun to arrive: while the link is merely slow, nothing is given up.
"""

from collections import Counter
from dataclasses import dataclass, field

from vrcg.video import rtp
from vrcg.video.messages import Arrival

PATIENCE_S = 0.03
_MOST_OPEN = 64  # frames
_FARTHEST_AHEAD = 1000  # frames; more than a server sends to a client that has heard nothing


@dataclass
class Frame:
    number: int
    total: int
    first_s: float
    last_s: float
    datagrams: dict[int, bytes] = field(default_factory=dict)  # by position

    @property
    def whole(self) -> bool:
        return len(self.datagrams) == self.total

    def in_order(self) -> list[bytes]:
        return [self.datagrams[position] for position in sorted(self.datagrams)]

    def picture_units(self) -> list[bytes]:
        units = (datagram[rtp.HEADER_BYTES :] for datagram in self.in_order())
        return [unit for unit in units if not rtp.is_filler(unit)]

    def arrival(self) -> Arrival:
        span_us, size = round(1e6 * (self.last_s - self.first_s)), sum(map(len, self.datagrams.values()))
        return Arrival(self.number, round(1e6 * self.first_s), min(span_us, 0xFFFFFFFF), size, self.whole)


class Assembly:
    def __init__(self, dropped: Counter[str]) -> None:
        self._dropped = dropped
        self._open: dict[int, Frame] = {}
        self.next_frame = 0  # all before it have been handed over, or given up

    def add(self, now: float, packet: rtp.Packet, datagram: bytes) -> bool:
        """True if that makes its frame whole."""
        frame = self._open.get(packet.frame)
        if frame is None:
            if not 0 <= packet.frame - self.next_frame <= _FARTHEST_AHEAD:
                self._dropped["too_late" if packet.frame < self.next_frame else "malformed"] += 1
                return False
            frame = self._open[packet.frame] = Frame(packet.frame, packet.total, now, now)
        if packet.total != frame.total:
            self._dropped["malformed"] += 1
        elif packet.position in frame.datagrams:
            self._dropped["duplicate"] += 1
        else:
            frame.datagrams[packet.position], frame.last_s = datagram, now
            return frame.whole
        return False

    def take(self, now: float) -> list[Frame]:
        frames = []
        while self._open:
            oldest = self._open[min(self._open)]
            if not (oldest.number == self.next_frame and oldest.whole):
                awaited = self.next_frame if oldest.whole else oldest.number
                overtaken_s = min((each.first_s for each in self._open.values() if each.number > awaited), default=now)
                if now - overtaken_s < PATIENCE_S and len(self._open) <= _MOST_OPEN:
                    break
            frames.append(self._open.pop(oldest.number))
            self.next_frame = oldest.number + 1
        return frames
