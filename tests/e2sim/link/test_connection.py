import asyncio
import socket

import pytest

from e2sim.link import sockets
from e2sim.link.connection import Connection
from e2sim.link.sockets import Transport
from tests.support.sctp import has_sctp, listener, transport  # noqa: F401
from tests.support.waiting import eventually

SCTP_RECVRCVINFO = 32


@pytest.fixture
async def ends(transport):  # noqa: F811
    """Our connection, the PDUs that it has received, and the peer's socket."""
    with listener(transport) as server:
        ours = await sockets.connect(transport, *server.getsockname())
        theirs, _ = await asyncio.get_running_loop().sock_accept(server)
    received = []
    connection = Connection(ours, sockets.framing_of(transport), received.append)
    with theirs:
        yield connection, received, theirs
    connection.close("the test is over")


async def test_a_peer_that_stops_reading_costs_a_bounded_backlog_and_later_gets_whole_pdus(ends, transport):  # noqa: F811
    connection, _, theirs = ends
    sent = []
    while connection.send(pdu := len(sent).to_bytes(4) * 2000):
        sent.append(pdu)
        connection.flush()
        assert len(sent) < 20_000
    received = []
    reader = Connection(theirs, sockets.framing_of(transport), received.append)
    await eventually(lambda: len(received) == len(sent), "the backlog to drain")
    reader.close("the test is over")
    assert received == sent


async def test_a_peer_that_hangs_up_ends_the_connection(ends):
    connection, _, theirs = ends
    theirs.close()
    assert await connection.closed == "closed by the peer"
    assert not connection.send(b"too late")


@pytest.mark.parametrize("transport", [Transport.SCTP], indirect=True)
async def test_over_sctp_each_pdu_is_one_message_with_e2aps_payload_protocol(ends):
    connection, _, theirs = ends
    theirs.setsockopt(socket.IPPROTO_SCTP, SCTP_RECVRCVINFO, 1)
    theirs.settimeout(30)
    connection.send(b"first")
    connection.send(b"second")
    connection.flush()
    data, [(_, _, info)], _, _ = theirs.recvmsg(100, 100)
    assert (data, int.from_bytes(info[8:12], "big")) == (b"first", 70)


@pytest.mark.skipif(has_sctp(), reason="this kernel has SCTP")
def test_a_kernel_without_sctp_is_named_with_the_remedy():
    with pytest.raises(OSError, match=r"this kernel offers no SCTP.*modprobe sctp"):
        sockets.require(Transport.SCTP)


async def test_a_name_that_dns_cannot_express_is_an_ordinary_failure_to_connect():
    with pytest.raises(OSError, match="is not a host name"):
        await sockets.connect(Transport.TCP, "e2term..invalid", 36422)
