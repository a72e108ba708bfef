"""E2SM-RC controls, to and from their header and message.

The header names the UE and the action; the message is a tree of numbered parameters that says nothing of the UE. The
same few headers and messages recur thousands of times a second, so each half is cached in both directions.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from typing import TypeVar

from xapps.e2.aper.types import Bits, Value
from xapps.e2.errors import MalformedError, UnsupportedError
from xapps.e2.schema import rc
from xapps.e2.schema.common import NR_CGI, PLMN
from xapps.e2.ue_ids import dump_ue, load_ue
from xapps.e2.values import AddSecondary, Dialect, Handover, PrbQuota, ReleaseSecondary, UeId

RcControl = Handover | PrbQuota | AddSecondary | ReleaseSecondary

ACTIONS = {PrbQuota.kind: (2, 6), Handover.kind: (3, 1), AddSecondary.kind: (5, 1), ReleaseSecondary.kind: (5, 2)}
KINDS = {style_and_action: kind for kind, style_and_action in ACTIONS.items()}

_MAX_CACHED_BYTES = 256  # the cache's keys come from outside
_Leaf = TypeVar("_Leaf")


def encode(control: RcControl, dialect: Dialect) -> tuple[bytes, bytes]:
    """The header and the message."""
    match control:
        case PrbQuota(_, plmn, low, high, dedicated, sst, sd):
            message = _quota(plmn, low, high, dedicated, sst, sd)
        case Handover(_, plmn, nci):
            message = _handover(plmn, nci, dialect)
        case AddSecondary(_, plmn, gnb_id):
            message = _secondary(plmn, gnb_id, None)
        case ReleaseSecondary(_, plmn, gnb_id, pdu_session):
            message = _secondary(plmn, gnb_id, pdu_session)
    return _header(control.ue, control.kind), message


@lru_cache(maxsize=65_536)
def _header(ue: UeId, kind: str) -> bytes:
    style, action = ACTIONS[kind]
    fields = {"ueID": dump_ue(ue), "ric-Style-Type": style, "ric-ControlAction-ID": action}
    return rc.HEADER.encode({"ric-controlHeader-formats": {"controlHeader-Format1": fields}})


@lru_cache(maxsize=4096)
def _quota(plmn: bytes, low: int, high: int, dedicated: int, sst: int, sd: int | None) -> bytes:
    nssai = [_octets(9, sst, 1)] + ([] if sd is None else [_octets(10, sd, 3)])
    member = _structure(6, _element(7, valueOctS=PLMN.encode(plmn)), _structure(8, *nssai))
    ratios = [_element(11, valueInt=low), _element(12, valueInt=high), _element(13, valueInt=dedicated)]
    return _message(_list(1, _structure(2, _structure(3, _list(5, member)), *ratios)))


@lru_cache(maxsize=4096)
def _handover(plmn: bytes, nci: int, dialect: Dialect) -> bytes:
    cgi = NR_CGI.encode({"pLMNIdentity": plmn, "nRCellIdentity": Bits(nci, 36)})
    if dialect is Dialect.OAI:
        cgi = cgi[1:]  # just the PLMN and the cell, without PER's leading octet
    return _message(_structure(1, _structure(2, _structure(3, _element(4, valueOctS=cgi)))))


@lru_cache(maxsize=4096)
def _secondary(plmn: bytes, gnb_id: int, released_session: int | None) -> bytes:
    gnb = _structure(3, _element(4, valueOctS=PLMN.encode(plmn)), _element(5, valueBitS=Bits(gnb_id, 32)))
    node = _structure(1, _structure(2, gnb))
    if released_session is None:
        return _message(node)
    return _message(node, _list(53, _structure(54, _element(55, valueInt=released_session))))


def _message(*parameters: Value) -> bytes:
    return rc.MESSAGE.encode({"ric-controlMessage-formats": {"controlMessage-Format1": {"ranP-List": parameters}}})


def _parameter(number: int, form: str, content: Value) -> Value:
    return {"ranParameter-ID": number, "ranParameter-valueType": {f"ranP-Choice-{form}": content}}


def _element(number: int, **value: Value) -> Value:
    return _parameter(number, "ElementFalse", {"ranParameter-value": value})


def _octets(number: int, value: int, size: int) -> Value:
    if value >> 8 * size:
        raise MalformedError(f"RAN parameter {number}: {value} does not fit {size} bytes")
    return _element(number, valueOctS=int(value).to_bytes(size))


def _structure(number: int, *members: Value) -> Value:
    return _parameter(number, "Structure", {"ranParameter-Structure": {"sequence-of-ranParameters": members}})


def _list(number: int, item: Value) -> Value:
    items = [{"sequence-of-ranParameters": [item]}]
    return _parameter(number, "List", {"ranParameter-List": {"list-of-ranParameter": items}})


def decode(header: bytes, message: bytes, dialect: Dialect) -> RcControl:
    small = len(header) + len(message) <= _MAX_CACHED_BYTES
    ue, kind = (_read_header if small else _read_header.__wrapped__)(header)
    return (_read_message if small else _read_message.__wrapped__)(message, kind, dialect)(ue)


@lru_cache(maxsize=4096)
def _read_header(header: bytes) -> tuple[UeId, str]:
    fields = rc.HEADER.decode(header)["ric-controlHeader-formats"]["controlHeader-Format1"]
    style, action = fields["ric-Style-Type"], fields["ric-ControlAction-ID"]
    if (style, action) not in KINDS:
        raise UnsupportedError(f"RC control style {style}, action {action} is not supported")
    return load_ue(fields["ueID"]), KINDS[style, action]


@lru_cache(maxsize=4096)
def _read_message(message: bytes, kind: str, dialect: Dialect) -> Callable[[UeId], RcControl]:
    """The control, lacking only its UE."""
    leaves = _Leaves(rc.MESSAGE.decode(message)["ric-controlMessage-formats"]["controlMessage-Format1"]["ranP-List"])
    if kind == Handover.kind:
        cgi = leaves.octets(4, {Dialect.OCUDU: (9,), Dialect.OAI: (8,)}.get(dialect, (8, 9)))[-8:]
        return lambda ue: Handover(ue, cgi[:3], int.from_bytes(cgi[3:]) >> 4)
    if kind == PrbQuota.kind:
        plmn, sst = leaves.octets(7, (3,)), leaves.octets(9, (1,))[0]
        sd = int.from_bytes(leaves.octets(10, (3,))) if 10 in leaves else None
        low, high, dedicated = leaves.take(11, int, 0), leaves.take(12, int, 100), leaves.take(13, int, 0)
        return lambda ue: PrbQuota(ue, plmn, low, high, dedicated, sst, sd)
    plmn, gnb_id = leaves.octets(4, (3,)), leaves.take(5, Bits)
    if not 22 <= gnb_id.size <= 32:
        raise MalformedError(f"a gNB id of {gnb_id.size} bits")
    if kind == AddSecondary.kind:
        return lambda ue: AddSecondary(ue, plmn, gnb_id.value)
    session = leaves.take(55, int)
    return lambda ue: ReleaseSecondary(ue, plmn, gnb_id.value, session)


class _Leaves:
    """A message's elements by id. Ids are unique within an action, and senders differ on the levels between them."""

    def __init__(self, parameters: list[Value]) -> None:
        self._values: dict[int, Value] = {}
        for number, value in _walk(parameters):
            if number in self._values:
                raise UnsupportedError(f"RAN parameter {number} is repeated, and a control may have only one subject")
            self._values[number] = value

    def __contains__(self, number: int) -> bool:
        return number in self._values

    def take(self, number: int, kind: type[_Leaf], default: _Leaf | None = None) -> _Leaf:
        value = self._values.get(number, default)
        if type(value) is not kind:
            raise MalformedError(f"RAN parameter {number} is {'missing' if value is None else 'of the wrong type'}")
        return value

    def octets(self, number: int, sizes: tuple[int, ...]) -> bytes:
        value = self.take(number, bytes)
        if len(value) not in sizes:
            raise MalformedError(f"RAN parameter {number} has {len(value)} bytes, not {' or '.join(map(str, sizes))}")
        return value


def _walk(parameters: Iterable[Value]) -> Iterator[tuple[int, Value]]:
    for parameter in parameters:
        [content] = parameter["ranParameter-valueType"].values()
        if "ranParameter-value" in content:
            [value] = content["ranParameter-value"].values()
            yield parameter["ranParameter-ID"], value
        elif "ranParameter-Structure" in content:
            yield from _walk(content["ranParameter-Structure"].get("sequence-of-ranParameters", ()))
        elif "ranParameter-List" in content:
            for item in content["ranParameter-List"]["list-of-ranParameter"]:
                yield from _walk(item.get("sequence-of-ranParameters", ()))
