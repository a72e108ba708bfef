"""E2 bytes as JSON values, for people to read.

A service model's payload keeps the specification's field names. Octets become {"hex"}, and bits {"bits", "value"}.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields, is_dataclass
from math import isfinite

from xapps.e2 import e2ap, slot_plan
from xapps.e2 import messages as m
from xapps.e2.aper.types import Bits, Value
from xapps.e2.discovery import KPM_V2_OID, KPM_V3_OID, RC_OID
from xapps.e2.errors import E2Error
from xapps.e2.schema import kpm, rc

_DEFINITIONS: dict[str, Callable[[bytes], Value]] = {
    KPM_V2_OID: kpm.FUNCTION.decode,
    KPM_V3_OID: kpm.FUNCTION.decode,
    RC_OID: rc.FUNCTION.decode,
    slot_plan.OID: slot_plan.decode_definition,
}


def _pdu(pdu: bytes) -> Value:
    message = e2ap.decode(pdu)
    described = {"e2ap": type(message).__name__, **_members(message)}
    if isinstance(message, m.SetupRequest):
        described["functions"] = [_function(function) for function in message.functions]
    with suppress(E2Error):
        described |= _payloads(message)
    return described


def _function(function: m.RanFunction) -> Value:
    described = function._asdict()
    if decode := _DEFINITIONS.get(function.oid):
        try:
            described["decoded"] = decode(function.definition)
        except E2Error as error:
            described["problem"] = str(error)
    return described


def _payloads(message: m.Message) -> dict[str, Value]:
    """Only the E2 setup says what a function id means, so these are readings that fit, and are named as such."""
    match message:
        case m.Indication(header=header, message=content):
            return {"as_kpm": {"header": kpm.HEADER.decode(header), "message": kpm.MESSAGE.decode(content)}}
        case m.SubscriptionRequest(trigger=trigger, actions=actions):
            definitions = [each.definition and kpm.ACTION.decode(each.definition) for each in actions]
            return {"as_kpm": {"trigger": kpm.TRIGGER.decode(trigger), "actions": definitions}}
        case m.ControlRequest(header=slot_plan.HEADER, message=content):
            return {"as_slot_plan": slot_plan.decode(content)}
        case m.ControlRequest(header=header, message=content):
            return {"as_rc": {"header": rc.HEADER.decode(header), "message": rc.MESSAGE.decode(content)}}
    return {}


KINDS: dict[str, Callable[[bytes], Value]] = {
    "e2ap": _pdu,
    "kpm-trigger": kpm.TRIGGER.decode,
    "kpm-action": kpm.ACTION.decode,
    "kpm-header": kpm.HEADER.decode,
    "kpm-message": kpm.MESSAGE.decode,
    "kpm-function": kpm.FUNCTION.decode,
    "rc-header": rc.HEADER.decode,
    "rc-message": rc.MESSAGE.decode,
    "rc-function": rc.FUNCTION.decode,
    "slot-plan": slot_plan.decode,
}


def describe(kind: str, data: bytes) -> Value:
    """Raises E2Error."""
    return _plain(KINDS[kind](data))


def _members(record: Value) -> dict[str, Value]:
    return {field.name: getattr(record, field.name) for field in fields(record)}


def _plain(value: Value) -> Value:
    match value:
        case bytes():
            return {"hex": value.hex()}
        case float():
            return value if isfinite(value) else None  # JSON has no NaN
        case Bits(number, size) if size <= 64:
            return {"bits": size, "value": number}
        case Bits(number, size):
            return {"bits": size, "hex": f"{number:x}"}
        case dict():
            return {name: _plain(member) for name, member in value.items()}
        case tuple() if hasattr(value, "_asdict"):
            return _plain(value._asdict())
        case tuple() | list():
            return [_plain(item) for item in value]
    return _plain(_members(value)) if is_dataclass(value) else value
