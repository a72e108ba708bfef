"""One TCP connection that carries RMR frames both ways, whichever side opened it.

Nothing here waits. A write is taken or refused at once, so a slow or absent peer costs bounded memory and no time.
"""

import asyncio
import socket
import time
from collections.abc import Callable
from typing import cast

from xapps.ric import frames
from xapps.ric.frames import FrameError, RmrMessage

MAX_BACKLOG_BYTES = 4 << 20
CONNECT_TIMEOUT_S = 1.0
_DEAD_PEER_MS = 10_000


class RmrConnection(asyncio.Protocol):
    def __init__(
        self,
        on_frames: Callable[[list[RmrMessage], "RmrConnection"], None],
        on_drop: Callable[[str], None],
        on_close: Callable[["RmrConnection"], None],
    ) -> None:
        self._on_frames, self._on_drop, self._on_close = on_frames, on_drop, on_close
        self._splitter = frames.Splitter()
        self._transport: asyncio.Transport | None = None
        self._unsent = bytearray()
        self.created_at = time.monotonic()
        self.closed = False

    @property
    def connected(self) -> bool:
        return self._transport is not None and not self.closed

    def queue(self, data: bytes) -> bool:
        """Take a frame for the next `flush`, unless the peer has gone or is too far behind."""
        backlog = len(self._unsent) + (self._transport.get_write_buffer_size() if self._transport else 0)
        if self.closed or backlog + len(data) > MAX_BACKLOG_BYTES:
            return False
        self._unsent += data
        return True

    def flush(self) -> None:
        if self._transport and self._unsent and not self._transport.is_closing():
            self._transport.write(self._unsent)
            self._unsent = bytearray()

    def close(self) -> None:
        self.closed = True
        self._unsent = bytearray()
        if self._transport:
            self._transport.abort()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        # After a pause of the whole process, what was queued is too old to send, whichever timer fires first.
        if self.closed or (self._unsent and time.monotonic() - self.created_at > CONNECT_TIMEOUT_S):
            self.close()
            return
        _notice_dead_peers(transport.get_extra_info("socket"))
        self.flush()

    def data_received(self, data: bytes) -> None:
        received = []
        broken = False
        try:
            for whole in self._splitter.feed(data):
                try:
                    received.append(frames.decode(whole))
                except FrameError:
                    self._on_drop("malformed")
        except FrameError:
            broken = True
        self._on_frames(received, self)
        if broken:
            self.close()

    def connection_lost(self, exc: Exception | None) -> None:
        if self._splitter.mid_frame:
            self._on_drop("malformed")
        self.closed = True
        self._on_close(self)


def _notice_dead_peers(connection: socket.socket) -> None:
    """A pod that vanishes sends no reset, and TCP would otherwise retry for a quarter of an hour."""
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
    if hasattr(socket, "TCP_USER_TIMEOUT"):
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, _DEAD_PEER_MS)
