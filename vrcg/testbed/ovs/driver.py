"""Keeps the switches' rules as the flow table wants them, and the table's links as the switches see them."""

import asyncio
import contextlib
import time
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import partial
from typing import NamedTuple, NoReturn

import structlog

from e2sim.sdn.controller import SdnController
from vrcg.testbed.ovs.rules import Entrance, Path, Ports, Rules, Split
from vrcg.testbed.ovs.switch import Switch
from vrcg.testbed.ovs.tools import Bridge, Interface, watch_interfaces
from vrcg.testbed.platform import Platform
from xapps.loop.transport import Flow, Route, Topology

_LOOK_S = 0.5  # between steps when nothing happens
_RETRY_S = 1.0

log = structlog.get_logger()


class Wiring(NamedTuple):
    bridge: str
    database: str
    engines: str | None
    links: Mapping[str, str]
    cells: Mapping[str, str]


class OpenVSwitch(SdnController):
    """The stub's book-keeping decides what is accepted. The switches follow it a moment later."""

    def __init__(self, topology: Topology, platform: Platform, wiring: Mapping[str, Wiring], rules: Rules) -> None:
        super().__init__(topology)
        self._platform, self._wiring, self._rules = platform, wiring, rules
        self._stale = asyncio.Event()
        self._switches = {site: Switch(site, Bridge(each.bridge), self._stale.set) for site, each in wiring.items()}
        self._interfaces: dict[str, dict[str, Interface]] = {}  # by database, once it has answered
        self._node_sites = {node.id: node.site for node in platform.nodes}
        self._warnings: set[tuple[str, str]] = set()
        platform.listen(lambda _: self._stale.set())

    def set_flows(self, flows: Iterable[Flow]) -> dict[str, str]:
        self._stale.set()
        return super().set_flows(flows)

    async def run(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            for database in {each.database for each in self._wiring.values()}:
                tasks.create_task(self._watch(database))
            for switch in self._switches.values():
                tasks.create_task(switch.run())
            while True:
                self._stale.clear()
                self._step(time.monotonic())
                with contextlib.suppress(TimeoutError):
                    async with asyncio.timeout(_LOOK_S):
                        await self._stale.wait()

    def _step(self, now: float) -> None:
        """Each of the three steps goes as far as the switches have followed the one before."""
        ports = {site: self._ports(wiring) for site, wiring in self._wiring.items()}
        if not self._rules.lay(now, self._wanted()):
            self._warn_once("there are more paths than VLAN ids, so some routes are not installed", "")
        self._rules.change_over(self._send(ports))
        self._rules.take_up(now, self._send(ports))

    def _send(self, ports: Mapping[str, Ports]) -> set[str]:
        """Returns the sites that hold their rules already."""
        holding = [site for site, table in self._rules.tables(ports).items() if self._switches[site].want(table)]
        return {site for site in holding if self._wiring[site].database in self._interfaces}

    def _wanted(self) -> dict[Entrance, Split]:
        """A switch cannot split one UE between cells, so all goes to the cell for which most is reserved."""
        wanted = {}
        for player, routes in self._flows.items():
            if (stream := self._platform.streams.get(player)) is None or not stream.player.address:
                self._warn_once("a player's routes are not installed until its address is known", "")
                continue
            cell, sites = _main_cell(routes), {route.sites[0] for route in routes}
            if stream.player.engine in self._node_sites:
                sites.add(self._node_sites[stream.player.engine])
            for site in sorted(sites):
                if paths := self.routes(player, site, cell):
                    split = tuple((Path(path, cell), share) for path, share in paths)
                    wanted[Entrance(stream.player.address, site)] = split
        return wanted

    def _ports(self, wiring: Wiring) -> Ports:
        interfaces = self._interfaces.get(wiring.database, {})

        def numbers(names: Mapping[str, str]) -> dict[str, int]:
            return {key: port for key, name in names.items() if name in interfaces and (port := interfaces[name].port)}

        return Ports(numbers({"": wiring.engines or ""}).get(""), numbers(wiring.links), numbers(wiring.cells))

    async def _watch(self, database: str) -> NoReturn:
        """While a database is away, its ports stay as they were last seen."""
        while True:
            try:
                await watch_interfaces(database, partial(self._on_interfaces, database))
            except OSError as error:
                self._warn_once("Open vSwitch's database cannot be reached, and is tried again", database, error)
            await asyncio.sleep(_RETRY_S)

    def _on_interfaces(self, database: str, interfaces: dict[str, Interface]) -> None:
        self._interfaces[database] = interfaces
        for wiring in self._wiring.values():
            for name in (wiring.engines, *wiring.links.values(), *wiring.cells.values()):
                if wiring.database == database and name and name not in interfaces:
                    self._warn_once("Open vSwitch has no such interface", name)
        for link in self.topology.links:
            if (up := self._is_up(link.a, link.b) and self._is_up(link.b, link.a)) != link.up:
                log.warning("a link is up again" if up else "a link is down", a=link.a, b=link.b)
                self.set_link_up(link.a, link.b, up)
        self._stale.set()

    def _is_up(self, site: str, towards: str) -> bool:
        wiring = self._wiring[site]
        interfaces = self._interfaces.get(wiring.database)
        return interfaces is None or interfaces.get(wiring.links[towards], Interface(None, False)).up

    def _warn_once(self, warning: str, subject: str, cause: object = "") -> None:
        if (warning, subject) not in self._warnings:
            self._warnings.add((warning, subject))
            log.warning(warning, subject=subject, cause=str(cause))


def _main_cell(routes: tuple[Route, ...]) -> str:
    reserved: dict[str, float] = defaultdict(float)
    for route in routes:
        reserved[route.cell] += route.mbps
    return max(reserved, key=reserved.__getitem__)
