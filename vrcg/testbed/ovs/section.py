"""Open vSwitch's section of a testbed file: which bridge is each site, and what its ports lead to."""

import shutil
from collections.abc import Collection
from typing import Annotated, Self

from pydantic import Field, model_validator

from e2sim.scenarios.fields import Name, Section
from vrcg.testbed.ovs.driver import OpenVSwitch, Wiring
from vrcg.testbed.ovs.rules import Rules
from vrcg.testbed.ovs.tools import PROGRAMS
from vrcg.testbed.platform import Platform
from xapps.errors import InputError
from xapps.loop.transport import Topology

_Target = Annotated[str, Field(pattern=r"^\w[[:print:]]{0,255}$")]  # never taken for an option
_Vlan = Annotated[int, Field(ge=1, le=4094)]


class SiteSection(Section):
    """Ports go by their interfaces' names."""

    bridge: _Target  # its name on this machine, or a socket as `ovs-ofctl` takes it
    database: _Target = "unix:/var/run/openvswitch/db.sock"
    engines: Name | None = None  # where the streams of this site's nodes come in
    links: dict[Name, Name] = Field({})  # by the site at the other end
    cells: dict[Name, Name] = Field({})


class OvsSection(Section):
    sites: dict[Name, SiteSection] = Field(min_length=1, max_length=1000)
    vlans: tuple[_Vlan, _Vlan] = (3000, 3999)  # the first and the last that we may use
    priority: int = Field(40000, ge=1, le=65534)  # ours have this one and the next

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.vlans[0] > self.vlans[1]:
            raise ValueError("vlans: the first is above the last")
        if len({site.bridge for site in self.sites.values()}) < len(self.sites):
            raise ValueError("sites: two have the same bridge")
        return self

    def build(self, topology: Topology, platform: Platform) -> OpenVSwitch:
        self._check(topology, {node.site for node in platform.nodes})
        if absent := [program for program in PROGRAMS if not shutil.which(program)]:
            raise InputError(f"switches.ovs: needs {' and '.join(absent)}, which Debian has in openvswitch-common")
        wiring = {name: Wiring(**dict(site)) for name, site in self.sites.items()}
        return OpenVSwitch(topology, platform, wiring, Rules(range(self.vlans[0], self.vlans[1] + 1), self.priority))

    def _check(self, topology: Topology, hosting: set[str]) -> None:
        hops = [hop for link in topology.links for hop in ((link.a, link.b), (link.b, link.a))]
        _require_same("", self.sites, {site for site, _ in hops} | {cell.site for cell in topology.cells} | hosting)
        for name, site in self.sites.items():
            _require_same(f".{name}.links", site.links, {far for near, far in hops if near == name})
            _require_same(f".{name}.cells", site.cells, {cell.id for cell in topology.cells if cell.site == name})
            if name in hosting and not site.engines:
                raise InputError(f"switches.ovs.sites.{name}.engines: missing, and the site has a node")


def _require_same(field: str, given: Collection[str], needed: set[str]) -> None:
    if lacking := needed - set(given):
        raise InputError(f"switches.ovs.sites{field}: {min(lacking)!r} is missing")
    if unknown := set(given) - needed:
        raise InputError(f"switches.ovs.sites{field}: the network has no {min(unknown)!r} there")
