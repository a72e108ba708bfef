"""One E2 connection on the event loop.

asyncio's own transports join writes that have to wait, which would merge two SCTP messages into one. So this keeps
a queue of whole writes. Everything sent in one turn of the loop is packed together, which over TCP is one system call.
"""

import asyncio
import socket
from collections import deque
from collections.abc import Callable

from e2sim.link.framing import Framing

_READ_BYTES = 65536
_MAX_BACKLOG_BYTES = 1 << 20


class Connection:
    """`receive` gets each PDU, or None for one that was too large. `closed` gives the reason once it has ended."""

    def __init__(self, opened: socket.socket, framing: Framing, receive: Callable[[bytes | None], None]) -> None:
        self._socket, self._framing, self._receive = opened, framing, receive
        self._loop = asyncio.get_running_loop()
        self._pdus: list[bytes] = []
        self._writes: deque[bytes] = deque()
        self._backlog_bytes = 0
        self._blocked = False
        self._open = True
        self.closed: asyncio.Future[str] = self._loop.create_future()
        self._loop.add_reader(opened.fileno(), self._read)

    def send(self, pdu: bytes) -> bool:
        """False if it was dropped, because the peer has gone or has stopped reading."""
        if not self._open or self._backlog_bytes > _MAX_BACKLOG_BYTES:
            return False
        if not self._pdus:
            self._loop.call_soon(self.flush)
        self._pdus.append(pdu)
        return True

    def flush(self) -> None:
        if not self._open or not self._pdus:
            return
        packed, self._pdus = self._framing.pack(self._pdus), []
        self._writes.extend(packed)
        self._backlog_bytes += sum(map(len, packed))
        self._write()

    def close(self, reason: str) -> None:
        if not self._open:
            return
        self._open = False
        self._loop.remove_reader(self._socket.fileno())
        self._loop.remove_writer(self._socket.fileno())
        self._socket.close()
        if not self.closed.done():  # cancelled with the task that awaited it
            self.closed.set_result(reason)

    def _read(self) -> None:
        try:
            data, _, flags, _ = self._socket.recvmsg(_READ_BYTES)
            pdus = self._framing.unpack(data, flags)
        except BlockingIOError:
            return
        except OSError as error:
            self.close(str(error))
            return
        if not data:
            self.close("closed by the peer")
        for pdu in pdus:
            if self._open:
                self._receive(pdu)

    def _write(self) -> None:
        try:
            while self._writes:
                sent = self._socket.send(self._writes[0])  # SCTP takes all of it or none
                self._backlog_bytes -= sent
                if rest := self._writes.popleft()[sent:]:
                    self._writes.appendleft(rest)
        except BlockingIOError:
            pass
        except OSError as error:
            self.close(str(error))
            return
        if self._writes and not self._blocked:
            self._loop.add_writer(self._socket.fileno(), self._write)
        elif self._blocked and not self._writes:
            self._loop.remove_writer(self._socket.fileno())
        self._blocked = bool(self._writes)
