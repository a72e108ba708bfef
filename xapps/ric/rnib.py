"""R-NIB: the E2 manager's register of E2 nodes in SDL, read and written through ricxappframe's entities.

The group `GNB` holds an identity for each node, `RAN:<name>` holds its status and RAN functions, and a channel
announces each change of status. xApps only read; the RIC stand-in also writes.
"""

import contextlib
from collections.abc import AsyncIterator, Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from google.protobuf.message import DecodeError

from xapps.e2.messages import Component, RanFunction
from xapps.ric.entities import GlobalNbId, NbIdentity, NodebInfo
from xapps.ric.frames import MAX_MEID_BYTES
from xapps.ric.sdl import Sdl

NAMESPACE = "e2Manager"
_GROUP = "GNB"
_CHANNEL = "RAN_CONNECTION_STATUS_CHANGE"
_MAX_ENTRY_BYTES = 1 << 20
_MAX_FUNCTION = 4095  # E2AP cannot name a higher id
_STATUS = NodebInfo.DESCRIPTOR.fields_by_name["connection_status"].enum_type.values_by_name


@dataclass(frozen=True)
class RanNode:
    name: str  # its inventory name, which is also its MEID
    connected: bool
    functions: tuple[RanFunction, ...] = ()
    plmn: bytes = field(default=b"", compare=False)  # these two are written for other readers; we go by the name
    gnb_id: int = field(default=0, compare=False)
    f1_setups: tuple[Component, ...] = ()  # a DU's, which lists its cells


def f1_setups(components: Iterable[Component]) -> tuple[Component, ...]:
    return tuple(each for each in components if each.interface == "f1")


class Rnib:
    def __init__(self, sdl: Sdl, on_bad_entry: Callable[[], None] = lambda: None) -> None:
        self._sdl = sdl
        self._on_bad_entry = on_bad_entry
        # Protobuf may run as pure Python, so each entry is decoded once, not at every reading.
        self._names: dict[bytes, str | None] = {}
        self._nodes: dict[tuple[str, bytes], RanNode | None] = {}

    async def read(self) -> dict[str, RanNode]:
        """Every gNB, connected or not. An entry that cannot be decoded is left out."""
        identities = await self._sdl.members(NAMESPACE, _GROUP)
        self._names = {raw: self._names[raw] if raw in self._names else self._name(raw) for raw in identities}
        names = sorted({name for name in self._names.values() if name})
        stored = await self._sdl.get(NAMESPACE, [f"RAN:{name}" for name in names])
        entries = [(key.removeprefix("RAN:"), raw) for key, raw in stored.items()]
        self._nodes = {entry: self._nodes[entry] if entry in self._nodes else self._node(*entry) for entry in entries}
        return {node.name: node for node in self._nodes.values() if node}

    async def changes(self) -> AsyncIterator[str]:
        """Yields whenever R-NIB is worth reading again: the name of a node that disconnected, or else ""."""
        async for event in self._sdl.events(NAMESPACE, _CHANNEL):
            name, _, status = event.rpartition("_")
            yield name if status == "DISCONNECTED" else ""

    async def write(self, nodes: Collection[RanNode]) -> None:
        """Store the nodes without announcing them. Repeating it is harmless, and refills a Redis that was emptied."""
        if nodes:
            await self._sdl.set(NAMESPACE, {f"RAN:{node.name}": _entry(node) for node in nodes})
            await self._sdl.add_members(NAMESPACE, _GROUP, [_identity(node, node.connected) for node in nodes])
            await self._sdl.remove_members(NAMESPACE, _GROUP, [_identity(node, not node.connected) for node in nodes])

    async def announce(self, node: RanNode) -> None:
        await self._sdl.notify(NAMESPACE, _CHANNEL, f"{node.name}_{_status_name(node.connected)}")

    def _name(self, raw: bytes) -> str | None:
        with contextlib.suppress(DecodeError, ValueError):
            name: str = _parse(NbIdentity, raw).inventory_name
            if 0 < len(name.encode()) <= MAX_MEID_BYTES:
                return name
        self._on_bad_entry()
        return None

    def _node(self, name: str, raw: bytes) -> RanNode | None:
        try:
            entry = _parse(NodebInfo, raw)
        except (DecodeError, ValueError):
            self._on_bad_entry()
            return None
        functions = tuple(_function(each) for each in entry.gnb.ran_functions if each.ran_function_id <= _MAX_FUNCTION)
        connected = entry.connection_status == _STATUS["CONNECTED"].number
        return RanNode(name, connected, functions, f1_setups=tuple(_f1_setups(entry.gnb.node_configs)))


def _parse(entity: Any, raw: bytes) -> Any:
    if len(raw) > _MAX_ENTRY_BYTES:
        raise ValueError("too large")
    try:
        return entity.FromString(raw)
    except RecursionError as error:  # pure-Python protobuf follows nested groups without a limit
        raise ValueError("nested too deeply") from error


def _function(entity: Any) -> RanFunction:
    try:
        definition = bytes.fromhex(entity.ran_function_definition)
    except ValueError:
        definition = b""  # reported as unreadable if it is a function that we use; the others still count
    return RanFunction(entity.ran_function_id, entity.ran_function_oid, definition, entity.ran_function_revision)


def _f1_setups(configs: Iterable[Any]) -> Iterator[Component]:
    """e2mgr keeps each message as hexadecimal text."""
    for config in configs:
        if config.HasField("e2nodeComponentInterfaceTypeF1"):
            with contextlib.suppress(ValueError):
                request = bytes.fromhex(config.e2nodeComponentRequestPart.decode())
                yield Component("f1", config.e2nodeComponentInterfaceTypeF1.gNB_du_id, request)


def _status_name(connected: bool) -> str:
    return "CONNECTED" if connected else "DISCONNECTED"


def _global_id(node: RanNode) -> Any:
    return GlobalNbId(plmn_id=node.plmn.hex().upper(), nb_id=f"{node.gnb_id:032b}")


def _identity(node: RanNode, connected: bool) -> bytes:
    identity = NbIdentity(
        inventory_name=node.name, global_nb_id=_global_id(node), connection_status=_status_name(connected)
    )
    return bytes(identity.SerializeToString())


def _entry(node: RanNode) -> bytes:
    entry = NodebInfo(
        ran_name=node.name,
        connection_status=_status_name(node.connected),
        global_nb_id=_global_id(node),
        node_type="GNB",
        setup_from_network=True,
    )
    for function in node.functions:
        entry.gnb.ran_functions.add(
            ran_function_id=function.id,
            ran_function_oid=function.oid,
            ran_function_definition=function.definition.hex().upper(),
            ran_function_revision=function.revision,
        )
    for setup in node.f1_setups:
        entry.gnb.node_configs.add(
            e2nodeComponentInterfaceType="f1",
            e2nodeComponentInterfaceTypeF1={"gNB_du_id": setup.id},
            e2nodeComponentRequestPart=setup.request.hex().upper().encode(),
        )
    return bytes(entry.SerializeToString())
