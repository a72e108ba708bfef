"""Leases in SDL, by which replicas of one xApp divide its work.

A replica is a member for `lease_s` after each renewal, by Redis's clock, and a name belongs to its holder for as long
as that is a member. The holder counts the same time from before it asked, and acts only while `valid`, so it stops
before anyone else may start. Three rules cover Redis itself:

- A replica that knows of no other carries on while Redis cannot be reached, unless it has been paused meanwhile.
- One that finds its membership gone takes nothing new for a lease's time, so that holders can claim theirs back from
  a Redis that restarted empty.
- Nobody takes anything new just after another server has become the master, since a holder may have renewed on the
  former one, unseen.
"""

import asyncio
import contextlib
import hashlib
import math
import time
import uuid
from collections.abc import Callable
from functools import lru_cache

from xapps.process.waiting import wait_for_signal
from xapps.ric.sdl import TIMEOUT_S, Sdl, SdlError

_RENEWALS = 8  # in a lease's time
_SAFE_SHARE = 0.9
_KEYS = ("v1:members", "v1:leases", "v1:server", "v1:failed-over")
# Arguments: our token, the lease in ms, whether we are new, how many of the names we hold, then the names.
# Frees whatever of ours is not named. Returns whether we were a member, the members, and the names we now hold.
_RENEW = """
local members, leases, token = KEYS[1], KEYS[2], ARGV[1]
local clock = redis.call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)
redis.call('ZREMRANGEBYSCORE', members, '-inf', now)
local known = redis.call('ZADD', members, now + ARGV[2], token) == 0 or ARGV[3] == '1'
local info = redis.pcall('INFO', 'server')
local server = type(info) == 'string' and string.match(info, 'run_id:(%x+)') or ''
local former = redis.call('GETSET', KEYS[3], server)
if former and former ~= server then  -- sentinels take up to 2 s to tell each other
  redis.call('SET', KEYS[4], 1, 'PX', ARGV[2] + 3000)
end
local may_take = known and redis.call('EXISTS', KEYS[4]) == 0
local named, taken, held = {}, {}, {}
for i = 5, #ARGV do named[ARGV[i]] = true end
local entries = redis.call('HGETALL', leases)
for i = 1, #entries, 2 do
  local name, holder = entries[i], entries[i + 1]
  if (holder == token and named[name]) or (holder ~= token and redis.call('ZSCORE', members, holder)) then
    taken[name] = holder
  else
    redis.call('HDEL', leases, name)
  end
end
for i = 5, #ARGV do
  local name = ARGV[i]
  if not taken[name] and (may_take or i < 5 + ARGV[4]) then
    redis.call('HSET', leases, name, token)
    taken[name] = token
  end
  if taken[name] == token then held[#held + 1] = name end
end
return {known and 1 or 0, redis.call('ZRANGE', members, 0, -1), held}
"""
_LEAVE = "return redis.call('ZREM', KEYS[1], ARGV[1])"


@lru_cache(maxsize=4)
def share_of(instance: str, instances: frozenset[str], names: frozenset[str]) -> frozenset[str]:
    """Rendezvous hashing with a cap: shares are even, and most names stay put when others come or go."""
    room = dict.fromkeys(instances, math.ceil(len(names) / len(instances)))
    share = set()
    for name in sorted(names):
        _, chosen = max((hashlib.sha256(f"{each}/{name}".encode()).digest(), each) for each in room if room[each])
        room[chosen] -= 1
        if chosen == instance:
            share.add(name)
    return frozenset(share)


class Leases:
    def __init__(
        self, sdl: Sdl, namespace: str, instance: str, lease_s: float, shared: bool, on_change: Callable[[], None]
    ) -> None:
        """With `shared`, names are spread over the replicas; without, the first to ask keeps them."""
        self._sdl, self._namespace, self._instance = sdl, namespace, instance
        self._lease_s, self._shared, self._on_change = lease_s, shared, on_change
        self._token = f"{instance}/{uuid.uuid4().hex}"  # a restarted process is not its former self
        self._names: frozenset[str] = frozenset()
        self._renew_now, self._renewed = asyncio.Event(), asyncio.Event()
        self._valid_until = self._awake_until = self._confirmed_until = self._cautious_until = -math.inf
        self.joined = False
        self.held: frozenset[str] = frozenset()
        self.peers: frozenset[str] = frozenset()  # the other members' tokens
        self.losses = 0  # rises whenever a name is lost, which makes void what was decided before

    @property
    def valid(self) -> bool:
        return time.monotonic() < self._valid_until

    @property
    def is_current(self) -> bool:
        """Whether `peers` is Redis's recent word, and all of them have had time to return to one that was emptied."""
        return self._cautious_until <= time.monotonic() < self._confirmed_until

    @property
    def instances(self) -> frozenset[str]:
        """The names of the members, with our own."""
        return frozenset(token.partition("/")[0] for token in self.peers) | {self._instance}

    async def regain(self, within_s: float) -> None:
        """Wait until `valid`, or until the time is up. A long epoch holds up the renewals too."""
        if not self.valid:
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(within_s):
                    while not self.valid:
                        self._renewed.clear()
                        await self._renewed.wait()

    def compete_for(self, names: frozenset[str]) -> None:
        if names != self._names:
            self._names = names
            self._renew_now.set()

    async def keep(self) -> None:
        while True:
            await self.renew()
            self._renewed.set()
            await wait_for_signal(self._renew_now, self._lease_s / _RENEWALS)

    async def renew(self) -> None:
        asked_at, wanted = time.monotonic(), self._wanted()
        if asked_at >= self._awake_until and self.peers:  # after a pause, others may have come and gone
            self._hold(frozenset(), self.peers)
        self._hold(self.held & wanted, self.peers)
        new = wanted - self.held if asked_at >= self._cautious_until else frozenset()
        lease_ms = round(1e3 * self._lease_s)
        arguments: list[str | int] = [self._token, lease_ms, int(not self.joined), len(self.held), *self.held, *new]
        try:
            known, members, held = await self._sdl.evaluate(self._namespace, _RENEW, _KEYS, arguments)
        except SdlError:
            self._carry_on()
            return
        self._valid_until = self._awake_until = self._confirmed_until = asked_at + _SAFE_SHARE * self._lease_s
        if not known and self.peers:
            self._cautious_until = time.monotonic() + self._lease_s
        self.joined = True
        peers = frozenset(member.decode(errors="replace") for member in members) - {self._token}
        self._hold(frozenset(name.decode() for name in held), peers)

    async def leave(self) -> None:
        self._valid_until = -math.inf
        with contextlib.suppress(SdlError):
            await self._sdl.evaluate(self._namespace, _LEAVE, _KEYS, [self._token])

    def _wanted(self) -> frozenset[str]:
        return share_of(self._instance, self.instances, self._names) if self._shared else self._names

    def _carry_on(self) -> None:
        now = time.monotonic()
        if now < self._awake_until:
            self._awake_until = now + self._lease_s + TIMEOUT_S
            if not self.peers:
                self._valid_until = self._awake_until

    def _hold(self, held: frozenset[str], peers: frozenset[str]) -> None:
        if (held, peers) != (self.held, self.peers):
            self.losses += bool(self.held - held)
            self.held, self.peers = held, peers
            self._on_change()
