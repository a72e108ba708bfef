"""The OpenFlow rules for the players' routes, and the order in which they change. No I/O.

Each path has a VLAN id. The first switch tags a player's packets, the others forward by the tag alone, and the last
takes it off. So a packet follows one whole path, old or new, and a change makes before it breaks:

1. a new path is laid, while no packet has its tag;
2. the first switch changes over, in one atomic step;
3. an old path is taken up once its packets have drained.

A stream is split by the low six bits of its UDP source port. All else for that address takes the widest path.
"""

import ipaddress
import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

BUCKETS = 64
DRAIN_S = 1.0

Table = dict[str, str]  # actions, by priority and match


class Path(NamedTuple):
    sites: tuple[str, ...]
    cell: str


class Entrance(NamedTuple):
    """Where the traffic for one address enters the network."""

    address: str
    site: str


Split = tuple[tuple[Path, float], ...]  # with shares that sum to 1


class Ports(NamedTuple):
    """One switch's OpenFlow port numbers. A port that is not there is left out."""

    engines: int | None
    links: Mapping[str, int]  # by the site at the other end
    cells: Mapping[str, int]


class Rules:
    def __init__(self, vlans: range, priority: int) -> None:
        self._vlans, self._priority = vlans, priority
        self._next_vlans = itertools.cycle(vlans)  # in turn, so that a freed id rests
        self._tags: dict[Path, int] = {}
        self._used_at: dict[Path, float] = {}
        self._wanted: Mapping[Entrance, Split] = {}
        self._in_force: dict[Entrance, Split] = {}

    def lay(self, now: float, wanted: Mapping[Entrance, Split]) -> bool:
        """Step 1. False if the VLAN ids ran out; whoever lacks one keeps its routes."""
        self._wanted, taken, enough = wanted, set(self._tags.values()), True
        for split in (*wanted.values(), *self._in_force.values()):
            for path, _ in split:
                if len(path.sites) > 1 and path not in self._tags:
                    if len(taken) == len(self._vlans):
                        enough = False
                        continue
                    self._tags[path] = next(vlan for vlan in self._next_vlans if vlan not in taken)
                    taken.add(self._tags[path])
                self._used_at[path] = now
        return enough

    def change_over(self, ready: set[str]) -> None:
        """Step 2, for routes whose switches are all `ready`: they hold what `tables` last gave."""
        for entrance in self._in_force.keys() - self._wanted.keys():
            del self._in_force[entrance]
        for entrance, split in self._wanted.items():
            if all(ready >= set(path.sites) and (len(path.sites) == 1 or path in self._tags) for path, _ in split):
                self._in_force[entrance] = split

    def take_up(self, now: float, ready: set[str]) -> None:
        """Step 3. A first switch that is not ready may still be tagging for its old paths."""
        for path, used_at in list(self._used_at.items()):
            if path.sites[0] not in ready:
                self._used_at[path] = now
            elif now - used_at > DRAIN_S:
                del self._used_at[path]
                self._tags.pop(path, None)

    def tables(self, ports: Mapping[str, Ports]) -> dict[str, Table]:
        """What each switch should hold now, by site."""
        tables: dict[str, Table] = {site: {} for site in ports}
        for path, vlan in self._tags.items():
            for hop, site in enumerate(path.sites[1:], 1):
                in_port, out_port = ports[site].links.get(path.sites[hop - 1]), _out_port(path, hop, ports)
                if in_port and out_port:
                    untag = "pop_vlan," if site == path.sites[-1] else ""
                    match = f"priority={self._priority},in_port={in_port},dl_vlan={vlan}"
                    tables[site][match] = f"{untag}output:{out_port}"
        for entrance, split in self._in_force.items():
            tables[entrance.site].update(self._entrance_rules(entrance, split, ports))
        return tables

    def _entrance_rules(
        self, entrance: Entrance, split: Split, ports: Mapping[str, Ports]
    ) -> Iterator[tuple[str, str]]:
        address, in_port = ipaddress.ip_address(entrance.address), ports[entrance.site].engines
        ip, udp, field = ("ip", "udp", "nw_dst") if address.version == 4 else ("ipv6", "udp6", "ipv6_dst")
        whose = f"in_port={in_port},{field}={ipaddress.ip_address(address.packed)}"  # without any zone
        widest_first = sorted(split, key=lambda entry: -entry[1])
        start = 0
        for (path, _), count in zip(widest_first, buckets([share for _, share in widest_first]), strict=True):
            matches = [f"priority={self._priority},{ip},{whose}"]
            if start:
                by_port = (f"udp_src={value}/{mask:#x}" for value, mask in masks(start, start + count))
                matches = [f"priority={self._priority + 1},{udp},{whose},{port}" for port in by_port]
            start += count
            if in_port and (out_port := _out_port(path, 0, ports)):
                tag = f"push_vlan:0x8100,mod_vlan_vid:{self._tags[path]}," if len(path.sites) > 1 else ""
                yield from ((match, f"{tag}output:{out_port}") for match in matches)


def buckets(shares: Sequence[float]) -> list[int]:
    """Whole numbers that sum to `BUCKETS`, each less than one from its share."""
    edges = [0, *(round(BUCKETS * total / sum(shares)) for total in itertools.accumulate(shares))]
    return [high - low for low, high in itertools.pairwise(edges)]


def masks(start: int, end: int) -> Iterator[tuple[int, int]]:
    """The fewest (value, mask) pairs that match the buckets from `start` to before `end`."""
    while start < end:
        width = start & -start or BUCKETS
        while start + width > end:
            width //= 2
        yield start, BUCKETS - width
        start += width


def _out_port(path: Path, hop: int, ports: Mapping[str, Ports]) -> int | None:
    here = ports[path.sites[hop]]
    return here.cells.get(path.cell) if hop == len(path.sites) - 1 else here.links.get(path.sites[hop + 1])
