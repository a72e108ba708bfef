"""Renewals are made by hand on a real Redis. The replicas' own clock is the test's, so a pause is a jump."""

from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from xapps.ric import leases
from xapps.ric.leases import Leases, share_of

LEASE_S = 600.0
CELLS = frozenset(f"cell-{number}" for number in range(9))


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(leases, "time", SimpleNamespace(monotonic=lambda: clock.now))
    return clock


@pytest.fixture
def replica(sdl, clock):
    async def join(instance, names=frozenset(["active"]), shared=False):
        made = Leases(sdl, "space", instance, LEASE_S, shared, lambda: None)
        made.compete_for(names)
        await made.renew()
        return made

    return join


def expire(redis_server, instance):
    """As Redis will once a lease's time has passed."""
    client, key = redis_server.client(), "{space},v1:members"
    client.zadd(key, {token: 0 for token in client.zrange(key, 0, -1) if token.startswith(f"{instance}/".encode())})


async def test_the_first_is_active_until_it_leaves(replica):
    first, second = await replica("a"), await replica("b")
    await first.renew()
    assert (first.held, second.held) == ({"active"}, set())
    await first.leave()
    await second.renew()
    assert (first.valid, second.held) == (False, {"active"})


async def test_a_restarted_process_waits_for_its_former_self(replica, redis_server):
    await replica("a")
    again = await replica("a")
    assert not again.held
    (former_self,) = again.peers
    redis_server.client().zrem("{space},v1:members", former_self)
    await again.renew()
    assert again.held


async def test_a_holder_that_wakes_from_a_pause_is_not_valid_and_has_lost(replica, redis_server, clock):
    sleeper = await replica("a")
    clock.now += LEASE_S
    expire(redis_server, "a")
    successor = await replica("b")
    assert not sleeper.valid
    await sleeper.renew()
    assert (sleeper.held, sleeper.losses, successor.held) == (set(), 1, {"active"})


async def test_a_lone_holder_that_was_paused_keeps_its_lease(replica, redis_server, clock):
    alone = await replica("a")
    clock.now += LEASE_S
    expire(redis_server, "a")
    await alone.renew()
    assert (alone.valid, alone.held, alone.losses) == (True, {"active"}, 0)


async def test_a_standby_does_not_seize_the_lease_from_a_redis_that_restarted_empty(replica, redis_server):
    holder, standby = await replica("a"), await replica("b")
    redis_server.client().flushall()
    for each in (standby, standby, holder, standby):
        await each.renew()
    assert (holder.held, holder.losses, standby.held) == ({"active"}, 0, set())


@pytest.mark.parametrize(
    ("instances", "step_s", "carries_on"),
    [("a", LEASE_S / 2, True), ("ab", LEASE_S / 2, False), ("a", LEASE_S, False)],
    ids=["alone", "with a peer", "alone but paused"],
)
async def test_without_redis_only_a_lone_wakeful_holder_carries_on(
    replica, redis_server, clock, instances, step_s, carries_on
):
    holder, *_ = [await replica(instance) for instance in instances]
    await holder.renew()
    redis_server.kill()
    for _ in range(4):
        clock.now += step_s
        await holder.renew()
    assert holder.valid == carries_on
    redis_server.start()
    await holder.renew()
    assert (holder.valid, holder.held) == (True, {"active"})


async def test_cells_are_shared_out_with_never_two_holders(replica, redis_server):
    replicas = [await replica(instance, CELLS, shared=True) for instance in "abc"]
    for each in 3 * replicas:
        await each.renew()
        assert sum(len(other.held) for other in replicas) == len(set().union(*(other.held for other in replicas)))
    assert [len(each.held) for each in replicas] == [3, 3, 3]
    expire(redis_server, "a")
    for each in 3 * replicas[1:]:
        await each.renew()
    assert replicas[1].held | replicas[2].held == CELLS


@given(st.frozensets(st.sampled_from("abcde"), min_size=1), st.frozensets(st.integers(0, 99).map(str), max_size=30))
def test_shares_are_a_partition_and_none_is_above_the_mean_rounded_up(instances, names):
    shares = [share_of(instance, instances, names) for instance in instances]
    assert sorted(name for share in shares for name in share) == sorted(names)
    assert max(map(len, shares)) < len(names) / len(instances) + 1
