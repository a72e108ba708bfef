"""A real master, replica and sentinel, which is the RIC's high-availability set-up."""

import asyncio
import contextlib
import signal
from types import SimpleNamespace

import pytest
import redis

from tests.support.ric_peers import until_async
from tests.support.waiting import eventually, until
from vrcg.demo import redis_server as embedded
from vrcg.demo.ports import LOOPBACK, Ports
from vrcg.demo.process_group import ProcessGroup
from xapps.ric.leases import Leases
from xapps.ric.sdl import Sdl, SdlSettings

MASTER = "dbaasmaster"


@pytest.fixture
def servers(tmp_path):
    group, ports = ProcessGroup(), Ports()
    master, replica, sentinel = (ports.reserve() for _ in range(3))
    watching = redis.Redis(LOOPBACK, sentinel, socket_timeout=10)

    def start(port, command):
        process = group.spawn(command, tmp_path / f"{port}.log")
        until(lambda: embedded.answers(port), "Redis to answer")
        return process

    def data_server(port, *options):
        files = ("--dir", str(tmp_path), "--dbfilename", f"{port}.rdb", "--repl-diskless-sync-delay", "0")
        return start(port, [*embedded.command(port), *files, *options])

    try:
        process = data_server(master)
        data_server(replica, "--replicaof", LOOPBACK, str(master))
        until(lambda: redis.Redis(LOOPBACK, replica).info()["master_link_status"] == "up", "replication")
        config = tmp_path / "sentinel.conf"
        config.write_text(f"bind {LOOPBACK}\nport {sentinel}\nsentinel monitor {MASTER} {LOOPBACK} {master} 1\n")
        start(sentinel, [embedded.program(), str(config), "--sentinel"])
        until(lambda: [each for each in watching.sentinel_slaves(MASTER) if each["master-link-status"] == "ok"])
        with contextlib.ExitStack() as stack:
            settings = SdlSettings(service_host=LOOPBACK, service_sentinel_port=str(sentinel), master_name=MASTER)
            yield SimpleNamespace(
                master=process,
                sentinel=watching,
                replica=redis.Redis(LOOPBACK, replica, socket_timeout=10),
                has_failed_over=lambda: watching.sentinel_master(MASTER)["port"] == replica,
                connect=lambda: stack.enter_context(contextlib.closing(Sdl(settings))),
            )
    finally:
        group.close()
        ports.release()


async def test_notifications_return_after_a_hung_master_has_failed_over(servers):
    heard = []

    async def listen():
        async for event in servers.connect().events("space", "channel"):
            heard.append(event)

    async def is_heard():
        servers.replica.publish("{space},channel", "after")
        return "after" in heard

    listening = asyncio.create_task(listen())
    await eventually(lambda: heard, "the subscription")
    servers.sentinel.sentinel_set(MASTER, "down-after-milliseconds", 1000)
    servers.master.send_signal(signal.SIGSTOP)
    try:
        await eventually(servers.has_failed_over, "the failover")
        await until_async(is_heard, "a notification from the new master")
    finally:
        listening.cancel()
        servers.master.kill()


async def test_in_a_planned_failover_two_replicas_are_never_active_at_once(servers):
    """The former master goes on taking writes for seconds, and the standby's connection is the first to move."""
    stores = servers.connect(), servers.connect()
    replicas = active, standby = [
        Leases(sdl, "space", name, 2.0, False, lambda: None) for sdl, name in zip(stores, "ab", strict=True)
    ]
    for each in (*replicas, active):
        each.compete_for(frozenset(["active"]))
        await each.renew()
    renewing = [asyncio.create_task(each.keep()) for each in replicas]

    def count_active():
        count = sum(each.valid and bool(each.held) for each in replicas)
        assert count <= 1
        return count

    try:
        servers.sentinel.execute_command("SENTINEL", "FAILOVER", MASTER)
        await eventually(lambda: count_active() >= 0 and servers.has_failed_over(), "the failover")
        stores[1]._redis("space").connection_pool.disconnect(inuse_connections=False)
        for _ in range(600):  # three leases
            count_active()
            await asyncio.sleep(0.01)
        await eventually(lambda: count_active() and active.peers and standby.peers, "one to be active")
        assert servers.replica.zcard("{space},v1:members") == 2
    finally:
        for task in renewing:
            task.cancel()
