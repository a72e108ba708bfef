"""The xApps' records in SDL. Only the newest counts, so each direction holds one, and a notification only wakes."""

import asyncio
import contextlib
from collections.abc import Callable

import structlog

from xapps.loop.records import AttentionRecord, PlacementRecord, RadioRecord, Record, SceneRecord
from xapps.process.waiting import wait_for_signal
from xapps.ric.sdl import SdlError
from xapps.runtime.context import MAX_DECISION_AGE_S, XAppContext
from xapps.services.errors import BadMessage
from xapps.services.records import pack_record, unpack_record

NAMESPACE = "vrcg"
KEYS: dict[type[Record], str] = {RadioRecord: "radio", PlacementRecord: "placement", SceneRecord: "scene"}
_KEEP_S = 60  # an older plan is no basis to resume from
_KEEP_SAVED_S = 30 * 86_400
_RETRY_S = 0.1

log = structlog.get_logger()


class Plans:
    def __init__(self, context: XAppContext, deliver: Callable[[Record | AttentionRecord], None]) -> None:
        self._context, self._deliver = context, deliver
        self._drop = context.metrics.dropper("sdl")
        self._key = key = KEYS[context.spec.publishes] if context.spec.publishes else ""
        self._own_key = f"{key}:{context.instance}" if context.spec.shares_cells else key
        self._saved_key = f"saved:{context.spec.name}"  # one for all replicas, since a new pod has a new name
        self._last_read: dict[str, bytes] = {}
        self._unwritten: Record | None = None
        self._published = asyncio.Event()
        self._unsaved: AttentionRecord | None = None
        self._to_save = asyncio.Event()

    async def resume(self) -> None:
        """Deliver what we saved, our last record, then the others'. Without Redis, the controller starts afresh."""
        with contextlib.suppress(SdlError):
            if self._context.spec.saves:
                await self._read(self._context.spec.saves, self._saved_key)
            if self._context.spec.publishes:
                await self._read(self._context.spec.publishes, self._own_key)
            for kind in self._context.spec.reads:
                await self._read(kind, KEYS[kind])

    async def run(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            if self._context.spec.publishes:
                tasks.create_task(self._write())
            tasks.create_task(self._save())
            for kind in self._context.spec.reads:
                notified = asyncio.Event()
                tasks.create_task(self._listen(KEYS[kind], notified))
                tasks.create_task(self._follow(kind, notified))

    def publish(self, record: Record) -> None:
        self._unwritten = record
        self._published.set()

    def save(self, record: AttentionRecord) -> None:
        self._unsaved = record
        self._to_save.set()

    async def _save(self) -> None:
        """One that fails is not tried again: the next will do."""
        while True:
            await self._to_save.wait()
            self._to_save.clear()
            assert self._unsaved is not None
            with contextlib.suppress(SdlError):
                packed = pack_record(self._unsaved)
                await self._context.sdl.set_and_notify(NAMESPACE, self._saved_key, packed, _KEEP_SAVED_S)

    async def _write(self) -> None:
        while True:
            await self._published.wait()
            self._published.clear()
            assert self._unwritten is not None
            try:
                await self._context.leases.regain(MAX_DECISION_AGE_S)
                packed = pack_record(self._unwritten)
                for key in {self._own_key, self._key}:  # other xApps read whichever replica wrote last
                    await self._context.sdl.set_and_notify(NAMESPACE, key, packed, _KEEP_S, self._context.may_act)
            except SdlError:
                await asyncio.sleep(_RETRY_S)
                self._published.set()

    async def _listen(self, key: str, notified: asyncio.Event) -> None:
        async for _ in self._context.sdl.events(NAMESPACE, key):
            notified.set()

    async def _follow(self, kind: type[Record], notified: asyncio.Event) -> None:
        unprompted_s = 1.5 * self._context.settings.controls.period_ms / 1e3
        while True:
            await wait_for_signal(notified, unprompted_s)
            with contextlib.suppress(SdlError):
                await self._read(kind, KEYS[kind])

    async def _read(self, kind: type[Record | AttentionRecord], key: str) -> None:
        packed = (await self._context.sdl.get(NAMESPACE, [key])).get(key)
        if packed is None or packed == self._last_read.get(key):
            return
        self._last_read[key] = packed
        try:
            self._deliver(unpack_record(packed, kind))
        except BadMessage as error:
            self._drop(error.cause)
            log.warning("a record in SDL could not be read", key=key, cause=str(error))
