"""ASN.1 types as objects that read and write themselves.

Values are plain Python: a SEQUENCE is a dict without its absent fields, a CHOICE is a dict of one entry, a SEQUENCE OF
is a list and an ENUMERATED is its name. Every SEQUENCE, CHOICE and ENUMERATED that we describe has an extension marker,
so these classes always expect one. Extensions that a description leaves out are skipped.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from xapps.e2.aper.bits import Budget, Reader, Writer
from xapps.e2.aper.real import decode_real, encode_real
from xapps.e2.errors import E2Error, MalformedError, UnsupportedError

Value = Any

_MAX_INTEGER_OCTETS = 16
_MAX_EXTENSIONS = 64


class Bits(NamedTuple):
    value: int
    size: int


class Type(ABC):
    @abstractmethod
    def read(self, reader: Reader) -> Value: ...

    @abstractmethod
    def write(self, writer: Writer, value: Value) -> None: ...

    def decode(self, data: bytes, budget: Budget | None = None) -> Value:
        reader = Reader(data, budget)
        value = self.read(reader)
        reader.finish()
        return value

    def encode(self, value: Value) -> bytes:
        writer = Writer()
        self.write(writer, value)
        return writer.finish()


class Null(Type):
    def read(self, reader: Reader) -> None:
        return None

    def write(self, writer: Writer, value: None) -> None:
        return None


class Boolean(Type):
    def read(self, reader: Reader) -> bool:
        return bool(reader.bits(1))

    def write(self, writer: Writer, value: bool) -> None:
        writer.bits(value, 1)


class Real(Type):
    def read(self, reader: Reader) -> float:
        return decode_real(reader.counted())

    def write(self, writer: Writer, value: float) -> None:
        writer.counted(encode_real(value))


class Integer(Type):
    """With no bounds. Some encoders write zero with no content, which reads as zero here."""

    def read(self, reader: Reader) -> int:
        content = reader.counted()
        if len(content) > _MAX_INTEGER_OCTETS:
            raise MalformedError(f"an INTEGER of {len(content)} bytes")
        return int.from_bytes(content, signed=True)

    def write(self, writer: Writer, value: int) -> None:
        value = int(value)
        writer.counted(value.to_bytes(max(value, ~value).bit_length() // 8 + 1, signed=True))


class Range(Integer):
    """An INTEGER with bounds."""

    def __init__(self, low: int, high: int, *, extensible: bool = False) -> None:
        self._low, self._high, self._extensible = low, high, extensible

    def read(self, reader: Reader) -> int:
        if self._extensible and reader.bits(1):
            return super().read(reader)
        return reader.whole(self._low, self._high)

    def write(self, writer: Writer, value: int) -> None:
        beyond = self._extensible and not self._low <= value <= self._high
        writer.bits(int(beyond), self._extensible)
        if beyond:
            super().write(writer, value)
        else:
            writer.whole(value, self._low, self._high)


class Enumerated(Type):
    """Names are separated by spaces. A value from a later version reads as "extension-N"."""

    def __init__(self, root: str, additions: str = "") -> None:
        self._root, known = root.split(), additions.split()
        self._additions = known + [f"extension-{index}" for index in range(len(known), _MAX_EXTENSIONS)]

    def read(self, reader: Reader) -> str:
        if not reader.bits(1):
            return self._root[reader.whole(0, len(self._root) - 1)]
        return self._additions[reader.small()]

    def write(self, writer: Writer, value: str) -> None:
        _write_index(writer, value, self._root, self._additions)


def _write_index(writer: Writer, name: str, root: list[str], additions: list[str]) -> None:
    writer.bits(name not in root, 1)
    if name in root:
        writer.whole(root.index(name), 0, len(root) - 1)
    elif name in additions:
        writer.small(additions.index(name))
    else:
        raise MalformedError(f"{name!r} is not one of this type's names")


class _Size:
    """The size of a string or list. With no upper bound, or one of 64K or more, the content may come in fragments."""

    def __init__(self, low: int, high: int | None, extensible: bool = False) -> None:
        self._low, self._high, self._extensible = low, high, extensible

    def read(self, reader: Reader) -> Iterable[int]:
        if self._extensible and reader.bits(1):
            return reader.lengths()
        if self._high is None:
            return self._at_least_low(reader.lengths())
        return (reader.whole(self._low, self._high),)

    def _at_least_low(self, counts: Iterator[int]) -> Iterator[int]:
        total = 0
        for count in counts:
            total += count
            yield count
        self._check(total)

    def _check(self, total: int) -> None:
        if total < self._low:
            raise MalformedError(f"a size of {total} where at least {self._low} is needed")

    def write(self, writer: Writer, total: int) -> Iterable[slice]:
        if self._high is None:
            self._check(total)
            return writer.fragments(total)
        beyond = self._extensible and not self._low <= total <= self._high
        writer.bits(beyond, self._extensible)
        if beyond:
            return writer.fragments(total)
        if not self._low <= total <= self._high:
            raise MalformedError(f"a size of {total} is outside {self._low}..{self._high}")
        writer.whole(total, self._low, self._high)
        return (slice(0, total),)


class BitString(Type):
    def __init__(self, low: int = 0, high: int | None = None) -> None:
        self._size = _Size(low, high)
        self._aligned = low != high or low > 16

    def read(self, reader: Reader) -> Bits:
        value = size = 0
        for count in self._size.read(reader):
            if self._aligned:
                reader.align()
            value = value << count | reader.bits(count)
            size += count
        return Bits(value, size)

    def write(self, writer: Writer, value: Bits) -> None:
        number, size = int(value.value), value.size
        if number >> size:
            raise MalformedError(f"{number} does not fit {size} bits")
        for part in self._size.write(writer, size):
            if self._aligned:
                writer.align()
            count = part.stop - part.start
            writer.bits(number >> (size - part.stop) & ((1 << count) - 1), count)


class OctetString(Type):
    def __init__(self, low: int = 0, high: int | None = None, *, extensible: bool = False) -> None:
        self._size = _Size(low, high, extensible)
        self._aligned = low != high or low > 2

    def read(self, reader: Reader) -> Value:
        return b"".join([self._read_part(reader, count) for count in self._size.read(reader)])

    def _read_part(self, reader: Reader, count: int) -> bytes:
        return reader.octets(count) if self._aligned and count else reader.bits(8 * count).to_bytes(count)

    def write(self, writer: Writer, value: Value) -> None:
        for part in self._size.write(writer, len(value)):
            if self._aligned and value:
                writer.octets(value[part])
            else:
                writer.bits(int.from_bytes(value), 8 * len(value))


class Text(OctetString):
    """A PrintableString. Any ASCII passes, because real nodes send "_" and ">", which the type excludes."""

    def __init__(self, low: int = 0, high: int | None = None) -> None:
        super().__init__(low, high, extensible=high is not None)

    def read(self, reader: Reader) -> str:
        content: bytes = super().read(reader)
        if not content.isascii():
            raise MalformedError(f"{content[:40]!r} is not ASCII")
        return content.decode()

    def write(self, writer: Writer, value: str) -> None:
        if not value.isascii():
            raise MalformedError(f"{value!r} is not ASCII")
        super().write(writer, value.encode())


class PaddedText(Text):
    """As pycrate writes it: aligned even when it is empty, where X.691 adds nothing after the length."""

    def _read_part(self, reader: Reader, count: int) -> bytes:
        return reader.octets(count)


class SequenceOf(Type):
    def __init__(self, item: Type, low: int = 1, high: int | None = 65_535) -> None:
        self._item, self._size = item, _Size(low, high)

    def read(self, reader: Reader) -> list[Value]:
        items: list[Value] = []
        for count in self._size.read(reader):
            if count > reader.bits_left:
                raise MalformedError(f"{count} items cannot fit in {reader.bits_left} bits")
            reader.budget.items -= count
            if reader.budget.items < 0:
                raise UnsupportedError("too many list items in one message")
            items += [self._item.read(reader) for _ in range(count)]
        return items

    def write(self, writer: Writer, value: list[Value]) -> None:
        for part in self._size.write(writer, len(value)):
            for item in value[part]:
                self._item.write(writer, item)


class Sequence(Type):
    """A field whose name ends in "?" is optional, as every addition is."""

    def __init__(self, fields: dict[str, Type], additions: dict[str, Type] | None = None) -> None:
        self._fields = [(name.rstrip("?"), kind, name.endswith("?")) for name, kind in fields.items()]
        self._optional = [name for name, _, optional in self._fields if optional]
        self._additions = list((additions or {}).items())

    def read(self, reader: Reader) -> dict[str, Value]:
        flag = 1 << len(self._optional)
        flags = reader.bits(len(self._optional) + 1)
        extended = flags & flag
        value = {}
        for name, kind, optional in self._fields:
            if optional and not flags & (flag := flag >> 1):
                continue
            try:
                value[name] = kind.read(reader)
            except E2Error as error:
                raise error.within(name) from None
        if extended:
            self._read_additions(reader, value)
        return value

    def _read_additions(self, reader: Reader, value: dict[str, Value]) -> None:
        for index in [index for index in range(reader.small() + 1) if reader.bits(1)]:
            content = reader.counted()
            if index < len(self._additions):
                name, kind = self._additions[index]
                value[name] = kind.decode(content, reader.budget)

    def write(self, writer: Writer, value: dict[str, Value]) -> None:
        added = [(kind, value[name]) for name, kind in self._additions if name in value]
        writer.bits(bool(added), 1)
        for name in self._optional:
            writer.bits(value.get(name) is not None, 1)
        for name, kind, optional in self._fields:
            if optional and value.get(name) is None:
                continue
            try:
                kind.write(writer, value[name])
            except E2Error as error:
                raise error.within(name) from None
        if added:
            writer.small(len(self._additions) - 1)
            for name, _ in self._additions:
                writer.bits(name in value, 1)
            for kind, addition in added:
                writer.counted(kind.encode(addition))


class Choice(Type):
    """An alternative described as None is one that we recognise and do not read."""

    def __init__(self, root: dict[str, Type | None], additions: dict[str, Type | None] | None = None) -> None:
        self._root, self._additions = list(root), list(additions or {})
        self._kinds = root | (additions or {})

    def read(self, reader: Reader) -> dict[str, Value]:
        if not reader.bits(1):
            name = self._root[reader.whole(0, len(self._root) - 1)]
            return {name: self._kind(name).read(reader)}
        index, content = reader.small(), reader.counted()
        name = self._additions[index] if index < len(self._additions) else f"the later alternative {index}"
        return {name: self._kind(name).decode(content, reader.budget)}

    def write(self, writer: Writer, value: dict[str, Value]) -> None:
        [(name, chosen)] = value.items()
        _write_index(writer, name, self._root, self._additions)
        if name in self._root:
            self._kind(name).write(writer, chosen)
        else:
            writer.counted(self._kind(name).encode(chosen))

    def _kind(self, name: str) -> Type:
        if (kind := self._kinds.get(name)) is None:
            raise UnsupportedError(f"{name} is not supported")
        return kind


class Recursive(Type):
    """Stands for a type inside its own description, and bounds how deeply it nests."""

    def __init__(self, resolve: Callable[[], Type]) -> None:
        self._resolve = resolve

    def read(self, reader: Reader) -> Value:
        reader.budget.depth -= 1
        if reader.budget.depth < 0:
            raise UnsupportedError("nested too deeply")
        value = self._resolve().read(reader)
        reader.budget.depth += 1
        return value

    def write(self, writer: Writer, value: Value) -> None:
        self._resolve().write(writer, value)


class FirstOf(Type):
    """A whole message whose layout differs between senders: read as the first that fits, written as the first."""

    def __init__(self, *layouts: Type) -> None:
        self._layouts = layouts

    def read(self, reader: Reader) -> Value:
        data = reader.octets(reader.bits_left // 8)
        errors = []
        for layout in self._layouts:
            try:
                return layout.decode(data)
            except E2Error as error:
                errors.append(error)
        raise errors[0]

    def write(self, writer: Writer, value: Value) -> None:
        self._layouts[0].write(writer, value)
