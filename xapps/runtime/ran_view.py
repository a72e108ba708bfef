"""What the RAN last reported, as it was sent: shown at /ran, and told to a platform that wants the UEs' ids."""

import asyncio
import math
import time
from dataclasses import dataclass, field
from typing import Any

from aiohttp import web

from xapps.e2.values import Capabilities, KpmReport, UeId
from xapps.loop.events import Event, Indication, NodeDown, NodeUp
from xapps.services import ue_reports
from xapps.services.channel import Channel
from xapps.services.errors import BadMessage, Unimplemented, Unreachable
from xapps.services.peer import Peer

RAN_PATH = "/ran"
VERSION = 1
FRESH_S = 3.0  # a node with no UEs sends no per-UE report, so an older one no longer holds
TELL_S = 0.5
ASK_AGAIN_S = 60.0

_MOST_PARTS = 256  # of one report: a node whose clock stands still would otherwise add to it for ever


@dataclass
class _Node:
    capabilities: Capabilities
    heard_at: float = -math.inf
    cell: KpmReport | None = None
    ue_parts: list[KpmReport] = field(default_factory=list)
    ues_heard_at: float = -math.inf

    def fresh_ue_parts(self, now: float) -> list[KpmReport]:
        return self.ue_parts if now - self.ues_heard_at < FRESH_S else []


class RanView:
    def __init__(self) -> None:
        self._nodes: dict[str, _Node] = {}

    def handle(self, now: float, event: Event) -> None:
        if isinstance(event, NodeUp):
            self._nodes[event.cell] = _Node(event.capabilities)
        elif isinstance(event, NodeDown):
            self._nodes.pop(event.cell, None)
        elif isinstance(event, Indication) and (node := self._nodes.get(event.cell)):
            report, node.heard_at = event.report, now
            if report.ues:
                earlier = [part for part in node.ue_parts[-_MOST_PARTS:] if part.stamp_ms == report.stamp_ms]
                node.ue_parts, node.ues_heard_at = [*earlier, report], now
            elif len(report.values):
                node.cell = report

    def clear(self) -> None:
        self._nodes.clear()

    def ues(self, now: float) -> dict[str, list[UeId]]:
        """By node, for those that report."""
        return {
            name: [ue for part in node.fresh_ue_parts(now) for ue in part.ues]
            for name, node in self._nodes.items()
            if now - node.heard_at < FRESH_S
        }

    def document(self, now: float) -> dict[str, Any]:
        return {"version": VERSION, "nodes": {name: _describe(now, node) for name, node in self._nodes.items()}}

    async def page(self, request: web.Request) -> web.Response:
        return web.json_response(self.document(time.monotonic()))

    async def keep_telling(self, platform: Peer) -> None:
        """An empty call comes first, so that a platform without the service is never sent a city's UEs."""
        channel, is_wanted = Channel(platform, ue_reports.SERVICE), False
        try:
            while True:
                await asyncio.sleep(TELL_S)
                request = ue_reports.encode(self.ues(time.monotonic()) if is_wanted else {})
                try:
                    await channel.call(ue_reports.METHOD, request, FRESH_S)
                    is_wanted = True
                except (Unreachable, BadMessage) as error:  # the platform's watch already logs why
                    is_wanted = False
                    await asyncio.sleep(ASK_AGAIN_S if isinstance(error, Unimplemented) else 0)
        finally:
            await channel.close()


def _describe(now: float, node: _Node) -> dict[str, Any]:
    ues = {
        (ue.kind, ue.number): {"kind": ue.kind, "id": ue.number, "measurements": _named(part, row)}
        for part in node.fresh_ue_parts(now)
        for row, ue in enumerate(part.ues)
    }
    return {
        "dialect": node.capabilities.dialect,
        "controls": sorted(node.capabilities.controls),
        "report_age_s": round(now - node.heard_at, 3) if math.isfinite(node.heard_at) else None,
        "cell": _named(node.cell, 0) if node.cell else {},
        "ues": list(ues.values()),
    }


def _named(report: KpmReport, row: int) -> dict[str, float | None]:
    values = zip(report.names, report.values[row].tolist(), strict=True)
    return {name: value if math.isfinite(value) else None for name, value in values}
