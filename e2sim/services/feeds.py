"""Fans a service's changes out to its watch streams.

Watchers differ only in the extras that they ask for (scenes, feedback or flows), so an update is encoded once for them
all. One who falls too far behind is cut off, and starts again from the full state.
"""

import asyncio
from collections import deque
from collections.abc import Callable, Iterator, Set
from contextlib import contextmanager
from dataclasses import replace
from typing import Generic, Protocol, TypeVar

from xapps.loop.platform import PlatformUpdate
from xapps.loop.transport import TransportUpdate
from xapps.services import platform_updates, transport_updates

MAX_BACKLOG_BYTES = 32 << 20

_MESSAGE_OVERHEAD_BYTES = 64
_SCENE_BYTES_PER_MESSAGE = 1 << 17

_Update = TypeVar("_Update")
_Update_co = TypeVar("_Update_co", covariant=True)


class Source(Protocol[_Update_co]):
    def full_update(self) -> _Update_co: ...
    def take_update(self) -> _Update_co | None: ...


Extras = Set[str]  # what a watch request asks for
Messages = list[tuple[str, bytes]]  # each with the extra that it belongs to, or "" if it is for all


class Watcher:
    def __init__(self, extras: Extras) -> None:
        self.extras = extras
        self._backlog: deque[bytes] = deque()
        self._backlog_bytes = 0
        self._cut_off = False
        self._wake = asyncio.Event()

    def put(self, messages: Messages) -> None:
        if self._backlog_bytes > MAX_BACKLOG_BYTES:
            self._cut_off = True
            self._backlog.clear()
            return
        for extra, message in messages:
            if not message or (extra and extra not in self.extras):
                continue
            self._backlog.append(message)
            self._backlog_bytes += len(message) + _MESSAGE_OVERHEAD_BYTES
            self._wake.set()

    async def take(self) -> bytes | None:
        """None once it has been cut off."""
        while not (self._backlog or self._cut_off):
            self._wake.clear()
            await self._wake.wait()
        if self._cut_off:
            return None
        self._backlog_bytes -= len(self._backlog[0]) + _MESSAGE_OVERHEAD_BYTES
        return self._backlog.popleft()


class Feed(Generic[_Update]):
    def __init__(self, source: Source[_Update], messages: Callable[[_Update, Extras], Messages]) -> None:
        self._source, self._messages = source, messages
        self._watchers: list[Watcher] = []

    def publish(self) -> None:
        if (update := self._source.take_update()) is not None:
            self.send(update)

    def send(self, update: _Update) -> None:
        if self._watchers:
            messages = self._messages(update, {extra for watcher in self._watchers for extra in watcher.extras})
            for watcher in self._watchers:
                watcher.put(messages)

    @contextmanager
    def watched(self, extras: Extras) -> Iterator[Watcher]:
        self.publish()  # what is older than the full state must not follow it
        watcher = Watcher(extras)
        watcher.put(self._messages(self._source.full_update(), extras))
        self._watchers.append(watcher)
        try:
            yield watcher
        finally:
            self._watchers.remove(watcher)


def platform_messages(update: PlatformUpdate, extras: Extras) -> Messages:
    """Scenes follow in messages of their own, since label maps could take one past the size limit."""
    parts = [("", replace(update, scenes=(), feedback=None))]
    first = size = 0
    for end, scene in enumerate(update.scenes if "scenes" in extras else (), 1):
        size += len(scene.label_map) + 20 * len(scene.objects) + _MESSAGE_OVERHEAD_BYTES
        if size > _SCENE_BYTES_PER_MESSAGE or end == len(update.scenes):
            parts.append(("scenes", PlatformUpdate(scenes=update.scenes[first:end])))
            first, size = end, 0
    if update.feedback and "feedback" in extras:
        parts.append(("feedback", PlatformUpdate(feedback=update.feedback)))
    return [(extra, platform_updates.encode(part)) for extra, part in parts]


def transport_messages(update: TransportUpdate, extras: Extras) -> Messages:
    """Flows go in the same message as the rest, so that a full update has them."""
    plain = transport_updates.encode(replace(update, flows=()))
    flows = transport_updates.encode(TransportUpdate(flows=update.flows)) if "flows" in extras else b""
    return [("topology", plain), ("flows", plain + flows)]  # protobuf messages add up
