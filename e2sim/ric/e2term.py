"""e2term: holds the nodes' connections, answers E2 Setup, and passes every other PDU on under its node's name."""

import asyncio
import select
import socket
import time
from pathlib import Path
from typing import Protocol

import structlog

from e2sim.link import sockets
from e2sim.link.connection import Connection
from e2sim.link.framing import MAX_PDU_BYTES
from e2sim.ric.metrics import RicMetrics
from xapps.e2 import e2ap, pcap
from xapps.e2.errors import E2Error, UnsupportedError
from xapps.e2.messages import Message, SetupFailure, SetupRequest, SetupResponse
from xapps.e2.node_names import inventory_name
from xapps.e2.values import Cause

MAX_CONNECTIONS = 2000
_SETUP_TIMEOUT_S = 60.0
_NEXT_WAKE_UP_S = 0.25
_TIME_TO_WAIT_S = 60
_OVERLOAD = Cause("misc", "control-processing-overload")
_RIC_ID = 0xABCDE

log = structlog.get_logger()


class Ric(Protocol):
    def admits(self, meid: str) -> bool: ...

    def on_node_up(self, meid: str, setup: SetupRequest) -> None: ...

    def on_node_down(self, meid: str) -> None: ...

    def on_e2(self, meid: str, message: Message, pdu: bytes) -> None: ...


class Capture:
    """Each packet is one unbuffered write, so the file is whole whenever the process ends, and a restart adds to it."""

    def __init__(self, path: Path) -> None:
        self._file = path.open("ab", buffering=0)
        if not path.stat().st_size:
            self._file.write(pcap.FILE_HEADER)

    def add(self, pdu: bytes) -> None:
        if self._file.closed:
            return
        try:
            self._file.write(pcap.packet(pdu, time.time()))
        except OSError as error:
            log.error("the capture ends here", cause=str(error))
            self.close()

    def close(self) -> None:
        self._file.close()


class _Peer:
    connection: Connection
    meid = ""  # until E2 Setup


class E2Term:
    def __init__(self, ric: Ric, metrics: RicMetrics, capture: Capture | None) -> None:
        self._ric, self._metrics, self._capture = ric, metrics, capture
        self._peers: set[_Peer] = set()
        self._nodes: dict[str, _Peer] = {}

    async def serve(self, listener: socket.socket, transport: sockets.Transport) -> None:
        """The real one accepts one connection for each wake-up, so nodes that come together are left waiting."""
        listener.setblocking(False)
        backlog = select.poll()
        backlog.register(listener, select.POLLIN)
        try:
            while True:
                try:
                    self._welcome((await asyncio.get_running_loop().sock_accept(listener))[0], transport)
                except OSError as error:  # such as running out of descriptors, which may pass
                    log.warning("a node's connection could not be accepted", cause=str(error))
                    await asyncio.sleep(0.1)
                if backlog.poll(0):
                    self._metrics.dropped("e2", "left_waiting")
                    await asyncio.sleep(_NEXT_WAKE_UP_S)
        finally:
            for peer in list(self._peers):
                self._hang_up(peer, "the RIC is stopping")

    def send(self, meid: str, pdu: bytes) -> None:
        if (peer := self._nodes.get(meid)) is None:
            self._metrics.dropped("e2", "unknown_node")
        elif len(pdu) > MAX_PDU_BYTES:
            self._metrics.dropped("e2", "oversized")
        elif not peer.connection.send(pdu):
            self._metrics.dropped("e2", "undeliverable")
        else:
            self._metrics.to_nodes.inc()
            if self._capture:
                self._capture.add(pdu)

    def _welcome(self, accepted: socket.socket, transport: sockets.Transport) -> None:
        if len(self._peers) >= MAX_CONNECTIONS:
            accepted.close()
            return
        sockets.configure(accepted, transport)
        peer = _Peer()
        peer.connection = Connection(accepted, sockets.framing_of(transport), lambda pdu: self._receive(peer, pdu))
        peer.connection.closed.add_done_callback(lambda closed: self._hang_up(peer, closed.result()))
        self._peers.add(peer)
        asyncio.get_running_loop().call_later(_SETUP_TIMEOUT_S, self._hang_up_on_stranger, peer)

    def _hang_up_on_stranger(self, peer: _Peer) -> None:
        if not peer.meid:
            self._hang_up(peer, "no E2 Setup")

    def _hang_up(self, peer: _Peer, reason: str) -> None:
        if peer not in self._peers:
            return
        self._peers.remove(peer)
        peer.connection.close(reason)
        if peer.meid:
            log.info("an E2 node left", node=peer.meid, cause=reason)
            self._forget(peer)
        else:
            self._metrics.dropped("e2", "no_setup")

    def _forget(self, peer: _Peer) -> None:
        del self._nodes[peer.meid]
        self._ric.on_node_down(peer.meid)

    def _receive(self, peer: _Peer, pdu: bytes | None) -> None:
        if pdu is None:
            self._metrics.dropped("e2", "oversized")
            return
        self._metrics.from_nodes.inc()
        if self._capture:
            self._capture.add(pdu)
        try:
            message = e2ap.decode(pdu)
        except E2Error as error:
            self._metrics.dropped("e2", "unsupported" if isinstance(error, UnsupportedError) else "malformed")
            return
        if isinstance(message, SetupRequest):
            self._set_up(peer, message)
        elif peer.meid:
            self._ric.on_e2(peer.meid, message, pdu)
        else:
            self._metrics.dropped("e2", "no_setup")

    def _set_up(self, peer: _Peer, setup: SetupRequest) -> None:
        """A setup wipes what went before it, on this connection or on an older one of the same node."""
        meid = inventory_name(setup.node)
        if not self._ric.admits(meid):
            log.warning("an E2 node came back too soon, and is told to wait", node=meid, wait_s=_TIME_TO_WAIT_S)
            self._metrics.dropped("e2", "reconnected_too_soon")
            peer.connection.send(e2ap.encode(SetupFailure(setup.transaction, _OVERLOAD, _TIME_TO_WAIT_S)))
            return
        accepted = tuple((function.id, function.revision) for function in setup.functions)
        try:
            response = e2ap.encode(
                SetupResponse(setup.transaction, setup.node.plmn, _RIC_ID, accepted, components=setup.components)
            )
        except E2Error:
            self._metrics.dropped("e2", "unsupported")
            return
        if (older := self._nodes.get(meid, peer)) is not peer:
            self._hang_up(older, "it connected again")
        if peer.meid:
            self._forget(peer)
        peer.meid, self._nodes[meid] = meid, peer
        self.send(meid, response)
        log.info("an E2 node joined", node=meid, functions=len(accepted))
        self._ric.on_node_up(meid, setup)
