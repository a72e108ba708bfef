"""Parsing protobuf in bounded time and memory.

A limit on bytes is not enough: in pure Python, two bytes on the wire can become a message object of several hundred.
So a large message is first walked without building anything, and refused if it has too many parts.
"""

from typing import Any, TypeVar

from google.protobuf.message import DecodeError, Message

from xapps.services.errors import BadMessage

MAX_MESSAGE_BYTES = 8 << 20
MAX_PARTS = 1_200_000  # a field is one part; 17,000 players with three routes each come to about 750,000

_OBJECT_PARTS = 4  # for a nested message or an unknown field, which cost that much more to keep
_VARINT, _DELIMITED = 0, 2
_FIXED_BYTES = {1: 8, 5: 4}

MessageT = TypeVar("MessageT", bound=Message)


def parse(kind: type[MessageT], data: bytes, max_bytes: int = MAX_MESSAGE_BYTES) -> MessageT:
    if len(data) > max_bytes:
        raise BadMessage(f"it has {len(data):,} bytes, and the limit is {max_bytes:,}", "too_large")
    try:
        if len(data) * _OBJECT_PARTS > MAX_PARTS:
            _parts_left(data, kind.DESCRIPTOR, MAX_PARTS)
        return kind.FromString(data)
    except (DecodeError, UnicodeDecodeError, IndexError, KeyError, RecursionError):
        raise BadMessage(f"it is not a {kind.DESCRIPTOR.full_name} in protobuf", "malformed") from None


def _parts_left(data: bytes, descriptor: Any, left: int) -> int:
    fields, at = descriptor.fields_by_number, 0
    while at < len(data):
        tag, at = _varint(data, at)
        field, wire_type = fields.get(tag >> 3), tag & 7
        holds_bytes = field is not None and field.type in (field.TYPE_MESSAGE, field.TYPE_STRING, field.TYPE_BYTES)
        left -= 1 if field is not None and holds_bytes == (wire_type == _DELIMITED) else _OBJECT_PARTS
        if wire_type == _VARINT:
            _, at = _varint(data, at)
        elif wire_type == _DELIMITED:
            size, at = _varint(data, at)
            if field is not None and field.message_type is not None:
                left = _parts_left(data[at : at + size], field.message_type, left - _OBJECT_PARTS)
            elif field is not None and not holds_bytes:
                left -= size  # packed numbers
            at += size
        else:
            at += _FIXED_BYTES[wire_type]
        if left < 0:
            raise BadMessage(f"it has more than {MAX_PARTS:,} parts", "too_large")
    return left


def _varint(data: bytes, at: int) -> tuple[int, int]:
    if data[at] < 0x80:
        return data[at], at + 1
    value = 0
    for position, byte in enumerate(data[at : at + 10]):
        value |= (byte & 0x7F) << 7 * position
        if byte < 0x80:
            return value, at + position + 1
    raise DecodeError
