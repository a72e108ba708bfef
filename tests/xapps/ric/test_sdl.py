import asyncio
import contextlib
import time
from types import SimpleNamespace

import pytest
from ricsdl.syncstorage import SyncStorage
from structlog.testing import capture_logs

from tests.support.waiting import eventually
from xapps.e2.messages import RanFunction
from xapps.ric import nodes
from xapps.ric import sdl as sdl_module
from xapps.ric.entities import NodebInfo
from xapps.ric.nodes import Nodes
from xapps.ric.rnib import RanNode, Rnib
from xapps.ric.sdl import SdlError

NODE = RanNode("gnb_1", True, (RanFunction(2, "1.2.3", b"\x01\xab"),), b"\x00\xf1\x10", 1)


@contextlib.asynccontextmanager
async def running(coroutine):
    async with asyncio.TaskGroup() as tasks:
        task = tasks.create_task(coroutine)
        yield
        task.cancel()


async def test_ricsdl_itself_reads_what_we_write(sdl, redis_server, monkeypatch):
    await Rnib(sdl).write([NODE])
    for name, value in redis_server.env.items():
        monkeypatch.setenv(name, value)
    entry = NodebInfo.FromString(SyncStorage().get("e2Manager", {"RAN:gnb_1"})["RAN:gnb_1"])
    assert entry.gnb.ran_functions[0].ran_function_definition == "01AB"


async def test_a_hung_redis_is_an_error_and_no_worse(sdl, redis_server, monkeypatch):
    await sdl.set("space", {"key": b"value"})
    redis_server.pause()
    with monkeypatch.context() as patch:
        patch.setattr(sdl_module, "TIMEOUT_S", 0.1)
        with pytest.raises(SdlError):
            await sdl.get("space", ["key"])
    redis_server.resume()
    assert await sdl.get("space", ["key", "absent"]) == {"key": b"value"}


async def test_asking_for_no_keys_does_not_end_the_wait_for_redis(sdl, redis_server, monkeypatch):
    redis_server.pause()
    monkeypatch.setattr(sdl_module, "TIMEOUT_S", 0.1)
    with capture_logs() as lines:
        with pytest.raises(SdlError):
            await sdl.get("space", ["key"])
        assert await sdl.get("space", []) == {}
    redis_server.resume()
    assert [line["event"] for line in lines] == ["waiting for Redis"]


async def test_our_own_long_epoch_is_not_taken_for_an_outage(sdl, redis_server, monkeypatch):
    monkeypatch.setattr(sdl_module, "TIMEOUT_S", 0.8)
    await sdl.set("space", {"key": b"value"})
    redis_server.pause()
    reading = asyncio.create_task(sdl.get("space", ["key"]))
    await asyncio.sleep(0)
    time.sleep(0.9)  # noqa: ASYNC251 (the epoch)
    for _ in range(5):
        await asyncio.sleep(0)
    redis_server.resume()
    assert await reading == {"key": b"value"}


async def test_a_channel_is_heard_again_after_redis_restarts(sdl, redis_server):
    async with contextlib.aclosing(sdl.events("space", "news")) as events:
        assert await anext(events) == ""
        redis_server.kill()
        redis_server.start()
        assert await anext(events) == ""
        await sdl.notify("space", "news", "hello")
        assert await anext(events) == "hello"


async def test_an_unreadable_entry_costs_only_its_own_node(sdl):
    bad = []
    rnib = Rnib(sdl, lambda: bad.append(1))
    await rnib.write([NODE, RanNode("gnb_2", True)])
    await sdl.set("e2Manager", {"RAN:gnb_2": b"\xff\xff\xff"})
    await sdl.add_members("e2Manager", "GNB", [b"\x0a\xff"])
    assert await rnib.read() == await rnib.read() == {"gnb_1": NODE}
    assert len(bad) == 2


async def test_a_function_that_e2ap_could_not_name_is_left_out(sdl):
    await Rnib(sdl).write([RanNode("gnb_1", True, (RanFunction(4096, "1.2.3", b""), *NODE.functions))])
    assert await Rnib(sdl).read() == {"gnb_1": NODE}


async def test_a_node_that_reconnects_between_two_readings_leaves_and_comes(sdl, redis_server):
    rnib, changes = Rnib(sdl), []
    await rnib.write([NODE])
    async with running(Nodes(rnib, lambda *change: changes.append(change)).follow()):
        await eventually(lambda: ([], [NODE]) in changes and redis_server.client().pubsub_channels())
        await rnib.announce(RanNode("gnb_1", False))
        await eventually(lambda: (["gnb_1"], [NODE]) in changes)


async def test_an_emptied_redis_takes_away_only_the_nodes_that_have_stopped_reporting(sdl, redis_server, monkeypatch):
    monkeypatch.setattr(nodes, "_READ_S", 0.02)
    rnib, gone, clock = Rnib(sdl), [], SimpleNamespace(now=0.0)
    monkeypatch.setattr(nodes, "time", SimpleNamespace(monotonic=lambda: clock.now))
    await rnib.write([NODE, RanNode("gnb_2", True)])
    followed = Nodes(rnib, lambda left, came: gone.extend(left))
    async with running(followed.follow()):
        await eventually(lambda: len(followed.names) == 2)
        redis_server.client().flushall()

        def time_passes():
            clock.now += nodes.UNLISTED_S / 2
            followed.heard_from("gnb_1")
            return gone

        await eventually(time_passes)
    assert gone == ["gnb_2"]
