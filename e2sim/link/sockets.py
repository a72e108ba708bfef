"""All that differs between the two transports: the socket, its options and its framing."""

import asyncio
import socket
import struct
from enum import StrEnum

from e2sim.link.framing import Framing, LengthPrefixes, Records

E2AP_PAYLOAD_PROTOCOL = 70

# From <linux/sctp.h>; the standard library has no names for them.
_SCTP_NODELAY = 3
_SCTP_DEFAULT_SNDINFO = 34
_SNDINFO = struct.Struct("=HHIIi")  # stream, flags, payload protocol, context, association

_KEEPALIVE_S = 5


class Transport(StrEnum):
    TCP = "tcp"
    SCTP = "sctp"


def framing_of(transport: Transport) -> Framing:
    return Records() if transport is Transport.SCTP else LengthPrefixes()


def new_socket(transport: Transport, family: int = socket.AF_INET) -> socket.socket:
    protocol = socket.IPPROTO_SCTP if transport is Transport.SCTP else socket.IPPROTO_TCP
    opened = socket.socket(family, socket.SOCK_STREAM, protocol)
    configure(opened, transport)
    return opened


def configure(opened: socket.socket, transport: Transport) -> None:
    opened.setblocking(False)
    if transport is Transport.SCTP:
        opened.setsockopt(socket.IPPROTO_SCTP, _SCTP_NODELAY, 1)
        # The kernel copies the payload protocol id to the wire as it is, so it goes in network order.
        defaults = _SNDINFO.pack(0, 0, socket.htonl(E2AP_PAYLOAD_PROTOCOL), 0, 0)
        opened.setsockopt(socket.IPPROTO_SCTP, _SCTP_DEFAULT_SNDINFO, defaults)
        return
    opened.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    # In place of SCTP's heartbeats, which notice a peer that vanished.
    opened.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
    opened.setsockopt(socket.IPPROTO_TCP, socket.TCP_KEEPIDLE, _KEEPALIVE_S)
    opened.setsockopt(socket.IPPROTO_TCP, socket.TCP_KEEPINTVL, _KEEPALIVE_S)


def require(transport: Transport) -> None:
    """Stop at once, rather than retry for ever, on a kernel that lacks the transport."""
    try:
        new_socket(transport).close()
    except OSError as error:
        if transport is not Transport.SCTP:
            raise
        raise OSError(
            f"this kernel offers no SCTP ({error.strerror}). A real e2term or gNB needs it: run `modprobe sctp` on the "
            "host. The simulator and the RIC stand-in can also speak tcp to each other."
        ) from error


def listen(transport: Transport, bind: str, port: int, backlog: int = 128) -> socket.socket:
    listener = new_socket(transport)
    try:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind((bind, port))
        listener.listen(backlog)
    except OSError:
        listener.close()
        raise
    return listener


async def connect(transport: Transport, host: str, port: int) -> socket.socket:
    """Try each of the host's addresses in turn."""
    loop = asyncio.get_running_loop()
    failure = OSError(f"{host} has no address")
    try:
        addresses = await loop.getaddrinfo(host, port, type=socket.SOCK_STREAM)
    except UnicodeError:
        raise socket.gaierror(socket.EAI_NONAME, f"{host!r} is not a host name") from None
    for family, _, _, _, address in addresses:
        try:
            return await _connect_to(new_socket(transport, family), str(address[0]), port)
        except OSError as error:
            failure = error
    raise failure


async def _connect_to(opened: socket.socket, address: str, port: int) -> socket.socket:
    try:
        await asyncio.get_running_loop().sock_connect(opened, (address, port))
    except BaseException:
        opened.close()
        raise
    return opened
