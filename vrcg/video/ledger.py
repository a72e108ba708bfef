"""The server's account of one stream's frames, from which it gives delivery feedback. No I/O.

The two clocks need not agree. A frame's delay is the time from its sending to its last packet, less the quickest that
any first packet has made the trip. What remains is queueing and transmission, which is nearly all air time.
"""

import math

from vrcg.testbed.platform import Delivery
from vrcg.video.messages import Arrival

_GIVEN_UP_S = 0.25  # a frame that is not reported by then never arrived
_KEY_FRAME_S = 0.25  # between those that mend losses; each costs a dip in quality
_DRIFT = 1e-4  # the most by which the client's clock may run fast


class Ledger:
    def __init__(self, now: float, budget_ms: float) -> None:
        self._budget_s = budget_ms / 1000
        self._awaited: dict[int, float] = {}  # when each frame was sent, oldest first
        self._quickest_s = math.inf  # with the offset between the clocks
        self._next_sent = self._next_arrival = 0
        self._broken, self._key_frame_at = False, now
        self._restart(now)

    def on_sent(self, now: float, frame: int, wire_bytes: int) -> None:
        self._awaited[frame], self._next_sent = now, frame + 1
        self._sent_bytes += wire_bytes

    def on_arrival(self, arrival: Arrival) -> None:
        """One that is reported again, or was never sent, changes nothing."""
        if self._next_arrival <= arrival.frame < self._next_sent:
            self._broken |= not arrival.whole or arrival.frame > self._next_arrival
            self._next_arrival = arrival.frame + 1
        if (sent_at := self._awaited.pop(arrival.frame, None)) is None:
            return
        trip_s = arrival.first_us / 1e6 - sent_at
        self._quickest_s = min(self._quickest_s, trip_s)
        delay_s = trip_s - self._quickest_s + arrival.span_us / 1e6
        self._delays_s.append(delay_s)
        self._delivered_bytes += arrival.wire_bytes
        self._late += not arrival.whole or delay_s > self._budget_s

    def take_key_frame(self, now: float) -> bool:
        """Whether the next frame should be one, because the client's picture is broken."""
        if not self._broken or now - self._key_frame_at < _KEY_FRAME_S:
            return False
        self._broken, self._next_arrival, self._key_frame_at = False, self._next_sent, now
        return True

    def on_new_route(self) -> None:
        """A longer way through the transport network is not air time."""
        self._quickest_s = math.inf

    def take(self, now: float) -> Delivery:
        """Since the last call."""
        lost = [frame for frame, sent_at in self._awaited.items() if now - sent_at > _GIVEN_UP_S]
        for frame in lost:
            del self._awaited[frame]
        seconds, delays_s = max(now - self._since, 1e-3), self._delays_s
        delivery = Delivery(
            sent_mbps=8e-6 * self._sent_bytes / seconds,
            delivered_mbps=8e-6 * self._delivered_bytes / seconds,
            delay_ms=1000 * sum(delays_s) / len(delays_s) if delays_s else math.nan,
            frames=len(delays_s) + len(lost),
            late_frames=self._late + len(lost),
        )
        self._quickest_s += _DRIFT * seconds
        self._restart(now)
        return delivery

    def _restart(self, now: float) -> None:
        self._since, self._delays_s = now, list[float]()
        self._sent_bytes = self._delivered_bytes = self._late = 0
