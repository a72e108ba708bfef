import asyncio

import pytest

from e2sim.link import sockets
from e2sim.link.connection import Connection
from e2sim.link.framing import Records
from tests.support import e2_samples
from tests.support.ric_peers import MEID, until_async
from tests.support.sctp import has_sctp
from xapps.e2 import e2ap, messages, pcap
from xapps.e2.messages import GnbId
from xapps.e2.node_names import inventory_name

SETUP = e2_samples.conversation()["setup"]


@pytest.mark.parametrize(
    ("node", "name"),
    [
        (GnbId(bytes.fromhex("00f110"), 411, 32), "gnb_001_001_0000019b"),
        (GnbId(bytes.fromhex("00f110"), 411, 22), "gnb_001_001_00019b"),
        (GnbId(bytes.fromhex("02f859"), 0xE00, 32, du_id=1), "gnbd_208_095_00000e00_1"),
        (GnbId(bytes.fromhex("00f110"), 411, 22, du_id=0), "gnbd_001_001_00019b_0"),
        (GnbId(bytes.fromhex("00f110"), 411, 22, cu_up_id=0), "gnbc_001_001_00019b_0"),
        (GnbId(bytes.fromhex("00f110"), 411, 22, cu_up_id=1, du_id=2), "gnb_001_001_00019b"),
    ],
)
def test_a_node_is_named_by_its_plmn_and_ids(node, name):
    assert inventory_name(node) == name


async def test_a_node_that_sets_up_appears_in_rnib_with_its_functions_until_it_leaves(ric):
    node = await ric.node()
    assert (await ric.lists(MEID, connected=True)).functions == SETUP.functions
    node.writer.close()
    await ric.lists(MEID, connected=False)


async def test_a_node_that_connects_again_replaces_its_old_connection(ric):
    old = await ric.node()
    await ric.node()
    await old.hung_up()
    await ric.lists(MEID, connected=True)


async def test_a_node_that_comes_back_within_the_hold_is_told_to_wait_a_minute(ric):
    await ric.stop()
    ric.settings = ric.settings.model_copy(update={"reconnect_hold_s": 60})
    await ric.start()
    (await ric.node()).writer.close()
    await ric.lists(MEID, connected=False)
    node = await ric.connect()
    node.send(SETUP)
    assert (await node.receive()).wait_s == 60


@pytest.mark.skipif(not has_sctp(), reason="this kernel has no SCTP")
async def test_a_node_attaches_over_sctp_at_the_same_port(ric):
    received = asyncio.Queue()
    opened = await sockets.connect(sockets.Transport.SCTP, "127.0.0.1", ric.settings.e2_port)
    connection = Connection(opened, Records(), received.put_nowait)
    connection.send(e2ap.encode(SETUP))
    assert isinstance(e2ap.decode(await received.get()), messages.SetupResponse)
    await ric.lists(MEID, connected=True)
    connection.close("the test is over")
    await ric.lists(MEID, connected=False)


async def test_rnib_is_written_again_when_redis_comes_back_empty(ric):
    await ric.node()
    await ric.lists(MEID, connected=True)
    ric.redis.client().flushall()
    await ric.lists(MEID, connected=True)


async def test_a_stand_in_that_stops_leaves_its_nodes_disconnected(ric):
    await ric.node()
    await ric.lists(MEID, connected=True)
    await ric.stop()
    assert not (await ric.rnib.read())[MEID].connected


async def test_it_says_that_it_waits_for_redis_and_then_becomes_ready(ric):
    await ric.stop()
    ric.redis.kill()
    ric.launch()
    await ric.answers("/ric/v1/health/alive", 200)
    assert await ric.call("GET", "/ric/v1/health/ready") == (503, "waiting for Redis\n")
    ric.redis.start()
    await ric.answers("/ric/v1/health/ready", 200)


async def test_bad_pdus_are_counted_and_the_connection_goes_on(ric):
    node = await ric.connect()
    for pdu in (e2ap.encode(SETUP)[:-9], bytes(9000), e2_samples.conversation()["ue report"], SETUP):
        node.send(pdu)
    assert isinstance(await node.receive(), messages.SetupResponse)
    assert [await ric.dropped("e2", reason) for reason in ("malformed", "oversized", "no_setup")] == [1, 1, 1]


async def test_a_peer_that_speaks_another_protocol_is_hung_up_on(ric):
    stranger = await ric.connect()
    stranger.writer.write(b"GET / HTTP/1.1\r\n\r\n")
    await stranger.hung_up()
    await until_async(lambda: ric.dropped("e2", "no_setup"), "it to be counted")
    await ric.node()


async def test_the_capture_has_one_header_and_goes_on_over_a_restart(ric):
    await ric.node()
    await ric.stop()
    await ric.start()
    await ric.node()
    capture = ric.settings.pcap.read_bytes()
    assert capture.startswith(pcap.FILE_HEADER)
    assert (capture.count(pcap.FILE_HEADER), capture.count(e2ap.encode(SETUP))) == (1, 2)
