"""Keeps an xApp's A1 policies in step with the mediator and with its other replicas.

The mediator tells only one replica, and its replay has no end marker, omits deletions, and repeats a policy that we
refused. So the book is also kept in SDL. After a restart it is read from there, a replay is asked for, and whatever the
mediator did not mention is dropped.
"""

import asyncio
import contextlib
from collections.abc import Callable
from typing import Any

import structlog
from pydantic import ValidationError

from xapps.loop.controller import XAppSpec
from xapps.process.waiting import wait_for_signal
from xapps.ric import a1
from xapps.ric.connections import RmrConnection
from xapps.ric.frames import RmrMessage
from xapps.ric.message_types import MessageType
from xapps.ric.rmr import Rmr
from xapps.ric.sdl import Sdl, SdlError

REPLAY_S = 2.0
_REPLAYS = 3  # the mediator may get its route to us later than we get ours to it
_SYNC_S = 0.25
_KEY = "policies"

log = structlog.get_logger()


class PolicySync:
    def __init__(
        self, spec: XAppSpec[Any], rmr: Rmr, on_change: Callable[[], None], on_drop: Callable[[str], None]
    ) -> None:
        self._name, self._type_id, self._rmr = spec.name, spec.policy_type_id, rmr
        self._on_change, self._on_drop = on_change, on_drop
        self._mentioned: set[str] = set()
        self._last_read = b""
        self._changed, self._read_once, self._ask_again = asyncio.Event(), asyncio.Event(), asyncio.Event()
        self.book = a1.PolicySet(spec.policy)

    def on_request(self, frame: RmrMessage, connection: RmrConnection) -> None:
        try:
            request = a1.PolicyRequest.model_validate_json(frame.payload)
        except ValidationError:
            self._on_drop("malformed")
            return
        if request.policy_type_id != self._type_id:
            self._on_drop("unexpected")
            return
        name, revision = request.policy_instance_id, self.book.revision
        refusal = self.book.apply(request)
        self._mentioned = (self._mentioned | {name}) & self.book.ids
        if refusal:
            log.warning("a policy was refused", policy=name, cause=refusal)
            self._on_drop("refused")
        elif self.book.revision != revision:
            log.info("a policy changed", policy=name, operation=request.operation)
            self._announce()
        answer = a1.answer(request, self._name, bool(refusal))
        if not self._rmr.send(RmrMessage(MessageType.A1_POLICY_RESP, answer)):
            self._rmr.reply(connection, frame, MessageType.A1_POLICY_RESP, answer)

    def ask_again(self) -> None:
        self._ask_again.set()

    async def keep_shared(self, sdl: Sdl, namespace: str) -> None:
        while True:
            with contextlib.suppress(SdlError):
                await self._share(sdl, namespace)
            self._read_once.set()
            await wait_for_signal(self._changed, _SYNC_S)

    async def keep_replayed(self, is_alone: Callable[[], bool]) -> None:
        """With other replicas running, the replay may have gone to one of them, and says nothing of deletions."""
        await self._read_once.wait()
        while True:
            self._ask_again.clear()
            self._mentioned = set()
            if await self._replay() and is_alone() and (gone := self.book.ids - self._mentioned):
                log.info("policies were deleted while this xApp did not hear of it", policies=sorted(gone))
                self.book.remove(gone)
                self._announce()
            await self._ask_again.wait()

    async def _replay(self) -> bool:
        """Asks over a live connection, and allows time to answer. False if the answers go to another replica."""
        question = RmrMessage(MessageType.A1_POLICY_QUERY, a1.query(self._type_id))
        ours: list[bool] = []
        while len(ours) < _REPLAYS:
            await self._rmr.routed.wait()
            mediators = self._rmr.routes.destinations(question.type)
            for mediator in mediators:
                self._rmr.send_to(mediator, question)
            is_receiver = self._rmr.routes.receivers(MessageType.A1_POLICY_REQ, self._type_id) <= {self._rmr.name}
            await asyncio.sleep(REPLAY_S)
            ours = [*ours, is_receiver] if any(map(self._rmr.is_connected, mediators)) else []
        return all(ours[1:])

    async def _share(self, sdl: Sdl, namespace: str) -> None:
        stored = (await sdl.get(namespace, [_KEY])).get(_KEY, b"")
        if stored and stored != self._last_read:
            revision = self.book.revision
            try:
                self.book.adopt(stored)
            except ValidationError:
                self._on_drop("malformed")
            if self.book.revision != revision:
                self._on_change()
        self._last_read = stored
        if self.book.revision and (ours := self.book.dump()) != stored:
            await sdl.set(namespace, {_KEY: ours})

    def _announce(self) -> None:
        self._changed.set()
        self._on_change()
