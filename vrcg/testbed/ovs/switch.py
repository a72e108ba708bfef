"""One switch, kept at the table that it should hold. It works by itself, so that one in trouble delays no other."""

import asyncio
import contextlib
import time
from collections.abc import Callable
from typing import NoReturn

import structlog

from vrcg.testbed.ovs.rules import Table
from vrcg.testbed.ovs.tools import Bridge

_AUDIT_S = 2.0
_RETRY_S = 0.5

log = structlog.get_logger()


class Switch:
    def __init__(self, site: str, bridge: Bridge, on_installed: Callable[[], None]) -> None:
        self._site, self._bridge, self._on_installed = site, bridge, on_installed
        self._wanted: Table = {}
        self._stale, self._audited_at = asyncio.Event(), time.monotonic()

    def want(self, table: Table) -> bool:
        """Returns whether it holds that table already."""
        if table != self._wanted:
            self._wanted = table
            self._stale.set()
        return self._bridge.table == table

    async def run(self) -> NoReturn:
        """Takes our rules out when it is cancelled."""
        in_trouble = False
        try:
            while True:
                try:
                    await self._keep_up()
                    in_trouble = False
                except OSError as error:
                    if not in_trouble:
                        log.warning("a switch takes no rules, and is tried again", site=self._site, cause=str(error))
                    in_trouble = True
                    await asyncio.sleep(_RETRY_S)
        finally:
            self._bridge.table = None
            try:
                await self._bridge.hold({})
            except OSError as error:
                log.error("a switch may keep our rules", site=self._site, cause=str(error))

    async def _keep_up(self) -> None:
        self._stale.clear()
        if self._bridge.table != self._wanted:
            await self._bridge.hold(self._wanted)
            self._on_installed()
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(self._audited_at + _AUDIT_S - time.monotonic()):
                await self._stale.wait()
        if time.monotonic() >= self._audited_at + _AUDIT_S:
            self._audited_at = time.monotonic()
            await self._bridge.audit()
