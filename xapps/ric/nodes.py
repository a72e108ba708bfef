"""Which E2 nodes are connected, followed from R-NIB.

Its channel only says when to read again, and it is read regularly too. A node that R-NIB no longer lists has not
thereby gone, since Redis may have restarted empty: it is kept for a while, and for as long as it reports.
"""

import asyncio
import contextlib
import time
from collections.abc import Callable

from xapps.process.waiting import wait_for_signal
from xapps.ric.rnib import RanNode, Rnib
from xapps.ric.sdl import SdlError

UNLISTED_S = 15.0
_READ_S = 2.0
_GATHER_S = 0.02  # nodes connect in crowds


class Nodes:
    def __init__(self, rnib: Rnib, on_change: Callable[[list[str], list[RanNode]], None]) -> None:
        """`on_change` hears who left and who came, after each reading. One that reconnected is in both."""
        self._rnib, self._on_change = rnib, on_change
        self._known: dict[str, RanNode] = {}
        self._seen_at: dict[str, float] = {}
        self._disconnected: set[str] = set()
        self._worth_reading = asyncio.Event()

    @property
    def names(self) -> frozenset[str]:
        """Connected or not."""
        return frozenset(self._known)

    def heard_from(self, name: str) -> None:
        if name in self._seen_at:
            self._seen_at[name] = time.monotonic()

    async def follow(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._listen())
            while True:
                disconnected = set(self._disconnected)
                with contextlib.suppress(SdlError):
                    self._apply(await self._rnib.read(), disconnected)
                    self._disconnected -= disconnected
                await wait_for_signal(self._worth_reading, _READ_S)
                await asyncio.sleep(_GATHER_S)

    async def _listen(self) -> None:
        async for name in self._rnib.changes():
            if name in self._known:
                self._disconnected.add(name)
            self._worth_reading.set()

    def _apply(self, listed: dict[str, RanNode], disconnected: set[str]) -> None:
        now, before = time.monotonic(), self._known
        self._seen_at = dict.fromkeys(listed, now) | {
            name: seen_at
            for name, seen_at in self._seen_at.items()
            if name not in listed and name not in disconnected and now - seen_at < UNLISTED_S
        }
        self._known = {name: listed.get(name) or before[name] for name in self._seen_at}
        same = {name for name, node in before.items() if node == self._known.get(name)} - disconnected
        left = [name for name, node in before.items() if node.connected and name not in same]
        self._on_change(left, [node for name, node in self._known.items() if node.connected and name not in same])
