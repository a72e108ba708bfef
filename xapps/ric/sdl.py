"""The RIC's shared data layer, for asyncio.

ricsdl, the SDL library under ricxappframe, finds the server for each namespace (plain, behind sentinels, or one of
several) and lays out the keys. It blocks and never times out, so it runs on worker threads, its sockets are given a
time-out, and every call here ends within `TIMEOUT_S` whatever Redis does. Its conditional and publishing operations
need the dbaas module; we use plain Redis commands on its connection instead, so any Redis will do.
"""

import asyncio
from collections.abc import AsyncIterator, Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from typing import Annotated, Any, Self, TypeVar

from pydantic import AfterValidator, Field, model_validator
from pydantic_settings import SettingsConfigDict
from redis.exceptions import RedisError
from redis.sentinel import SentinelConnectionPool
from ricsdl.backend.redis import RedisBackend
from ricsdl.configuration import DbBackendType, _Configuration
from ricsdl.exceptions import SdlException

from xapps.process.environment import Environment
from xapps.process.waiting import Waiting

TIMEOUT_S = 1.0
MAX_VALUE_BYTES = 32 << 20
_LISTEN_S = 0.5
_RETRY_S = 0.1
_SLICES = 4
# An oversized value stays where it is: fetching it at every poll would keep Redis from answering anyone in time.
_GET = """
local values = {}
for i, key in ipairs(KEYS) do
  local size = redis.pcall('STRLEN', key)
  if type(size) ~= 'number' or size == 0 then values[i] = ''
  elseif size > tonumber(ARGV[1]) then values[i] = string.char(255)
  else values[i] = redis.call('GET', key) end
end
return values
"""

_T = TypeVar("_T")


class SdlError(OSError):
    """Redis could not be reached, did not answer in time, or refused."""


def _check_ports(ports: str) -> str:
    if not all(port.isdecimal() and 0 < int(port) < 65536 for port in _split(ports)):
        raise ValueError("expected ports from 1 to 65535, separated by commas")
    return ports


def _split(items: str) -> list[str]:
    return [item.strip() for item in items.split(",")] if items else []


_Ports = Annotated[str, AfterValidator(_check_ports)]


class SdlSettings(Environment):
    """The variables of the platform's `dbaas-appconfig`."""

    model_config = SettingsConfigDict(env_prefix="DBAAS_")

    service_host: str = Field("", description="Redis, or its sentinel. Required unless the cluster list is set.")
    service_port: _Ports = Field("6379", description="Redis's port; one for each server of a cluster.")
    service_sentinel_port: _Ports = Field("", description="The sentinel's port, if Redis runs behind one.")
    master_name: str = Field("", description="The master that the sentinel watches.")
    cluster_addr_list: str = Field("", description="Several servers, separated by commas, that share the namespaces.")

    @model_validator(mode="after")
    def _check_complete(self) -> Self:
        if not self.service_host and not self.cluster_addr_list:
            raise ValueError("DBAAS_SERVICE_HOST is not set (the host of the RIC's Redis)")
        if self.service_sentinel_port and not self.master_name:
            raise ValueError("DBAAS_MASTER_NAME is not set, and DBAAS_SERVICE_SENTINEL_PORT needs it")
        return self

    @property
    def address(self) -> str:
        return f"{self.cluster_addr_list or self.service_host}:{self.service_sentinel_port or self.service_port}"


def _open_backend(settings: SdlSettings) -> Any:
    """ricsdl's back end, from our settings instead of its own reading of the environment. Connects on first use."""
    configuration = _Configuration(None)
    hosts, ports, sentinel_ports, masters = configuration._complete_configuration(
        _split(settings.cluster_addr_list or settings.service_host),
        _split(settings.service_port),
        _split(settings.service_sentinel_port),
        _split(settings.master_name),
    )
    configuration.params = configuration.Params(hosts[0], ports, sentinel_ports, masters, hosts, DbBackendType.REDIS)
    backend = RedisBackend(configuration)
    for client in backend.clients:
        pool = client.redis_client.connection_pool
        sentinels = pool.sentinel_manager.sentinels if sentinel_ports else []
        for each in (pool, *(sentinel.connection_pool for sentinel in sentinels)):
            each.connection_kwargs.update(socket_timeout=TIMEOUT_S, socket_connect_timeout=TIMEOUT_S)
    return backend


def _qualified(namespace: str, name: str) -> str:
    return f"{{{namespace}}},{name}"


class Sdl:
    """Every operation raises SdlError on failure. An outage is logged once, here."""

    def __init__(self, settings: SdlSettings, on_error: Callable[[], None] = lambda: None) -> None:
        self._backend = _open_backend(settings)
        self._workers = ThreadPoolExecutor(4, "sdl")
        self._on_error = on_error
        self._waiting = Waiting("Redis", address=settings.address)

    def close(self) -> None:
        self._workers.shutdown(wait=False, cancel_futures=True)

    async def get(self, namespace: str, keys: Sequence[str]) -> dict[str, bytes]:
        """The keys that have a value. One larger than `MAX_VALUE_BYTES` comes as a byte that nothing can decode."""
        if not keys:
            return {}  # nothing would be sent, and that must not pass for an answer from Redis

        def read() -> dict[str, bytes]:
            names = [_qualified(namespace, key) for key in keys]
            values = self._redis(namespace).eval(_GET, len(names), *names, MAX_VALUE_BYTES)
            return {key: value for key, value in zip(keys, values, strict=True) if value}

        return await self._run(read)

    async def set(self, namespace: str, values: Mapping[str, bytes]) -> None:
        await self._run(lambda: self._backend.set(namespace, values))

    async def set_and_notify(
        self, namespace: str, key: str, value: bytes, keep_s: int, allowed: Callable[[], bool] = lambda: True
    ) -> None:
        """Store a value for `keep_s`, and notify the channel of the same name. `allowed` has the last word."""

        def write() -> None:
            name = _qualified(namespace, key)
            pipeline = (
                self._redis(namespace).pipeline(transaction=False).set(name, value, ex=keep_s).publish(name, "set")
            )
            if allowed():
                pipeline.execute()

        await self._run(write)

    async def members(self, namespace: str, group: str) -> frozenset[bytes]:
        return frozenset(await self._run(lambda: self._backend.get_members(namespace, group)))

    async def add_members(self, namespace: str, group: str, members: Iterable[bytes]) -> None:
        await self._run(lambda: self._backend.add_member(namespace, group, members))

    async def remove_members(self, namespace: str, group: str, members: Iterable[bytes]) -> None:
        await self._run(lambda: self._backend.remove_member(namespace, group, members))

    async def notify(self, namespace: str, channel: str, event: str) -> None:
        await self._run(lambda: self._redis(namespace).publish(_qualified(namespace, channel), event))

    async def evaluate(self, namespace: str, script: str, keys: Sequence[str], arguments: Sequence[str | int]) -> Any:
        """Run a Lua script, atomically, on the server that is the master now.

        After a planned failover the former master takes writes for seconds more, so the sentinel is asked each time.
        """
        client, names = self._redis(namespace), [_qualified(namespace, key) for key in keys]

        def run() -> Any:
            if isinstance(client.connection_pool, SentinelConnectionPool):
                client.connection_pool.get_master_address()  # which drops the connections to any other
            return client.eval(script, len(names), *names, *arguments)

        return await self._run(run)

    async def events(self, namespace: str, channel: str) -> AsyncIterator[str]:
        """A channel's events, for ever. Each connection opens with "", since events may have been missed before it."""
        listener = ThreadPoolExecutor(1, "sdl-listener")
        subscription = self._redis(namespace).pubsub()
        try:
            while True:
                try:
                    await self._run(lambda: subscription.subscribe(_qualified(namespace, channel)), listener)
                    reader = _EventReader(subscription)
                    while True:
                        for event in await self._run(reader.next_events, listener, _LISTEN_S):
                            yield event
                except SdlError:
                    await asyncio.get_running_loop().run_in_executor(listener, subscription.reset)
                    await asyncio.sleep(_RETRY_S)
        finally:
            listener.submit(subscription.reset)
            listener.shutdown(wait=False)

    def _redis(self, namespace: str) -> Any:
        return self._backend.get_redis_connection(namespace)

    async def _run(self, operation: Callable[[], _T], listener: Executor | None = None, wait_s: float = 0.0) -> _T:
        outcome = asyncio.get_running_loop().run_in_executor(listener or self._workers, operation)
        try:
            result = await _within(TIMEOUT_S + wait_s, outcome)
        except (RedisError, SdlException, OSError, UnicodeError) as error:  # the last: a host name DNS cannot express
            cause = str(error) or f"no answer within {TIMEOUT_S:g} s"
            self._waiting.failed(cause)
            self._on_error()
            raise SdlError(cause) from error
        if listener is None:  # a quiet channel does not show that Redis is well
            self._waiting.succeeded()
        return result


async def _within(timeout_s: float, outcome: asyncio.Future[_T]) -> _T:
    """Waits in slices, so that an epoch that holds up our own event loop is not taken for Redis's silence."""
    try:
        for _ in range(_SLICES):
            if (await asyncio.wait([outcome], timeout=timeout_s / _SLICES))[0]:
                return outcome.result()
        raise TimeoutError
    finally:
        outcome.cancel()


class _EventReader:
    """A hung server, or one that has vanished, looks like a quiet channel until a ping goes unanswered."""

    def __init__(self, subscription: Any) -> None:
        self._subscription = subscription
        self._silent_reads = 0

    def next_events(self) -> list[str]:
        pool, connection = self._subscription.connection_pool, self._subscription.connection
        if isinstance(pool, SentinelConnectionPool) and pool.master_address != (connection.host, connection.port):
            raise ConnectionError("another server is now the master")
        message = self._subscription.get_message(timeout=_LISTEN_S)
        self._silent_reads = 0 if message else self._silent_reads + 1
        if self._silent_reads == 1:
            self._subscription.ping()
        elif (self._silent_reads - 1) * _LISTEN_S >= TIMEOUT_S:
            raise TimeoutError("a ping was not answered")
        if message and message["type"] == "subscribe":
            return [""]
        if not message or message["type"] != "message":
            return []
        text: str = message["data"][:65536].decode(errors="replace")
        return text.split(_Configuration.get_event_separator())
