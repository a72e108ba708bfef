"""The slot-plan RAN function, a service model of our own. `proto/slot_plan.proto` defines its payloads.

The bursts travel as packed columns, because the protobuf version that ricxappframe allows runs as pure Python.
"""

import struct
from typing import NamedTuple, TypeVar

from google.protobuf.message import DecodeError, Message

from xapps.e2.e2ap import MAX_PAYLOAD_BYTES
from xapps.e2.errors import MalformedError, UnsupportedError
from xapps.e2.values import Burst, SlotPlan
from xapps.proto import slot_plan_pb2

OID = "2.25.260196377355266752568394641157322890049"  # an OID made from a UUID needs no registration (ITU-T X.667)
HEADER = b"\0"  # E2AP demands a control header, and a plan has nothing to put in it

_VERSION = 1
_COLUMNS = {"ue_number": "Q", "per_second": "H", "start_us": "I", "prbs": "I", "width": "H"}  # in Burst's order
_BURST_BYTES = struct.calcsize("<" + "".join(_COLUMNS.values()))
_FRAMING_BYTES = 40  # protobuf's tags and lengths, the version, the validity and the cell

MAX_BURSTS = (MAX_PAYLOAD_BYTES - _FRAMING_BYTES) // _BURST_BYTES  # what one PDU holds
MAX_VALID_MS = 60_000

_Proto = TypeVar("_Proto", bound=Message)


class Limits(NamedTuple):
    """The largest plan that a node takes."""

    bursts: int = MAX_BURSTS
    valid_ms: int = MAX_VALID_MS

    def check(self, plan: SlotPlan) -> None:
        if len(plan.bursts) > self.bursts:
            raise UnsupportedError(f"a slot plan of {len(plan.bursts)} bursts, where the limit is {self.bursts}")
        if plan.valid_ms > self.valid_ms:
            raise UnsupportedError(f"a slot plan for {plan.valid_ms} ms, where the limit is {self.valid_ms}")


def encode_definition(limits: Limits) -> bytes:
    return slot_plan_pb2.FunctionDefinition(
        format_version=_VERSION, max_bursts=limits.bursts, max_valid_ms=limits.valid_ms
    ).SerializeToString()


def decode_definition(definition: bytes) -> Limits:
    """The node's limits, within what one PDU holds."""
    read = _parse(slot_plan_pb2.FunctionDefinition, definition)
    if read.format_version < _VERSION:
        raise MalformedError("the slot-plan definition names no format version")
    return Limits(min(read.max_bursts, MAX_BURSTS), read.max_valid_ms)


def encode(plan: SlotPlan) -> bytes:
    if not 0 <= plan.valid_ms < 2**32:
        raise MalformedError(f"{plan.valid_ms} does not fit 32 bits").within("valid_ms")
    columns = {}
    for (name, code), column in zip(_COLUMNS.items(), zip(*plan.bursts, strict=True), strict=False):
        try:
            columns[name] = struct.pack(f"<{len(column)}{code}", *column)
        except (struct.error, OverflowError) as error:
            raise MalformedError(str(error)).within(name) from None
    message = slot_plan_pb2.SlotPlan(format_version=_VERSION, valid_ms=plan.valid_ms, nci=plan.nci, **columns)
    return message.SerializeToString()


def decode(message: bytes) -> SlotPlan:
    read = _parse(slot_plan_pb2.SlotPlan, message)
    if read.format_version != _VERSION:
        raise UnsupportedError(f"slot plan format {read.format_version} is not supported")
    count = len(read.ue_number) // struct.calcsize("<Q")
    columns = []
    for name, code in _COLUMNS.items():
        content = getattr(read, name)
        try:
            columns.append(struct.unpack(f"<{count}{code}", content))
        except struct.error:
            raise MalformedError(f"{len(content)} bytes for {count} bursts").within(name) from None
    return SlotPlan(read.valid_ms, tuple(map(Burst, *columns)), read.nci)


def _parse(kind: type[_Proto], data: bytes) -> _Proto:
    if len(data) > MAX_PAYLOAD_BYTES:
        raise UnsupportedError(f"a {kind.__name__} of {len(data)} bytes, where the limit is {MAX_PAYLOAD_BYTES}")
    try:
        return kind.FromString(data)
    except (DecodeError, RecursionError) as error:  # the parser recurses into unknown groups without a limit
        raise MalformedError(f"not a {kind.__name__}: {error}") from None
