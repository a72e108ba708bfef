"""The compiled loops of the fast paths, `kpm_scan` and `kpm_write`: the values of KPM records, from and to aligned PER.

A value opens with a tag. `000nn` is an INTEGER of nn + 1 octets and `001` a REAL, and each is then padded to an octet.
`010` is noValue, which has no content and no padding, so the tag after it may start inside an octet.
"""

import math

import numpy as np
from numpy.typing import NDArray

from xapps.arrays import Floats, Ints, kernel, subroutine

Octets = NDArray[np.uint8]

UNUSUAL = -1  # in place of a position: the general decoder must read this message

_REAL, _NO_VALUE = 0b001, 0b010
_LONGEST_ITEM = 13  # octets: a tag that spills over, a length, a form, two of exponent and seven of mantissa


@kernel
def read_entries(data: Octets, start: int, count: int, has_ids: bool) -> tuple[Floats, Octets, int, int, int]:
    """Reads `count` entries, each a UE id, an octet of flags, one record and a tail of names that is the same in all.

    Returns their values row after row, their ids end to end, their flags, and the start and end of the first tail.
    """
    ids, id_octets = np.empty(len(data) if has_ids else 0, np.uint8), 0
    values, width = np.empty(0), 0
    at, flags, tail_start, tail_end = start, 0, UNUSUAL, UNUSUAL
    for row in range(count):
        id_end = _id_end(data, at) if has_ids else at
        if id_end + 5 > len(data) or _number(data, id_end + 1, 3) != 0:  # a list of one record, with no flag
            return values, ids, 0, UNUSUAL, UNUSUAL
        for index in range(at, id_end):
            ids[id_octets] = data[index]
            id_octets += 1
        if row == 0:
            flags, width = _octet(data, id_end), _octet(data, id_end + 4)
            if width >= 0x80 or 3 * count * width > 8 * len(data):
                return values, ids, 0, UNUSUAL, UNUSUAL
            values = np.empty(count * width)
        at = _read_record(data, id_end + 5, values, row * width, width)
        if at == UNUSUAL or _octet(data, id_end) != flags or _octet(data, id_end + 4) != width:
            return values, ids, 0, UNUSUAL, UNUSUAL
        if row == 0:
            tail_start, tail_end = at, _tail_end(data, at, flags) if has_ids else len(data)
        if not _repeats(data, tail_start, tail_end, at):
            return values, ids, 0, UNUSUAL, UNUSUAL
        at += tail_end - tail_start
    return values, ids[:id_octets], flags, tail_start, tail_end if at == len(data) else UNUSUAL


@subroutine
def _octet(data: Octets, at: int) -> int:
    """Zero past the end. Positions only rise, so the callers notice an overrun later."""
    return int(data[at]) if at < len(data) else 0


@subroutine
def _number(data: Octets, at: int, size: int) -> int:
    number = 0
    for index in range(at, at + size):
        number = number << 8 | _octet(data, index)
    return number


@subroutine
def _repeats(data: Octets, start: int, end: int, at: int) -> bool:
    if start > end or at + end - start > len(data):
        return False
    differences = 0
    for offset in range(end - start):
        differences |= data[start + offset] ^ data[at + offset]
    return differences == 0


@subroutine
def _id_end(data: Octets, at: int) -> int:
    """Only measures the id. `kpm_scan` reads it, and checks that it is of a form that is measured so."""
    head = _number(data, at, 2)
    if head & 0x1800:
        return at + 3 + (head >> 7 & 3) + (8 if head & 0x0200 else 0)
    end = at + 10 + (head >> 2 & 7)
    if head & 0x0200:
        end += 2 + (_octet(data, end) >> 3)
    return end + (8 if head & 0x0080 else 0)


@subroutine
def _tail_end(data: Octets, at: int, flags: int) -> int:
    """Likewise for the names, each with its label, and the period."""
    count, at = _number(data, at, 2) + 1, at + 2
    for _ in range(min(count, 0x80)):
        at += 2 + (_number(data, at, 2) >> 4) + 1 + 4
    return at + 2 + (_octet(data, at) >> 6) if flags & 0x20 else at


@subroutine
def _read_record(data: Octets, at: int, values: Floats, first: int, width: int) -> int:
    used = 0  # bits of the octet at `at`
    for index in range(first, first + width):
        tag = _number(data, at, 2) >> (11 - used) & 31
        if tag < 4:
            start = at + 1 if used <= 3 else at + 2
            values[index] = _number(data, start, tag + 1)
            at, used = start + tag + 1, 0
        elif tag >> 2 == _REAL:
            start = at + 1 if used <= 5 else at + 2
            size = _octet(data, start)
            if not _read_real(data, start + 1, size, values, index):
                return UNUSUAL
            at, used = start + 1 + size, 0
        elif tag >> 2 == _NO_VALUE:
            values[index] = math.nan
            at, used = at + (used >= 5), (used + 3) & 7
        else:
            return UNUSUAL
    return at + (used > 0)


@subroutine
def _read_real(data: Octets, at: int, size: int, values: Floats, index: int) -> bool:
    """Zero, the values that are not finite, and base 2 with a mantissa that a double holds. False for other forms."""
    form = _octet(data, at)
    exponent_size = (form & 1) + 1
    mantissa_size = size - 1 - exponent_size
    if size == 0:
        values[index] = 0.0
    elif size == 1 and 0x40 <= form <= 0x42:
        values[index] = math.nan
    elif form & 0xBE == 0x80 and 1 <= mantissa_size <= 7:
        exponent = _number(data, at + 1, exponent_size)
        exponent -= (exponent >> (8 * exponent_size - 1)) << (8 * exponent_size)
        magnitude = math.ldexp(float(_number(data, at + 1 + exponent_size, mantissa_size)), exponent)
        values[index] = -magnitude if form & 0x40 else magnitude
        return math.isfinite(magnitude)
    else:
        return False
    return True


@kernel
def write_records(values: Floats) -> tuple[Octets, Ints]:
    """The items of each row of `values`, end to end, and where each row ends. Whole numbers go as INTEGER."""
    rows, width = values.shape
    data, ends = np.zeros(rows * (width * _LONGEST_ITEM + 1) + 1, np.uint8), np.empty(rows, np.int64)
    bit = 0
    for row in range(rows):
        for value in values[row]:
            if not math.isfinite(value):
                bit = _write_tag(data, bit, _NO_VALUE, 3)
            elif 0 <= value < 2.0**32 and value == math.floor(value):
                size = _size(int(value))
                at = (_write_tag(data, bit, size - 1, 5) + 7) >> 3
                bit = 8 * _write_number(data, at, int(value), size)
            else:
                bit = 8 * _write_real(data, (_write_tag(data, bit, _REAL, 3) + 7) >> 3, value)
        ends[row] = (bit + 7) >> 3
        bit = 8 * ends[row]
    return data[: bit >> 3], ends


@subroutine
def _size(number: int) -> int:
    size = 1
    while number >> (8 * size):
        size += 1
    return size


@subroutine
def _write_tag(data: Octets, bit: int, tag: int, bits: int) -> int:
    shifted = tag << (16 - bits - (bit & 7))
    data[bit >> 3] |= shifted >> 8
    data[(bit >> 3) + 1] |= shifted & 0xFF
    return bit + bits


@subroutine
def _write_number(data: Octets, at: int, number: int, size: int) -> int:
    for index in range(size):
        data[at + index] = number >> (8 * (size - 1 - index)) & 0xFF
    return at + size


@subroutine
def _write_real(data: Octets, at: int, value: float) -> int:
    """Its length, and the canonical form of X.690: base 2, with an odd mantissa."""
    fraction, exponent = math.frexp(abs(value))
    mantissa, exponent = int(fraction * 2.0**53), exponent - 53
    while mantissa & 1 == 0:
        mantissa, exponent = mantissa >> 1, exponent + 1
    exponent_size, mantissa_size = 1 if -128 <= exponent < 128 else 2, _size(mantissa)
    data[at] = 1 + exponent_size + mantissa_size
    data[at + 1] = (0xC0 if value < 0 else 0x80) | (exponent_size - 1)
    return _write_number(data, _write_number(data, at + 2, exponent, exponent_size), mantissa, mantissa_size)


def warm_up() -> None:
    """Compile both, or load them from the cache, so that no first report waits for it."""
    read_entries(np.frombuffer(bytes(1), np.uint8), 0, 1, False)
    write_records(np.zeros((1, 1)))
