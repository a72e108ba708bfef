"""A headset's side: it joins, puts frames together, and reports their arrival.

It speaks first and uses one socket for everything, so it works from behind a NAT. It rejoins a restarted server.
"""

import asyncio
import ipaddress
import time
from collections import Counter, deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NoReturn

from vrcg.video import messages, rtp, udp
from vrcg.video.assembly import Assembly, Frame
from vrcg.video.messages import MAX_ARRIVALS, SILENCE_S, Arrival, Bye, Challenge, Hello, Join, Message, Report, Welcome
from vrcg.video.tokens import Address

_REPORT_S = 0.02
_HELLO_S = 0.25
_NAT_S = 10.0  # between the datagrams that keep a NAT open for the stream's other ports
_REPEATED = 4  # arrivals that are told again in the next report, in case one is lost


@dataclass
class Counts:
    joins: int = 0
    frames: int = 0  # of which anything arrived
    damaged: int = 0  # frames that lack a packet, or every packet
    wire_bytes: int = 0
    dropped: Counter[str] = field(default_factory=Counter)  # datagrams, by cause


class Client:
    def __init__(
        self, server: Address, player: str, on_frame: Callable[[Frame], None], secret: bytes = b"", bind: str = ""
    ) -> None:
        """`server` has a numeric host. `on_frame` hears of frames in order, and must not take long."""
        self._server, self._player, self._on_frame, self._secret = server, player, on_frame, secret
        is_local, anywhere = ipaddress.ip_address(server[0]).is_loopback, "::" if ":" in server[0] else "0.0.0.0"
        self._socket = udp.bound(bind or (server[0] if is_local else anywhere))
        self._token = b""
        self._welcome: Welcome | None = None
        self._heard_at = self._opened_at = 0.0
        self._unreported: list[Arrival] = []
        self._reported: deque[Arrival] = deque(maxlen=_REPEATED)
        self.counts = Counts()
        self._assembly = Assembly(self.counts.dropped)

    @property
    def joined(self) -> bool:
        return self._welcome is not None

    async def run(self) -> NoReturn:
        """Until it is cancelled."""
        with self._socket, udp.reading(self._socket, self._receive):
            try:
                while True:
                    if self._welcome is None:
                        self._say(Hello(self._player))
                        await asyncio.sleep(_HELLO_S)
                    else:
                        self._keep_up(time.monotonic(), self._welcome)
                        await asyncio.sleep(_REPORT_S)
            finally:
                if self._welcome:
                    self._say(Bye(self._welcome.token))

    def _keep_up(self, now: float, welcome: Welcome) -> None:
        self._hand_over(now)
        self._report(welcome)
        if now - self._opened_at > _NAT_S:
            self._open_nat(now, welcome)
        if now - self._heard_at > SILENCE_S:
            self._welcome = None

    def _receive(self, datagram: bytes, address: Address) -> None:
        now = time.monotonic()
        try:
            if rtp.is_rtp(datagram):
                self._on_packet(now, rtp.parse(datagram), datagram)
            else:
                self._on_message(now, messages.decode(datagram), address)
        except rtp.Malformed:
            self.counts.dropped["malformed"] += 1

    def _on_packet(self, now: float, packet: rtp.Packet, datagram: bytes) -> None:
        if self._welcome is None or packet.ssrc != self._welcome.ssrc:
            self.counts.dropped["unexpected"] += 1
            return
        self._heard_at = now
        if self._assembly.add(now, packet, datagram):
            self._hand_over(now)
            self._report(self._welcome)

    def _on_message(self, now: float, message: Message, address: Address) -> None:
        match message:
            case Challenge(token) if self._welcome is None and address == self._server:
                self._token = token
                self._say(Join(self._player, token, messages.proof(self._secret, token)))
            case Welcome(token) if token == self._token:
                self._heard_at = now
                if message != self._welcome:
                    self._welcome, self._assembly = message, Assembly(self.counts.dropped)
                    self.counts.joins += 1
                    self._reported.clear()
                    self._open_nat(now, message)
            case _:
                self.counts.dropped["unexpected"] += 1

    def _hand_over(self, now: float) -> None:
        counts, expected = self.counts, self._assembly.next_frame
        for frame in self._assembly.take(now):
            arrival = frame.arrival()
            counts.frames += 1
            counts.damaged += frame.number - expected + (not arrival.whole)
            counts.wire_bytes += arrival.wire_bytes
            expected = frame.number + 1
            self._unreported.append(arrival)
            self._on_frame(frame)

    def _report(self, welcome: Welcome) -> None:
        self._say(Report(welcome.token, (*self._reported, *self._unreported)[-MAX_ARRIVALS:]))
        self._reported.extend(self._unreported)
        self._unreported.clear()

    def _open_nat(self, now: float, welcome: Welcome) -> None:
        self._opened_at = now
        for host, first, ports in welcome.origins:
            target = self._server[0] if ipaddress.ip_address(host).is_unspecified else host
            for port in range(first, min(first + ports, 1 << 16)):
                udp.send(self._socket, messages.encode(Report(welcome.token)), (target, port))

    def _say(self, message: Message) -> None:
        udp.send(self._socket, messages.encode(message), self._server)
