"""E2AP v2 PDUs, to and from the dataclasses in `messages`.

A PDU is an outcome, a procedure code and a list of elements (id, criticality, length, value). All of that frame falls
on octet boundaries, so it is handled here as plain bytes; one table says which elements each message has.
"""

from dataclasses import fields
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

from xapps.e2 import messages as m
from xapps.e2.aper.bits import counted, read_counted
from xapps.e2.aper.types import Type, Value
from xapps.e2.errors import E2Error, MalformedError, UnsupportedError
from xapps.e2.schema import e2ap as ie
from xapps.e2.schema.e2ap import IGNORE, REJECT

MAX_PDU_BYTES = 8191  # the OSC e2term reads into 8 KiB and does not reassemble
MAX_PAYLOAD_BYTES = MAX_PDU_BYTES - 191  # leaves room for a service model's header and E2AP's own elements

_SMALL_BYTES = 256  # of a control that is made from a template
_REQUEST, _SUCCESS, _FAILURE = 0x00, 0x20, 0x40
_OUTCOMES = {_REQUEST: "request", _SUCCESS: "response", _FAILURE: "failure"}
_PROCEDURES = {
    1: "E2 setup",
    2: "error indication",
    3: "reset",
    4: "RIC control",
    5: "RIC indication",
    6: "RIC service query",
    7: "RIC service update",
    8: "RIC subscription",
    9: "RIC subscription delete",
    10: "E2 node configuration update",
    11: "E2 connection update",
    12: "RIC subscription delete required",
    13: "E2 removal",
    14: "RIC subscription modification",
    15: "RIC subscription modification required",
    16: "RIC query",
    17: "RIC subscription audit",
}


class _Element(NamedTuple):
    id: int
    field: str | tuple[str, ...]  # an element that is a tuple may spread over several of the message's fields
    kind: Type
    required: bool = True
    criticality: int = REJECT

    def optional(self) -> "_Element":
        return self._replace(required=False)


class _Layout:
    def __init__(self, message: type[m.Message], outcome: int, procedure: int, *elements: _Element) -> None:
        self.message = message
        self.head = bytes((outcome, procedure, IGNORE if procedure in (2, 5) else REJECT))
        self.elements = {element.id: element for element in elements}
        self.writers = [
            (field, required, bytes((0, element_id, criticality)), kind.encode)
            for element_id, field, kind, required, criticality in elements
        ]
        self.required = {element.id for element in elements if element.required}
        lists = {field.name for field in fields(message) if field.default == ()}
        self.absent = {each.field: () if each.field in lists else None for each in elements if not each.required}


_REQUEST_ID = _Element(29, "request", ie.REQUEST_ID)
_FUNCTION = _Element(5, "function", ie.FUNCTION_ID)
_TRANSACTION = _Element(49, "transaction", ie.TRANSACTION)
_CAUSE = _Element(1, "cause", ie.CAUSE, criticality=IGNORE)
_CALL_PROCESS = _Element(20, "call_process", ie.PAYLOAD, required=False)
_OUTCOME = _Element(32, "outcome", ie.PAYLOAD, required=False)

_LAYOUTS = (
    _Layout(
        m.SetupRequest,
        _REQUEST,
        1,
        _TRANSACTION,
        _Element(3, "node", ie.NODE_ID),
        _Element(10, "functions", ie.FUNCTIONS),
        _Element(50, "components", ie.COMPONENTS),
    ),
    _Layout(
        m.SetupResponse,
        _SUCCESS,
        1,
        _TRANSACTION,
        _Element(4, ("plmn", "ric_id"), ie.RIC_ID),
        _Element(9, "accepted", ie.ACCEPTED, required=False),
        _Element(13, "rejected", ie.REJECTED, required=False),
        _Element(52, "components", ie.COMPONENT_ACKS),
    ),
    _Layout(m.SetupFailure, _FAILURE, 1, _TRANSACTION, _CAUSE, _Element(31, "wait_s", ie.WAIT_S, False, IGNORE)),
    _Layout(m.ErrorIndication, _REQUEST, 2, *map(_Element.optional, (_TRANSACTION, _REQUEST_ID, _FUNCTION, _CAUSE))),
    _Layout(
        m.ControlRequest,
        _REQUEST,
        4,
        _REQUEST_ID,
        _FUNCTION,
        _CALL_PROCESS,
        _Element(22, "header", ie.PAYLOAD),
        _Element(23, "message", ie.PAYLOAD),
        _Element(21, "ack", ie.ACK_WANTED, required=False),
    ),
    _Layout(m.ControlAck, _SUCCESS, 4, _REQUEST_ID, _FUNCTION, _CALL_PROCESS, _OUTCOME),
    _Layout(m.ControlFailure, _FAILURE, 4, _REQUEST_ID, _FUNCTION, _CALL_PROCESS, _CAUSE, _OUTCOME),
    _Layout(
        m.Indication,
        _REQUEST,
        5,
        _REQUEST_ID,
        _FUNCTION,
        _Element(15, "action", ie.ACTION_ID),
        _Element(27, "sequence", ie.UINT16, required=False),
        _Element(28, "type", ie.INDICATION_TYPE),
        _Element(25, "header", ie.PAYLOAD),
        _Element(26, "message", ie.PAYLOAD),
        _CALL_PROCESS,
    ),
    _Layout(
        m.SubscriptionRequest,
        _REQUEST,
        8,
        _REQUEST_ID,
        _FUNCTION,
        _Element(30, ("trigger", "actions"), ie.SUBSCRIPTION),
    ),
    _Layout(
        m.SubscriptionResponse,
        _SUCCESS,
        8,
        _REQUEST_ID,
        _FUNCTION,
        _Element(17, "admitted", ie.ADMITTED),
        _Element(18, "refused", ie.NOT_ADMITTED, required=False),
    ),
    _Layout(m.SubscriptionFailure, _FAILURE, 8, _REQUEST_ID, _FUNCTION, _CAUSE._replace(criticality=REJECT)),
    _Layout(m.SubscriptionDeleteRequest, _REQUEST, 9, _REQUEST_ID, _FUNCTION),
    _Layout(m.SubscriptionDeleteResponse, _SUCCESS, 9, _REQUEST_ID, _FUNCTION),
    _Layout(m.SubscriptionDeleteFailure, _FAILURE, 9, _REQUEST_ID, _FUNCTION, _CAUSE),
)
_BY_TYPE = {layout.message: layout for layout in _LAYOUTS}
_BY_HEAD = {layout.head[:2]: layout for layout in _LAYOUTS}


def encode(message: m.Message) -> bytes:
    """Raises MalformedError for a value that its element cannot hold."""
    if isinstance(message, m.ControlRequest) and (pdu := _encode_control(message)):
        return pdu
    return encode_by_layout(message)


def _encode_control(control: m.ControlRequest) -> bytes | None:
    """An epoch may send thousands, and most of each recurs. None leaves an unusual one to the general encoder."""
    (requestor, instance), header, message = control.request, control.header, control.message
    if not (0 <= requestor <= 0xFFFF and 0 <= instance <= 0xFFFF and 0 < len(header) <= _SMALL_BYTES - len(message)):
        return None
    if not (message and control.ack and control.call_process and len(control.call_process) <= _SMALL_BYTES):
        return None
    template = _control_template(control.function, len(control.call_process), len(header), len(message))
    return template % ((requestor << 16 | instance).to_bytes(4), control.call_process, header, message)


@lru_cache(maxsize=4096)
def _control_template(function: int, call_process_bytes: int, header_bytes: int, message_bytes: int) -> bytes:
    """A control with `%b` for its request id, call process id, header and message.

    The rest is what two controls have in common that differ in every byte of those four.
    """
    low, high = (
        encode_by_layout(
            m.ControlRequest(
                m.RequestId(id_, id_),
                function,
                fill * header_bytes,
                fill * message_bytes,
                True,
                fill * call_process_bytes,
            )
        )
        for id_, fill in ((0, b"\0"), (0xFFFF, b"\xff"))
    )
    runs = groupby(range(len(low)), lambda at: low[at] != high[at])
    return b"".join(b"%b" if varies else bytes(low[at] for at in run).replace(b"%", b"%%") for varies, run in runs)


def encode_by_layout(message: m.Message) -> bytes:
    layout = _BY_TYPE[type(message)]
    parts = []
    for field, required, head, write in layout.writers:
        value = getattr(message, field) if isinstance(field, str) else [getattr(message, name) for name in field]
        if required or value != layout.absent[field]:
            try:
                parts.append(head + counted(write(value)))
            except E2Error as error:
                raise error.within(str(field)) from None
    return layout.head + counted(len(parts).to_bytes(3) + b"".join(parts))


def decode(pdu: bytes) -> m.Message:
    """Raises MalformedError, or UnsupportedError for a sound PDU that we do not handle."""
    body, end = read_counted(pdu, 3)
    if end != len(pdu):
        raise MalformedError(f"{len(pdu) - end} bytes follow the PDU")
    if pdu[0] not in _OUTCOMES:
        raise MalformedError(f"no E2AP PDU starts with {pdu[0]:#04x}")
    contents = split_elements(body)
    if (layout := _BY_HEAD.get(pdu[:2])) is None:
        procedure = _PROCEDURES.get(pdu[1], f"procedure {pdu[1]}")
        raise UnsupportedError(f"E2AP {procedure} ({_OUTCOMES[pdu[0]]}) is not supported")
    if not contents.keys() >= layout.required:
        missing = layout.required - contents.keys()
        if _TRANSACTION.id in missing:  # v2 added it
            raise UnsupportedError(
                f"it looks like E2AP v1, which is not supported: {layout.message.__name__} has no transaction id"
            )
        raise MalformedError(f"{layout.message.__name__} lacks its {layout.elements[min(missing)].field}")
    return layout.message(**_values(layout, contents))


def split_elements(body: bytes) -> dict[int, tuple[int, bytes]]:
    """Each element's criticality and content, by id. F1AP frames its elements alike."""
    if len(body) < 3:
        raise MalformedError("the list of elements ends early")
    contents = {}
    at, size = 3, len(body)
    for _ in range(body[1] << 8 | body[2]):
        if at + 3 < size and (length := body[at + 3]) < 0x80 and (end := at + 4 + length) <= size:
            content = body[at + 4 : end]  # most elements are short, and a call would double their cost
        else:
            content, end = read_counted(body, at + 3)
        element_id = body[at] << 8 | body[at + 1]
        if element_id in contents:
            raise MalformedError(f"element {element_id} appears twice")
        contents[element_id] = body[at + 2], content
        at = end
    if at != size and not body[0] & 0x80:  # that bit announces extensions, which we skip
        raise MalformedError(f"{size - at} bytes follow the last element")
    return contents


def _values(layout: _Layout, contents: dict[int, tuple[int, bytes]]) -> dict[str, Value]:
    values: dict[Value, Value] = layout.absent.copy()
    for element_id, (criticality, content) in contents.items():
        if (element := layout.elements.get(element_id)) is None:
            if criticality == REJECT:
                raise UnsupportedError(f"{layout.message.__name__} has element {element_id}, which may not be ignored")
            continue
        _, field, kind, _, _ = element
        try:
            value = kind.decode(content)
        except E2Error as error:
            raise error.within(str(field)) from None
        if isinstance(field, str):
            values[field] = value
        else:
            values.update(zip(field, value, strict=True))
    return values
