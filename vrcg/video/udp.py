"""UDP sockets on an event loop, read in batches: a frame's packets come together."""

import asyncio
import contextlib
import socket
from collections.abc import Callable, Iterator

from vrcg.video.tokens import Address
from xapps.errors import InputError

LOOPBACK = "127.0.0.1"

_BUFFER_BYTES = 4 << 20  # or as much as the system allows
_LONGEST_BYTES = 4096
_BATCH = 512
_TRIES = 20


def bound(host: str, port: int = 0) -> socket.socket:
    """Raises `InputError`."""
    udp = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET, socket.SOCK_DGRAM)
    try:
        udp.bind((host, port))
    except (OSError, OverflowError, TypeError):
        udp.close()
        raise InputError(f"cannot use UDP port {port} of {host}: it is in use, or not this machine's") from None
    udp.setblocking(False)
    for buffer in (socket.SO_RCVBUF, socket.SO_SNDBUF):
        udp.setsockopt(socket.SOL_SOCKET, buffer, _BUFFER_BYTES)
    return udp


def bound_block(host: str, count: int) -> list[socket.socket]:
    """On free ports that follow one another, to send from. Raises `InputError`."""
    for _ in range(_TRIES):
        with contextlib.ExitStack() as stack:
            first = stack.enter_context(bound(host))
            try:
                others = [stack.enter_context(bound(host, first.getsockname()[1] + k)) for k in range(1, count)]
            except InputError:
                continue
            stack.pop_all()
        for udp in (first, *others):
            udp.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 0)  # nobody reads them
        return [first, *others]
    raise InputError(f"{host} has no {count} free UDP ports in a row")


@contextlib.contextmanager
def reading(udp: socket.socket, receive: Callable[[bytes, Address], None]) -> Iterator[None]:
    def read() -> None:
        for _ in range(_BATCH):
            try:
                datagram, address = udp.recvfrom(_LONGEST_BYTES)
            except OSError:
                return
            receive(datagram, address[:2])

    loop = asyncio.get_running_loop()
    loop.add_reader(udp, read)
    try:
        yield
    finally:
        loop.remove_reader(udp)


def send(udp: socket.socket, datagram: bytes, address: Address) -> bool:
    """False if there is no room or no route, which is a loss like any other."""
    try:
        udp.sendto(datagram, address)
    except OSError:
        return False
    return True
