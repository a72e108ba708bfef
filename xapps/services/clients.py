"""The xApps' clients of the game platform and the SDN controller.

Every watch stream opens with the full state, so there is one cure for anything that goes wrong: open another. That
includes an update that cannot be read, since the changes after it would build on one that was lost.
"""

import asyncio
import time
from collections.abc import AsyncGenerator, Callable
from contextlib import aclosing
from functools import partial
from typing import Generic, TypeVar

import structlog

from xapps.loop.actions import Call
from xapps.loop.events import CallOutcome
from xapps.loop.platform import PlatformUpdate
from xapps.loop.transport import TransportUpdate
from xapps.process.waiting import Waiting
from xapps.proto import game_platform_pb2, sdn_controller_pb2
from xapps.services import calls, platform_updates, transport_updates
from xapps.services.channel import Channel
from xapps.services.checks import Skip
from xapps.services.errors import BadMessage, Unreachable
from xapps.services.peer import Peer

CALL_TIMEOUT_S = 2.0
FULL_STATE_TIMEOUT_S = 10.0

_SECONDS_PER_SETTING = 0.0005  # on top of the timeout, so that a whole city fits in one call
_STEADY_S = 1.0  # a stream that ends sooner does not reset the back-off
_INLINE_BYTES = 1 << 18  # a larger update is decoded in a thread, so that probes and leases are still served

_Update = TypeVar("_Update", PlatformUpdate, TransportUpdate)

log = structlog.get_logger()


class _Client(Generic[_Update]):
    def __init__(
        self, title: str, channel: Channel, decode: Callable[[bytes, Skip], _Update], dropped: Callable[[str], None]
    ) -> None:
        self.synced = False  # a stream is open, and its full state has arrived
        self.trouble = "not connected yet"  # empty while synced
        self._title, self._channel, self._dropped = title, channel, dropped
        self._decode: Callable[[bytes, Skip], _Update] = decode

    async def call(self, call: Call) -> CallOutcome:
        """If there is no sound reply, every player is refused, although its setting may have been applied."""
        timeout_s = CALL_TIMEOUT_S + _SECONDS_PER_SETTING * len(call.settings)
        try:
            reply = await self._channel.call(type(call).__name__, calls.encode_request(call), timeout_s)
            return CallOutcome(call, calls.decode_reply(call, reply))
        except BadMessage as error:
            reason = self._drop_message(error)
        except Unreachable as error:
            reason = str(error)
        return CallOutcome(call, {setting.player: reason for setting in call.settings})

    async def probe(self) -> _Update:
        """The full state, in one attempt. Raises `Unreachable`."""
        async with aclosing(self._stream(b"")) as updates:
            return await anext(updates)

    async def close(self) -> None:
        await self._channel.close()

    async def _watch(self, request: bytes) -> AsyncGenerator[_Update, None]:
        waiting, pause_s = Waiting(self._title), 0.0
        while True:
            opened_at = time.monotonic()
            try:
                async with aclosing(self._stream(request)) as updates:
                    async for update in updates:
                        waiting.succeeded()
                        self.synced, self.trouble = True, ""
                        yield update
            except Unreachable as error:
                self.trouble = str(error)
            finally:
                was_synced, self.synced = self.synced, False
            await waiting.back_off(self.trouble)
            if was_synced:  # a peer that fails right after each full state would keep us decoding them
                pause_s = min(2 * pause_s + 0.05, _STEADY_S) if time.monotonic() - opened_at < _STEADY_S else 0.0
                await asyncio.sleep(pause_s)

    async def _stream(self, request: bytes) -> AsyncGenerator[_Update, None]:
        """Ends only by raising `Unreachable`."""
        opened = False
        try:
            async with aclosing(self._channel.watch(request, FULL_STATE_TIMEOUT_S)) as messages:
                async for data in messages:
                    update = await self._read(data)
                    if not (opened or update.full):
                        raise BadMessage("the first update of a stream must be full")
                    opened = True
                    yield update
        except BadMessage as error:
            raise Unreachable(self._drop_message(error)) from None

    async def _read(self, data: bytes) -> _Update:
        count, first = 0, ""

        def skip(error: BadMessage) -> None:
            nonlocal count, first
            count, first = count + 1, first or str(error)

        decode = partial(self._decode, data, skip)
        update = await asyncio.to_thread(decode) if len(data) > _INLINE_BYTES else decode()
        for _ in range(count):
            self._dropped("invalid")
        if count:
            log.warning(f"left out entries from {self._title}", count=count, first=first)
        return update

    def _drop_message(self, error: BadMessage) -> str:
        self._dropped(error.cause)
        log.warning(f"dropped a message from {self._title}", cause=str(error))
        return f"{self._title} sent a bad message: {error}"


class PlatformClient(_Client[PlatformUpdate]):
    def __init__(self, peer: Peer, dropped: Callable[[str], None]) -> None:
        """`dropped` hears the cause of each message or entry that is dropped."""
        super().__init__("the game platform", Channel(peer, calls.PLATFORM_SERVICE), platform_updates.decode, dropped)

    def watch(self, *, scenes: bool, feedback: bool = False) -> AsyncGenerator[PlatformUpdate, None]:
        """Never ends. A full update follows every break."""
        return self._watch(game_platform_pb2.WatchRequest(scenes=scenes, feedback=feedback).SerializeToString())


class SdnClient(_Client[TransportUpdate]):
    def __init__(self, peer: Peer, dropped: Callable[[str], None]) -> None:
        """`dropped` hears the cause of each message or entry that is dropped."""
        super().__init__("the SDN controller", Channel(peer, calls.SDN_SERVICE), transport_updates.decode, dropped)

    def watch(self, *, flows: bool) -> AsyncGenerator[TransportUpdate, None]:
        """Never ends. A full update follows every break."""
        return self._watch(sdn_controller_pb2.WatchRequest(flows=flows).SerializeToString())
