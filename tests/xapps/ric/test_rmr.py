import asyncio
import contextlib
import json

import pytest

from tests.support.waiting import eventually
from vrcg.demo.ports import LOOPBACK, Ports
from xapps.ric import frames
from xapps.ric.connections import MAX_BACKLOG_BYTES
from xapps.ric.frames import RmrMessage
from xapps.ric.rmr import Rmr


class End:
    def __init__(self):
        self.heard, self.dropped = [], []
        self.rmr = Rmr(LOOPBACK, lambda frame, link: self.heard.append(frame), self.dropped.append)


@pytest.fixture
async def stack():
    async with contextlib.AsyncExitStack() as stack:
        yield stack


@pytest.fixture
def listen(stack):
    async def make(port=0):
        end = End()
        stack.push_async_callback(end.rmr.close)
        end.port = await end.rmr.listen(LOOPBACK, port)
        return end

    return make


async def exchange(port, data):
    """Write bytes as a foreign peer would, and return the frame that comes back on the same connection."""
    reader, writer = await asyncio.open_connection(LOOPBACK, port)
    with contextlib.closing(writer):
        writer.write(data)
        head = await reader.readexactly(4)
        return frames.decode(head + await reader.readexactly(int.from_bytes(head, "little") - 4))


async def test_a_health_check_is_answered_with_its_call_id(listen):
    answer = await exchange((await listen()).port, frames.encode(RmrMessage(100, is_call=True, call_id=9)))
    assert (answer.type, answer.payload, answer.call_id, answer.is_call) == (101, b"OK\n", 9, False)


async def test_a_table_pushed_by_librmr_is_taken_and_acknowledged(listen, shared):
    recorded = {each["name"]: each["hex"] for each in json.loads((shared / "rmr-frames.json").read_text())["frames"]}
    end = await listen()
    answer = await exchange(end.port, bytes.fromhex(recorded["wh_call"]))
    assert (answer.type, answer.call_id, answer.payload[:3]) == (22, 9, b"OK ")
    assert end.rmr.routed.is_set()


async def test_a_control_goes_to_the_e2term_that_holds_its_node(listen):
    xapp, east, west = await listen(), await listen(), await listen()
    xapp.rmr.load_routes(
        f"newrt|start\nmse|12040,{xapp.rmr.name}|-1|%meid\nnewrt|end\n"
        f"meid_map|start\nmme_ar|{east.rmr.name}|e\nmme_ar|{west.rmr.name}|w\nmeid_map|end|2"
    )
    assert [xapp.rmr.send(RmrMessage(12040, meid=meid)) for meid in "wex"] == [True, True, False]
    await eventually(lambda: east.heard and west.heard)
    assert [(frame.meid, frame.source) for frame in east.heard + west.heard] == [(meid, xapp.rmr.name) for meid in "ew"]


async def test_a_bad_message_costs_one_frame_and_bad_framing_one_connection(listen):
    end, good = await listen(), frames.encode(RmrMessage(5))
    other_version = good[:61] + b"\x09" + good[62:]
    reader, writer = await asyncio.open_connection(LOOPBACK, end.port)
    with contextlib.closing(writer), contextlib.suppress(ConnectionError):
        writer.write(other_version + good + b"GET / HTTP/1.1\r\n\r\n")
        await reader.read()
    await eventually(lambda: end.dropped == ["malformed", "malformed"])
    assert [frame.type for frame in end.heard] == [5]
    assert (await exchange(end.port, frames.encode(RmrMessage(100)))).type == 101


async def test_a_peer_that_starts_late_gets_the_next_message(listen, stack):
    ports = Ports()
    stack.callback(ports.release)
    sender, port = await listen(), ports.reserve()
    sender.rmr.send_to(f"{LOOPBACK}:{port}", RmrMessage(1))
    await eventually(lambda: sender.dropped)
    late = await listen(port)
    await eventually(lambda: sender.rmr.send_to(late.rmr.name, RmrMessage(2)) and late.heard)
    assert {frame.type for frame in late.heard} == {2}


async def test_a_peer_that_does_not_read_costs_bounded_memory(listen):
    sender, receiver = await listen(), await listen()
    taken = sum(sender.rmr.send_to(receiver.rmr.name, RmrMessage(1, bytes(100_000))) for _ in range(100))
    assert 0 < taken * 100_000 <= MAX_BACKLOG_BYTES
    assert len(sender.dropped) == 100 - taken
