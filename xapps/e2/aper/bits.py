"""Bit cursors, and the whole numbers and length determinants that every type is built from.

The reader trusts nothing: it checks each length against the bytes left before it slices, and one decode shares a
budget of list items and nesting, so hostile input costs bounded time and memory.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from xapps.e2.errors import MalformedError

FRAGMENT = 16_384  # lengths from here up are sent as one to four such blocks at a time


@dataclass(slots=True)
class Budget:
    """What one decode may still spend. A 1,700-UE report with 14 measurements has 75,000 list items."""

    items: int = 200_000
    depth: int = 32


class Reader:
    __slots__ = ("_data", "_position", "budget")

    def __init__(self, data: bytes, budget: Budget | None = None) -> None:
        self._data = data
        self._position = 0
        self.budget = budget or Budget()

    @property
    def bits_left(self) -> int:
        return len(self._data) * 8 - self._position

    def bits(self, count: int) -> int:
        start = self._position
        self._position = end = start + count
        if end > len(self._data) * 8:
            raise MalformedError("the data ends early")
        return int.from_bytes(self._data[start >> 3 : (end + 7) >> 3]) >> (-end & 7) & ((1 << count) - 1)

    def align(self) -> None:
        self._position += -self._position & 7

    def octets(self, count: int) -> bytes:
        """Whole octets, from the next octet boundary."""
        start = (self._position + 7) >> 3
        if start + count > len(self._data):
            raise MalformedError(f"the data ends early: {count} bytes wanted, {len(self._data) - start} left")
        self._position = (start + count) * 8
        return self._data[start : start + count]

    def whole(self, low: int, high: int) -> int:
        """A number known to lie in low..high."""
        span = high - low
        if span < 255:
            offset = self.bits(span.bit_length())
        elif span < 65_536:
            offset = int.from_bytes(self.octets(octet_count(span)))
        else:
            offset = int.from_bytes(self.octets(self.whole(1, octet_count(span))))
        if offset > span:
            raise MalformedError(f"{low + offset} is outside {low}..{high}")
        return low + offset

    def small(self) -> int:
        """A "normally small" number: the index of an extension."""
        if self.bits(1):
            raise MalformedError("more than 64 extensions")
        return self.bits(6)

    def lengths(self) -> Iterator[int]:
        """The size of each fragment of an unbounded field. Read a fragment's content before asking for the next."""
        while (first := self.octets(1)[0]) >= 0xC0:
            if not 0xC1 <= first <= 0xC4:
                raise MalformedError(f"{first:#x} is not a length")
            yield (first & 7) * FRAGMENT
        yield first if first < 0x80 else (first & 0x3F) << 8 | self.octets(1)[0]

    def counted(self) -> bytes:
        """Octets that follow their own length."""
        return b"".join([self.octets(count) for count in self.lengths()])

    def finish(self) -> None:
        """Bytes left over mean that the data was of another type. A value with no bits is sent as one byte."""
        spare = self.bits_left // 8 - (self._position == 0)
        if spare > 0:
            raise MalformedError(f"{spare} bytes are left over")


class Writer:
    __slots__ = ("_data", "_pending", "_pending_bits")

    def __init__(self) -> None:
        self._data = bytearray()
        self._pending = 0
        self._pending_bits = 0

    def bits(self, value: int, count: int) -> None:
        self._pending = self._pending << count | value
        self._pending_bits += count

    def align(self) -> None:
        if count := self._pending_bits:
            self._data += (self._pending << (-count & 7)).to_bytes((count + 7) >> 3)
            self._pending = self._pending_bits = 0

    def octets(self, data: bytes) -> None:
        self.align()
        self._data += data

    def whole(self, value: int, low: int, high: int) -> None:
        if not low <= value <= high:
            raise MalformedError(f"{value} is outside {low}..{high}")
        span, offset = high - low, int(value) - low
        if span < 255:
            self.bits(offset, span.bit_length())
        elif span < 65_536:
            self.octets(offset.to_bytes(octet_count(span)))
        else:
            self.whole(octet_count(offset), 1, octet_count(span))
            self.octets(offset.to_bytes(octet_count(offset)))

    def small(self, value: int) -> None:
        self.bits(value, 7)

    def fragments(self, total: int) -> Iterator[slice]:
        """Writes the length of each fragment of an unbounded field, and yields the part to write after it."""
        start = 0
        while blocks := min((total - start) // FRAGMENT, 4):
            self.octets(bytes([0xC0 | blocks]))
            yield slice(start, start + blocks * FRAGMENT)
            start += blocks * FRAGMENT
        self.octets(_length(total - start))
        yield slice(start, total)

    def counted(self, data: bytes) -> None:
        for part in self.fragments(len(data)):
            self.octets(data[part])

    def finish(self) -> bytes:
        self.align()
        return bytes(self._data) or b"\0"


def octet_count(value: int) -> int:
    return (value.bit_length() + 7) >> 3 or 1


def _length(count: int) -> bytes:
    return count.to_bytes(1) if count < 0x80 else (0x8000 | count).to_bytes(2)


def counted(data: bytes) -> bytes:
    """`Writer.counted` for hot code that is already on an octet boundary."""
    size = len(data)
    if size < FRAGMENT:
        return (size.to_bytes(1) if size < 0x80 else _length(size)) + data
    writer = Writer()
    writer.counted(data)
    return writer.finish()


def read_counted(data: bytes, at: int) -> tuple[bytes, int]:
    """`Reader.counted` for hot code that is on an octet boundary: the octets, and the offset after them."""
    first = data[at] if at < len(data) else 0
    if first >= 0xC0:
        reader = Reader(data[at:])
        return reader.counted(), len(data) - reader.bits_left // 8
    if first < 0x80:
        start, end = at + 1, at + 1 + first
    else:
        start, end = at + 2, at + 2 + (int.from_bytes(data[at : at + 2]) & 0x3FFF)
    if end > len(data):
        raise MalformedError(f"the data ends {end - len(data)} bytes early")
    return data[start:end], end
