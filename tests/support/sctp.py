"""Runs a test over TCP, and over SCTP wherever the kernel has it. Import the `transport` fixture."""

import socket

import pytest

from e2sim.link import sockets
from e2sim.link.sockets import Transport


def has_sctp():
    try:
        socket.socket(socket.AF_INET, socket.SOCK_STREAM, socket.IPPROTO_SCTP).close()
    except OSError:
        return False
    return True


@pytest.fixture(params=list(Transport))
def transport(request):
    if request.param is Transport.SCTP and not has_sctp():
        pytest.skip("this kernel has no SCTP")
    return request.param


def listener(transport, port=0):
    return sockets.listen(transport, "127.0.0.1", port)
