"""Keeps Redis in step with the stand-in: R-NIB, as e2mgr does, and what the RIC must remember over a restart.

Memory is the truth. Changes are written as soon as Redis takes them, and a marker is polled: if it has gone, Redis
came back empty and everything is written again. Like the real components, a restarted stand-in still knows its xApps
and policies. Its nodes have lost their connections, and with them their subscriptions, and it says so.
"""

import asyncio
import dataclasses
from typing import Literal

import structlog
from pydantic import BaseModel, ValidationError

from e2sim.ric.a1 import Mediator
from e2sim.ric.appmgr import AppManager, XApp
from e2sim.ric.rest_models import PolicyType, RestError
from xapps.process.waiting import wait_for_signal
from xapps.ric.rnib import NAMESPACE, RanNode, Rnib
from xapps.ric.sdl import Sdl, SdlError

_STATE = "vrcg-ric:state"
_MARKER = "vrcg-ric:written"
_POLL_S = 0.2

log = structlog.get_logger()


class _Saved(BaseModel):
    version: Literal[1] = 1
    nodes: list[tuple[str, str, int]] = []  # name, PLMN in hex, gNB id
    xapps: list[XApp] = []
    policy_types: list[tuple[PolicyType, dict[str, str]]] = []


class Store:
    def __init__(self, sdl: Sdl, apps: AppManager, mediator: Mediator) -> None:
        self._sdl, self._rnib = sdl, Rnib(sdl)
        self._apps, self._mediator = apps, mediator
        self._nodes: dict[str, RanNode] = {}
        self._unwritten: set[str] = set()
        self._went_down: set[str] = set()  # announced even if the node is back by then: its subscriptions are not
        self._unsaved = False
        self._wake = asyncio.Event()

    @property
    def node_names(self) -> list[str]:
        """Connected or not."""
        return list(self._nodes)

    def node_up(self, node: RanNode) -> None:
        self._nodes[node.name] = node
        self._unwritten.add(node.name)
        self.changed()

    def node_down(self, name: str) -> None:
        self._went_down.add(name)
        self.node_up(dataclasses.replace(self._nodes[name], connected=False))

    def changed(self) -> None:
        self._unsaved = True
        self._wake.set()

    async def restore(self) -> None:
        """Waits for Redis, however long it takes."""
        while True:
            try:
                stored = await self._sdl.get(NAMESPACE, [_STATE])
                break
            except SdlError:
                await asyncio.sleep(_POLL_S)
        try:
            self._adopt(_Saved.model_validate_json(stored.get(_STATE, b"{}")))
        except (ValidationError, ValueError, RestError) as error:
            log.warning("the saved state cannot be read, and is replaced", cause=str(error)[:200])

    async def keep(self) -> None:
        while True:
            await self.write()
            await wait_for_signal(self._wake, _POLL_S)

    async def write(self) -> None:
        went_down: set[str] = set()
        try:
            if not await self._sdl.get(NAMESPACE, [_MARKER]):
                self._forget_what_was_written()
                await self._sdl.set(NAMESPACE, {_MARKER: b"1"})
            if self._unsaved:
                self._unsaved = False
                await self._sdl.set(NAMESPACE, {_STATE: self._saved().model_dump_json().encode()})
            nodes = [self._nodes[name] for name in sorted(self._unwritten)]
            went_down, self._went_down, self._unwritten = self._went_down, set(), set()
            await self._publish(nodes, went_down)
        except SdlError:  # which Sdl has logged
            self._forget_what_was_written()
            self._went_down |= went_down

    async def _publish(self, nodes: list[RanNode], went_down: set[str]) -> None:
        await self._rnib.write(nodes)
        for node in nodes:
            if node.connected and node.name in went_down:
                await self._rnib.announce(dataclasses.replace(node, connected=False))
            await self._rnib.announce(node)
            went_down.discard(node.name)

    def _forget_what_was_written(self) -> None:
        self._unwritten, self._unsaved = set(self._nodes), True

    def _saved(self) -> _Saved:
        mediator = self._mediator
        return _Saved(
            nodes=[(node.name, node.plmn.hex(), node.gnb_id) for node in self._nodes.values()],
            xapps=self._apps.xapps,
            policy_types=[(mediator.definition(each), mediator.policies(each)) for each in mediator.type_ids()],
        )

    def _adopt(self, saved: _Saved) -> None:
        for name, plmn, gnb_id in saved.nodes:
            self._nodes[name] = RanNode(name, False, (), bytes.fromhex(plmn), gnb_id)
            self.node_down(name)
        for xapp in saved.xapps:
            self._apps.add(xapp)
        for definition, policies in saved.policy_types:
            self._mediator.create_type(definition.policy_type_id, definition)
            for instance, text in policies.items():
                self._mediator.put(definition.policy_type_id, instance, text)
