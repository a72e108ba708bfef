"""RMR route tables: the text that the routing manager pushes, and where it sends each message. No I/O.

A table arrives in sections. `newrt` replaces the routes, `updatert` patches them, and `meid_map` patches the map from
E2 nodes to the e2term that holds each. A section may span several messages. It takes effect, whole, at its `end`
record, and only if the count given there is right. As in librmr, a record that cannot be read is skipped.
"""

from collections.abc import Collection
from dataclasses import dataclass
from functools import lru_cache
from threading import Lock
from typing import NamedTuple

from xapps.process.endpoints import split_endpoint
from xapps.ric.frames import NO_SUBSCRIPTION
from xapps.ric.message_types import MessageType

MAX_ENTRIES = 100_000
MAX_GROUPS = 64  # librmr's limit, for groups in a route and for endpoints in a group

_BY_MEID = "%meid"
_SECTIONS = ("newrt", "updatert", "meid_map")


class TableAck(NamedTuple):
    """The answer to one section."""

    table_id: str
    problem: str = ""

    def payload(self) -> bytes:
        return f"{'ERR' if self.problem else 'OK'} {self.table_id or '<id-missing>'} {self.problem}\n\0".encode()


@dataclass
class _Route:
    groups: tuple[tuple[str, ...], ...]  # one member of each gets a copy; none means look up the MEID
    turn: int = 0


@dataclass
class _Section:
    kind: str
    table_id: str
    routes: dict[tuple[int, int], _Route | None]  # the changes; None deletes
    owners: dict[str, str]
    records: int = 0


class RouteTable:
    def __init__(self, own_names: Collection[str]) -> None:
        """`own_names` are the `host:port` forms by which a table may name us as a sender."""
        self._own_names = frozenset(own_names)
        self._routes: dict[tuple[int, int], _Route] = {}
        self._owners: dict[str, str] = {}
        self._open: _Section | None = None
        self._feeding = Lock()  # one thread may feed it while another reads, so a new table replaces the old whole
        self.loaded = False  # a whole table has arrived
        self.skipped = 0  # records that could not be read
        self.first_skipped = ""

    def reaches(self, message_type: int, meid: str = "") -> bool:
        route = self._routes.get((message_type, NO_SUBSCRIPTION))
        return route is not None and (bool(route.groups) or meid in self._owners)

    def awaits(self, meid: str) -> bool:
        """Whether it routes by E2 node, and has yet to hear of this one."""
        route = self._routes.get((MessageType.RIC_CONTROL_REQ, NO_SUBSCRIPTION))
        return route is not None and not route.groups and meid not in self._owners

    def receivers(self, message_type: int, sub_id: int = NO_SUBSCRIPTION) -> set[str]:
        """All endpoints that such a message may go to."""
        route = self._routes.get((message_type, sub_id)) or self._routes.get((message_type, NO_SUBSCRIPTION))
        return {endpoint for group in route.groups for endpoint in group} if route else set()

    def destinations(self, message_type: int, sub_id: int = NO_SUBSCRIPTION, meid: str = "") -> list[str]:
        """The endpoints that get the next such message. Each call moves the round robin on."""
        route = self._routes.get((message_type, sub_id)) or self._routes.get((message_type, NO_SUBSCRIPTION))
        if route is None:
            return []
        if not route.groups:
            return [owner] if (owner := self._owners.get(meid)) else []
        route.turn += 1
        return [group[(route.turn - 1) % len(group)] for group in route.groups]

    def feed(self, text: str) -> list[TableAck]:
        """Read whole records. Never raises; returns a ack for each section that ended or was abandoned."""
        acks: list[TableAck] = []
        with self._feeding:
            for line in text.replace("\0", "\n").splitlines():
                kind, *fields = map(str.strip, line.partition("#")[0].split("|"))
                try:
                    if kind in _SECTIONS:
                        acks += self._on_boundary(kind, *fields[:2])
                    elif kind:
                        self._on_entry(kind, fields)
                except ValueError:
                    self.skipped += 1
                    self.first_skipped = self.first_skipped or line[:100]
        return acks

    def _on_boundary(self, kind: str, edge: str = "", detail: str = "") -> list[TableAck]:
        if edge not in ("start", "begin", "end"):
            raise ValueError(edge)
        section, self._open = self._open, None
        if edge == "end":
            return [self._close(section, kind, detail)] if section else []
        # An update before the first whole table is taken too: rtmgr holds up everyone's routes until it is answered.
        self._open = _Section(kind, detail[:64], {}, dict(self._owners) if kind == "meid_map" else self._owners)
        return [TableAck(section.table_id, "table not complete")] if section else []

    def _close(self, section: _Section, kind: str, count: str) -> TableAck:
        if kind != section.kind:
            return TableAck(section.table_id, "table not complete")
        if count and count != str(section.records):
            return TableAck(section.table_id, f"missing table records: expected {count[:16]} got {section.records}")
        routes = {} if kind == "newrt" else self._routes
        for key, route in section.routes.items():
            if route is None:
                routes.pop(key, None)
            elif len(routes) < MAX_ENTRIES or key in routes:
                routes[key] = route
        self._routes, self._owners = routes, section.owners
        self.loaded |= kind == "newrt"
        return TableAck(section.table_id)

    def _on_entry(self, kind: str, fields: list[str]) -> None:
        section = self._open
        if section is None:
            raise ValueError("outside a section")
        section.records += 1
        match section.kind == "meid_map", kind, fields:
            case False, "rte", [selector, endpoints]:
                self._set_route(section, selector, NO_SUBSCRIPTION, endpoints)
            case (False, "rte", [selector, endpoints, sub_id, *_]) | (False, "mse", [selector, sub_id, endpoints, *_]):
                self._set_route(section, selector, int(sub_id), endpoints)
            case False, "del", [selector, sub_id, *_] if len(section.routes) < MAX_ENTRIES:
                if (message_type := _type_if_from(selector, self._own_names)) is not None:
                    section.routes[message_type, int(sub_id)] = None
            case True, "mme_ar", [endpoint, meids, *_] if len(section.owners) < MAX_ENTRIES:
                split_endpoint(endpoint)
                section.owners.update(dict.fromkeys(meids.split(), endpoint))
            case True, "mme_del", [meids, *_]:
                for meid in meids.split():
                    section.owners.pop(meid, None)
            case _:
                raise ValueError(kind)

    def _set_route(self, section: _Section, selector: str, sub_id: int, endpoints: str) -> None:
        if len(section.routes) >= MAX_ENTRIES:
            raise ValueError("the table is full")
        if (message_type := _type_if_from(selector, self._own_names)) is not None:
            section.routes[message_type, sub_id] = _Route(() if endpoints == _BY_MEID else _groups(endpoints))


# A city's table repeats a few selectors and endpoints thousands of times, and rtmgr waits while it is read.
@lru_cache(maxsize=256)
def _type_if_from(selector: str, own_names: frozenset[str]) -> int | None:
    message_type, *senders = (part.strip() for part in selector.split(","))
    return int(message_type) if not senders or own_names.intersection(senders) else None


@lru_cache(maxsize=256)
def _groups(endpoints: str) -> tuple[tuple[str, ...], ...]:
    groups = tuple(
        tuple(endpoint.strip() for endpoint in group.split(",")[:MAX_GROUPS])
        for group in endpoints.split(";")[:MAX_GROUPS]
        if group.strip()
    )
    if not groups:
        raise ValueError("a route needs an endpoint")
    for group in groups:
        for endpoint in group:
            split_endpoint(endpoint)
    return groups
