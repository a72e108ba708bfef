"""E2AP's information elements, each reading into the value that `xapps.e2.messages` holds."""

from collections.abc import Callable
from functools import lru_cache

from xapps.e2.aper.bits import Budget, Reader, Writer, counted, read_counted
from xapps.e2.aper.types import (
    Bits,
    BitString,
    Choice,
    Enumerated,
    OctetString,
    Range,
    Sequence,
    SequenceOf,
    Type,
    Value,
)
from xapps.e2.errors import MalformedError
from xapps.e2.messages import Action, Component, GnbId, RanFunction, RequestId
from xapps.e2.schema.common import NAME, OID, PLMN
from xapps.e2.values import Cause

REJECT, IGNORE = 0x00, 0x40  # a criticality, in the octet that it is padded to


class _Mapped(Type):
    """A layout, with a conversion on each side."""

    def __init__(self, layout: Type, load: Callable[[Value], Value], dump: Callable[[Value], Value]) -> None:
        self._layout, self._load, self._dump = layout, load, dump

    def read(self, reader: Reader) -> Value:
        return self._load(self._layout.read(reader))

    def write(self, writer: Writer, value: Value) -> None:
        self._layout.write(writer, self._dump(value))


def _record(make: Callable[..., Value], fields: dict[str, Type]) -> Type:
    """A SEQUENCE as a tuple of its fields in order, with None for an absent one."""
    names = [name.rstrip("?") for name in fields]
    return _Mapped(
        Sequence(fields), lambda read: make(*map(read.get, names)), lambda value: dict(zip(names, value, strict=True))
    )


def _tuple(*fields: Value) -> tuple[Value, ...]:
    return fields


def _only(name: str, kind: Type, holder: Callable[[dict[str, Value]], Type] = Sequence) -> Type:
    """A SEQUENCE or CHOICE with one member, as that member."""
    return _Mapped(holder({name: kind}), lambda read: read[name], lambda value: {name: value})


class _Contained(Type):
    """A list item, which E2AP wraps in an element of its own."""

    def __init__(self, element_id: int, criticality: int, item: Type) -> None:
        self._head, self._item = bytes((0, element_id, criticality)), item

    def read(self, reader: Reader) -> Value:
        if (found := reader.octets(3)[:2]) != self._head[:2]:
            raise MalformedError(f"element {int.from_bytes(found)} in a list of element {self._head[1]}")
        return self._item.decode(reader.counted(), reader.budget)

    def write(self, writer: Writer, value: Value) -> None:
        writer.octets(self._head)
        writer.counted(self._item.encode(value))


def _list(element_id: int, item: Type, high: int, *, low: int = 1, criticality: int = IGNORE) -> Type:
    return _Mapped(SequenceOf(_Contained(element_id, criticality, item), low, high), tuple, list)


# The elements of indications and controls pass thousands of times a second, so these four skip the bit cursors.


class _Payload(OctetString):
    def decode(self, data: bytes, budget: Budget | None = None) -> Value:
        if data and len(data) - 1 == data[0] < 0x80:
            return data[1:]
        content, end = read_counted(data, 0)
        return content if end == len(data) else super().decode(data, budget)

    def encode(self, value: bytes) -> bytes:
        return counted(value)


class _Unsigned(Range):
    """A number from 0 that fills one or two octets."""

    def __init__(self, high: int) -> None:
        super().__init__(0, high)
        self._octets = 1 if high == 255 else 2

    def decode(self, data: bytes, budget: Budget | None = None) -> Value:
        value = int.from_bytes(data)
        return value if len(data) == self._octets and value <= self._high else super().decode(data, budget)

    def encode(self, value: int) -> bytes:
        return int(value).to_bytes(self._octets) if 0 <= value <= self._high else super().encode(value)


class _RequestId(_Mapped):
    def __init__(self) -> None:
        super().__init__(_record(RequestId, {"ricRequestorID": UINT16, "ricInstanceID": UINT16}), _same, _same)

    def decode(self, data: bytes, budget: Budget | None = None) -> Value:
        if len(data) != 5 or data[0]:
            return super().decode(data, budget)
        return RequestId(data[1] << 8 | data[2], data[3] << 8 | data[4])

    def encode(self, value: RequestId) -> bytes:
        return b"\0" + UINT16.encode(value[0]) + UINT16.encode(value[1])


class _Flag(_Mapped):
    """A type with so few values that each is worked out once."""

    def __init__(self, layout: Type) -> None:
        super().__init__(layout, _same, _same)
        self._decode, self._encode = lru_cache(8)(layout.decode), lru_cache(8)(layout.encode)

    def decode(self, data: bytes, budget: Budget | None = None) -> Value:
        return self._decode(data)

    def encode(self, value: Value) -> bytes:
        return self._encode(value)


def _same(value: Value) -> Value:
    return value


PAYLOAD = _Payload()
UINT16 = _Unsigned(65_535)
FUNCTION_ID = _Unsigned(4095)
ACTION_ID = _Unsigned(255)
REQUEST_ID = _RequestId()
TRANSACTION = Range(0, 255, extensible=True)
INDICATION_TYPE = _Flag(Enumerated("report insert"))
ACK_WANTED = _Flag(_Mapped(Enumerated("noAck ack"), lambda name: name == "ack", lambda ack: "ack" if ack else "noAck"))

_WAITS_S = {f"v{seconds}s": seconds for seconds in (1, 2, 5, 10, 20, 60)}
WAIT_S = _Mapped(Enumerated(" ".join(_WAITS_S)), _WAITS_S.get, lambda seconds: f"v{seconds}s")

CAUSE = _Mapped(
    Choice(
        {
            "ricRequest": Enumerated(
                """ran-function-id-invalid action-not-supported excessive-actions duplicate-action
                duplicate-event-trigger function-resource-limit request-id-unknown
                inconsistent-action-subsequent-action-sequence control-message-invalid ric-call-process-id-invalid
                control-timer-expired control-failed-to-execute system-not-ready unspecified""",
                """ric-subscription-end-time-expired ric-subscription-end-time-invalid duplicate-ric-request-id
                eventTriggerNotSupported requested-information-unavailable invalid-information-request""",
            ),
            "ricService": Enumerated("ran-function-not-supported excessive-functions ric-resource-limit"),
            "e2Node": Enumerated("e2node-component-unknown"),
            "transport": Enumerated("unspecified transport-resource-unavailable"),
            "protocol": Enumerated(
                """transfer-syntax-error abstract-syntax-error-reject abstract-syntax-error-ignore-and-notify
                message-not-compatible-with-receiver-state semantic-error
                abstract-syntax-error-falsely-constructed-message unspecified"""
            ),
            "misc": Enumerated("control-processing-overload hardware-failure om-intervention unspecified"),
        }
    ),
    lambda read: Cause(*read.popitem()),
    lambda cause: {cause.group: cause.name},
)

_SUBSEQUENT = _record(
    _tuple,
    {
        "ricSubsequentActionType": Enumerated("continue wait"),
        "ricTimeToWait": Enumerated(
            "w1ms w2ms w5ms w10ms w20ms w30ms w40ms w50ms w100ms w200ms w500ms w1s w2s w5s w10s w20s w60s"
        ),
    },
)
_ACTION_FIELDS: dict[str, Type] = {
    "ricActionID": ACTION_ID,
    "ricActionType": Enumerated("report insert policy"),
    "ricActionDefinition?": PAYLOAD,
    "ricSubsequentAction?": _SUBSEQUENT,
}
_ACTION = _Mapped(
    _record(_tuple, _ACTION_FIELDS),
    lambda read: Action(read[0], type=read[1], definition=read[2], subsequent=read[3]),
    lambda action: (action.id, action.type, action.definition, action.subsequent),
)
SUBSCRIPTION = _record(
    _tuple, {"ricEventTriggerDefinition": PAYLOAD, "ricAction-ToBeSetup-List": _list(19, _ACTION, 16)}
)
ADMITTED = _list(14, _only("ricActionID", ACTION_ID), 16)
NOT_ADMITTED = _list(16, _record(_tuple, {"ricActionID": ACTION_ID, "cause": CAUSE}), 16, low=0)

_FUNCTION_AND_REVISION: dict[str, Type] = {"ranFunctionID": FUNCTION_ID, "ranFunctionRevision": FUNCTION_ID}
_FUNCTION_FIELDS: dict[str, Type] = {
    "ranFunctionID": FUNCTION_ID,
    "ranFunctionDefinition": PAYLOAD,
    "ranFunctionRevision": FUNCTION_ID,
    "ranFunctionOID": OID,
}
_FUNCTION = _Mapped(
    _record(_tuple, _FUNCTION_FIELDS),
    lambda read: RanFunction(read[0], definition=read[1], revision=read[2], oid=read[3]),
    lambda function: (function.id, function.definition, function.revision, function.oid),
)
FUNCTIONS = _list(8, _FUNCTION, 256)
ACCEPTED = _list(6, _record(_tuple, _FUNCTION_AND_REVISION), 256)
REJECTED = _list(7, _record(_tuple, {"ranFunctionID": FUNCTION_ID, "cause": CAUSE}), 256)

RIC_ID = _record(
    _tuple,
    {"pLMN-Identity": PLMN, "ric-ID": _Mapped(BitString(20, 20), lambda bits: bits.value, lambda id_: Bits(id_, 20))},
)

_UNIT_ID = Range(0, 2**36 - 1)
_GLOBAL_GNB = _record(_tuple, {"plmn-id": PLMN, "gnb-id": _only("gnb-ID", BitString(22, 32), Choice)})
_GNB = _Mapped(
    _record(
        _tuple,
        {
            "global-gNB-ID": _GLOBAL_GNB,
            "global-en-gNB-ID?": _GLOBAL_GNB,
            "gNB-CU-UP-ID?": _UNIT_ID,
            "gNB-DU-ID?": _UNIT_ID,
        },
    ),
    lambda read: GnbId(read[0][0], read[0][1].value, read[0][1].size, cu_up_id=read[2], du_id=read[3]),
    lambda node: ((node.plmn, Bits(node.gnb_id, node.bits)), None, node.cu_up_id, node.du_id),
)
NODE_ID = _only("gNB", _GNB, lambda gnb: Choice({**gnb, "en-gNB": None, "ng-eNB": None, "eNB": None}))

_COMPONENT_IDS: dict[str, Type | None] = {
    "ng": _only("amf-name", NAME),
    "xn": None,
    "e1": _only("gNB-CU-UP-ID", _UNIT_ID),
    "f1": _only("gNB-DU-ID", _UNIT_ID),
    "w1": _only("ng-eNB-DU-ID", _UNIT_ID),
    "s1": _only("mme-name", NAME),
    "x2": None,
}
_COMPONENT: dict[str, Type] = {
    "e2nodeComponentInterfaceType": Enumerated(" ".join(_COMPONENT_IDS)),
    "e2nodeComponentID": Choice(_COMPONENT_IDS),
}
_CONFIGURATION = _record(_tuple, {"e2nodeComponentRequestPart": PAYLOAD, "e2nodeComponentResponsePart": PAYLOAD})
_OUTCOME = _record(_tuple, {"updateOutcome": Enumerated("success failure"), "failureCause?": CAUSE})
COMPONENTS = _list(
    51,
    _Mapped(
        _record(_tuple, {**_COMPONENT, "e2nodeComponentConfiguration": _CONFIGURATION}),
        lambda read: Component(*read[1].popitem(), *read[2]),
        lambda part: (part.interface, {part.interface: part.id}, (part.request, part.response)),
    ),
    1024,
    criticality=REJECT,
)
COMPONENT_ACKS = _list(
    53,
    _Mapped(
        _record(_tuple, {**_COMPONENT, "e2nodeComponentConfigurationAck": _OUTCOME}),
        lambda read: Component(*read[1].popitem())._replace(accepted=read[2][0] == "success"),
        lambda part: (part.interface, {part.interface: part.id}, ("success" if part.accepted else "failure", None)),
    ),
    1024,
    criticality=REJECT,
)
