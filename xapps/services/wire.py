"""Protobuf's wire format, read and written by the definitions in proto/.

`parse` leaves the work to protobuf's compiled parser where it can. Our own reader serves in two cases. A plain `pip
install` gets protobuf 3.20, whose pure-Python messages cost a city most of a core. And two bytes on the wire can become
hundreds in memory, so a large message is read with a limit on its number of fields, which the library does not have.
`write` goes straight to bytes. Both refuse a definition with a field that they cannot handle, whatever the release.
"""

import struct
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from types import MappingProxyType
from typing import Any, NamedTuple, TypeVar

from google.protobuf.descriptor import FieldDescriptor as Field
from google.protobuf.internal import api_implementation
from google.protobuf.message import DecodeError, Message

from xapps.services.errors import BadMessage

MAX_MESSAGE_BYTES = 8 << 20
MAX_FIELDS = 1_000_000  # in one message, at any depth; 17,000 players with three routes each have about 700,000
_FIELDS_PER_OBJECT = 3  # what a nested message counts for, besides being a field, since it takes more memory
_MOST_FIELDS_PER_BYTE = (1 + _FIELDS_PER_OBJECT) / 2  # an empty nested message takes two bytes
_LIBRARY_IS_COMPILED = api_implementation.Type() != "python"

MessageT = TypeVar("MessageT", bound=Message)

_VARINT, _FIXED_64, _DELIMITED, _FIXED_32 = 0, 1, 2, 5
_WIRE_TYPE = {
    **dict.fromkeys(
        (Field.TYPE_BOOL, Field.TYPE_ENUM, Field.TYPE_UINT32, Field.TYPE_UINT64, Field.TYPE_INT64), _VARINT
    ),
    **dict.fromkeys((Field.TYPE_STRING, Field.TYPE_BYTES, Field.TYPE_MESSAGE), _DELIMITED),
    Field.TYPE_DOUBLE: _FIXED_64,
}
_DOUBLE = struct.Struct("<d")
_ONE_BYTE = [bytes([value]) for value in range(0x80)]
_ALL_64_BITS = 2**64 - 1


def parse(kind: type[MessageT], data: bytes, max_bytes: int = MAX_MESSAGE_BYTES) -> MessageT:
    """Has `kind`'s fields, `HasField` and `WhichOneof`, and perhaps nothing else of it. Raises `BadMessage`."""
    if len(data) > max_bytes:
        raise BadMessage(f"it has {len(data):,} bytes, and the limit is {max_bytes:,}", "too_large")
    message: MessageT = _plain_class(kind.DESCRIPTOR)()
    try:
        if _LIBRARY_IS_COMPILED and len(data) * _MOST_FIELDS_PER_BYTE <= MAX_FIELDS:
            return kind.FromString(data)
        _read(message, data, MAX_FIELDS)
    except (DecodeError, IndexError, UnicodeDecodeError, struct.error):
        raise BadMessage(f"it is not a {kind.DESCRIPTOR.full_name} in protobuf", "malformed") from None
    return message


def write(kind: type[Message], /, **fields: Any) -> bytes:
    """A nested message is given as its bytes, and None leaves a field out."""
    writers = _writers(kind.DESCRIPTOR)
    return b"".join([writers[name](value) for name, value in fields.items() if value is not None])


def write_rows(kind: type[Message], /, **columns: Iterable[Any]) -> Iterator[bytes]:
    """One message for each row of the columns. Cheaper than a `write` for each."""
    writers = _writers(kind.DESCRIPTOR)
    return map(b"".join, zip(*(map(writers[name], values) for name, values in columns.items()), strict=True))


class _Reading(NamedTuple):
    name: str
    repeated: bool
    convert: Callable[[Any], Any] | None
    nested: Any
    rivals: tuple[str, ...]  # the other fields of its oneof


class _Plain:
    """Its class holds the defaults, so only the fields that were sent take memory."""

    _descriptor: Any

    def HasField(self, name: str) -> bool:
        return name in vars(self)

    def WhichOneof(self, name: str) -> str | None:
        choices = (field.name for field in self._descriptor.oneofs_by_name[name].fields)
        return next(filter(self.HasField, choices), None)


def _signed(bits: int) -> Callable[[int], int]:
    half = 1 << bits - 1
    return lambda value: (value + half) % (2 * half) - half


_CONVERT: dict[int, Callable[[Any], Any]] = {
    Field.TYPE_BOOL: bool,
    Field.TYPE_ENUM: _signed(32),
    Field.TYPE_UINT32: (2**32 - 1).__and__,
    Field.TYPE_INT64: _signed(64),
    Field.TYPE_STRING: bytes.decode,
}


def is_repeated(field: Any) -> bool:
    return bool(field.is_repeated if hasattr(field, "is_repeated") else field.label == Field.LABEL_REPEATED)


def _wire_type(field: Any) -> int:
    if field.type not in _WIRE_TYPE:
        raise TypeError(f"{field.full_name} has a type that {__name__} can neither read nor write")
    return _WIRE_TYPE[field.type]


@cache
def _plain_class(descriptor: Any) -> Any:
    readings: dict[int, _Reading] = {}
    defaults: dict[str, Any] = {}
    for field in descriptor.fields:
        repeated, nested = is_repeated(field), field.message_type and _plain_class(field.message_type)
        if nested and nested._is_map_entry:
            defaults[field.name] = MappingProxyType({})
        else:
            defaults[field.name] = () if repeated else nested() if nested else field.default_value
        choices = field.containing_oneof.fields if field.containing_oneof else ()
        rivals = tuple(other.name for other in choices if other.name != field.name)
        tag = field.number << 3 | _wire_type(field)
        readings[tag] = _Reading(field.name, repeated, _CONVERT.get(field.type), nested, rivals)
    own = {"_readings": readings, "_descriptor": descriptor, "_is_map_entry": descriptor.GetOptions().map_entry}
    return type(descriptor.name, (_Plain,), defaults | own)


def _read(message: Any, data: bytes, fields_left: int) -> int:
    """One flat loop, since a call for each field would double the cost. Returns what is left of the limit."""
    readings, values, at, end = message._readings, vars(message), 0, len(data)
    value: Any
    while at < end:
        if (fields_left := fields_left - 1) < 0:
            raise BadMessage(f"it has more than {MAX_FIELDS:,} fields", "too_large")
        tag, at = (data[at], at + 1) if data[at] < 0x80 else _varint_at(data, at)
        wire_type = tag & 7
        if wire_type == _FIXED_64:
            (value,), at = _DOUBLE.unpack_from(data, at), at + 8
        elif wire_type in (_VARINT, _DELIMITED):
            value, at = (data[at], at + 1) if data[at] < 0x80 else _varint_at(data, at)
            if wire_type == _DELIMITED:
                value, at = data[at : at + value], at + value
        else:
            at += 4 if wire_type == _FIXED_32 else end  # the other types are not proto3's
        if at > end or tag < 8:
            raise IndexError
        if tag not in readings:
            if wire_type == _DELIMITED:
                fields_left = _read_packed(message, tag - _DELIMITED, value, fields_left)
            continue
        name, repeated, convert, nested, rivals = readings[tag]
        if convert:
            value = convert(value)
        elif nested:
            inner, value = value, (not repeated and values.get(name)) or nested()  # sent twice, its parts add up
            fields_left = _read(value, inner, fields_left - _FIELDS_PER_OBJECT)
            if nested._is_map_entry:
                values.setdefault(name, {})[value.key] = value.value
                continue
        if repeated:
            values.setdefault(name, []).append(value)
            continue
        values[name] = value
        if rivals:
            for rival in rivals:
                values.pop(rival, None)
    return fields_left


def _read_packed(message: Any, untyped_tag: int, data: bytes, fields_left: int) -> int:
    """Repeated numbers that were sent as one field. Any other field is one that we do not know."""
    doubles = message._readings.get(untyped_tag | _FIXED_64)
    reading = doubles or message._readings.get(untyped_tag | _VARINT)
    if not (reading and reading.repeated):
        return fields_left
    if (fields_left := fields_left - len(data) // (_DOUBLE.size if doubles else 1)) < 0:
        raise BadMessage(f"it has more than {MAX_FIELDS:,} fields", "too_large")
    numbers = vars(message).setdefault(reading.name, [])
    if doubles:
        numbers += (number for (number,) in _DOUBLE.iter_unpack(data))
        return fields_left
    at = 0
    while at < len(data):
        number, at = _varint_at(data, at)
        numbers.append(reading.convert(number) if reading.convert else number)
    return fields_left


def _varint_at(data: bytes, at: int) -> tuple[int, int]:
    value = 0
    for position, byte in enumerate(data[at : at + 10]):
        value |= (byte & 0x7F) << 7 * position
        if byte < 0x80:
            return value & _ALL_64_BITS, at + position + 1
    raise IndexError


def _varint(value: int) -> bytes:
    if 0 <= value < 0x80:
        return _ONE_BYTE[value]
    value, data = value & _ALL_64_BITS, bytearray()
    while value >= 0x80:
        data.append(value & 0x7F | 0x80)
        value >>= 7
    data.append(value)
    return bytes(data)


@cache
def _writers(descriptor: Any) -> dict[str, Callable[[Any], bytes]]:
    return {field.name: _writer(field) for field in descriptor.fields}


def _writer(field: Any) -> Callable[[Any], bytes]:
    wire_type = _wire_type(field)
    tag = _varint(field.number << 3 | wire_type)

    def delimited(data: bytes) -> bytes:
        return tag + _varint(len(data)) + data

    by_wire_type: dict[int, Callable[[Any], bytes]] = {
        _VARINT: lambda number: tag + _varint(int(number)),
        _FIXED_64: lambda number: tag + _DOUBLE.pack(number),
        _DELIMITED: (lambda text: delimited(text.encode())) if field.type == Field.TYPE_STRING else delimited,
    }
    one = by_wire_type[wire_type]
    if is_repeated(field):
        return lambda values: b"".join(map(one, values))
    if field.message_type or field.containing_oneof:  # here, being present says something
        return one
    if wire_type == _FIXED_64:
        zero = one(0.0)  # and not -0.0, which protobuf keeps
        return lambda number: b"" if (data := one(number)) == zero else data
    return lambda value: one(value) if value else b""
