"""The game server's sockets: it answers clients, and sends frames to those that have a session."""

import asyncio
import contextlib
import socket
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NoReturn

from vrcg.video import messages, udp
from vrcg.video.messages import Origin
from vrcg.video.sessions import Rules, Session, Sessions
from vrcg.video.tokens import Address

_HEARTBEAT_S = 0.25


@dataclass(frozen=True)
class Ports:
    bind: str = udp.LOOPBACK
    port: int = 0
    source_ports: int = 1  # a stream's packets take these in turn, so that switches can split it
    engines: Mapping[str, str] = field(default_factory=dict)  # the address from which each node sends


class Server(contextlib.ExitStack):
    """Raises `InputError` if a port cannot be had. Leaving it as a context closes its sockets."""

    def __init__(self, ports: Ports, rules: Rules, dropped: Callable[[str], None]) -> None:
        super().__init__()
        self._ports, self._dropped = ports, dropped
        with contextlib.ExitStack() as stack:
            self._socket = stack.enter_context(udp.bound(ports.bind, ports.port))
            self._senders: dict[str, list[socket.socket]] = {}  # by address
            for host in dict.fromkeys([ports.bind, *ports.engines.values()]):
                if host == ports.bind and ports.source_ports == 1:
                    self._senders[host] = [self._socket]
                else:
                    self._senders[host] = list(map(stack.enter_context, udp.bound_block(host, ports.source_ports)))
            self.push(stack.pop_all())
        self.address: Address = self._socket.getsockname()[:2]
        blocks = [block for block in self._senders.values() if block[0] is not self._socket]
        origins = tuple(Origin(block[0].getsockname()[0], block[0].getsockname()[1], len(block)) for block in blocks)
        self.sessions = Sessions(rules, origins, dropped)

    async def run(self) -> NoReturn:
        """The welcome is repeated, so that a client with no stream knows that the server is there."""
        with udp.reading(self._socket, self._receive):
            while True:
                await asyncio.sleep(_HEARTBEAT_S)
                self.sessions.end_silent(time.monotonic())
                for session in self.sessions.by_player.values():
                    udp.send(self._socket, messages.encode(session.welcome), session.address)

    def send(self, session: Session, units: Sequence[bytes], time_s: float, engine: str = "") -> None:
        """One frame, as a burst. Nothing is sent if the session has ended."""
        if not units or self.sessions.by_player.get(session.player) is not session:
            return
        senders = self._senders[self._ports.engines.get(engine, self._ports.bind)]
        frame, first = session.packetiser.frames, session.packetiser.sequence
        packets = session.packetiser.packets(units, time_s)
        session.ledger.on_sent(time.monotonic(), frame, sum(map(len, packets)))
        for turn, packet in enumerate(packets, first):
            if not udp.send(senders[turn % len(senders)], packet, session.address):
                self._dropped("unsent")

    def _receive(self, datagram: bytes, address: Address) -> None:
        if answer := self.sessions.receive(time.monotonic(), datagram, address):
            udp.send(self._socket, messages.encode(answer), address)
