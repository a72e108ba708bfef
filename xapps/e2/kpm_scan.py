"""The fast path for KPM reports: a compiled walk over the bytes (`kpm_records`) that builds no tree.

It reads the shape that nodes send for our subscriptions: one record per UE, unlabelled measurements that are named,
and the same names for every UE. In that shape nearly everything falls on an octet boundary, and the names, which are
most of the bytes, are read once and then only compared. On anything else it gives up, and the general decoder either
reads the message or says what is wrong. A property test and the fuzzer hold the two to the same answers.
"""

from collections import deque
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from xapps.arrays import Floats
from xapps.e2.aper.bits import read_counted
from xapps.e2.errors import E2Error
from xapps.e2.values import Guami, UeId, UeKind

PER_UE = b"\x40\x00"  # opens message format 3
WHOLE_CELL = b"\x0c"  # opens message format 1, when it has names and a period
NO_LABEL = b"\x01\x20\x00\x00"  # a list of one label, noLabel
ONE_RECORD = b"\x00\x00\x00"  # a list of one record, with no flag

_NAMES, _PERIOD = 0x40, 0x20  # the optional fields of a report, in its first octet
_MAX_REMEMBERED_BYTES = 2048
_recent_names: deque[tuple[bytes, int, tuple[str, ...]]] = deque(maxlen=8)  # their bytes, their flags, and the names


class Table(NamedTuple):
    names: tuple[str, ...]
    ues: tuple[UeId, ...]
    values: Floats  # row after row


class _UnusualError(Exception):
    pass


def scan(message: bytes) -> Table | None:
    try:
        if message.startswith(PER_UE):
            body, end = read_counted(message, 2)
            _expect(end == len(message))
            return _scan_ues(body)
        return _scan_cell(message)
    except (_UnusualError, E2Error, IndexError, UnicodeDecodeError):
        return None


def _expect(usual: object) -> None:
    if not usual:
        raise _UnusualError


def _scan_cell(data: bytes) -> Table:
    return _scan_entries(data, 0, 1, has_ids=False)


def _scan_ues(data: bytes) -> Table:
    count = int.from_bytes(data[1:3]) + 1
    _expect(data[0] == 0 and count <= 65_535)
    return _scan_entries(data, 3, count, has_ids=True)


def _scan_entries(data: bytes, start: int, count: int, has_ids: bool) -> Table:
    from xapps.e2.kpm_records import UNUSUAL, read_entries  # which imports numba, as most commands need not

    values, ids, flags, tail_start, tail_end = read_entries(np.frombuffer(data, np.uint8), start, count, has_ids)
    _expect(tail_end != UNUSUAL)
    names, end = _names(data, tail_start, flags if has_ids else flags << 3)
    ues = (_ues if len(ids) > _MAX_REMEMBERED_BYTES else _remembered_ues)(ids.tobytes())
    _expect(end == tail_end and len(values) == count * len(names) and len(ues) == count * has_ids)
    return Table(names, ues, values)


def _ues(ids: bytes) -> tuple[UeId, ...]:
    ues, at = [], 0
    while at < len(ids):
        ue, at = _ue(ids, at)
        ues.append(ue)
    _expect(at == len(ids))
    return tuple(ues)


_remembered_ues = lru_cache(maxsize=4096)(_ues)  # a cell's UEs are mostly those of its last report


def _ue(data: bytes, at: int) -> tuple[UeId, int]:
    """The first 16 bits hold the kind of id, its optional fields and the length of its number."""
    head = data[at] << 8 | data[at + 1]
    guami = None
    f1ap_ids: tuple[int, ...] = ()
    if head & 0xFC00 in (0x0800, 0x1000):
        kind, has_ran_id = UeKind.GNB_DU if head & 0x0800 else UeKind.GNB_CU_UP, head & 0x0200
        end = at + 3 + (head >> 7 & 3)
        number = int.from_bytes(data[at + 2 : end])
    else:
        _expect(head & 0xFD60 == 0 and head & 0x1C <= 0x10)
        kind, has_ran_id = UeKind.GNB, head & 0x0080
        end = at + 10 + (head >> 2 & 7)
        number, guami = int.from_bytes(data[at + 2 : end - 7]), _guami(data[end - 7 : end])
        if head & 0x0200:
            _expect(data[end] < 0x20)  # a list of one
            at, end = end + 1, end + 2 + (data[end] >> 3)
            f1ap_ids = (int.from_bytes(data[at:end]),)
    if has_ran_id:
        return UeId(kind, number, guami, f1ap_ids, data[end : end + 8]), end + 8
    return UeId(kind, number, guami, f1ap_ids), end


@lru_cache(maxsize=64)
def _guami(data: bytes) -> Guami:
    _expect(data[0] == 0)
    return Guami(data[1:4], data[4], data[5] << 2 | data[6] >> 6, data[6] & 0x3F)


def _names(data: bytes, at: int, flags: int) -> tuple[tuple[str, ...], int]:
    """What follows the record: the names, then perhaps the period. A subscription's reports all have the same."""
    for known, known_flags, names in _recent_names:
        if flags == known_flags and data.startswith(known, at):
            return names, at + len(known)
    names, end = _read_names(data, at, flags)
    if end <= min(len(data), at + _MAX_REMEMBERED_BYTES):
        _recent_names.appendleft((data[at:end], flags, names))
    return names, end


def _read_names(data: bytes, at: int, flags: int) -> tuple[tuple[str, ...], int]:
    _expect(flags & ~_PERIOD == _NAMES)
    names = []
    count = int.from_bytes(data[at : at + 2]) + 1
    at += 2
    for _ in range(count):
        size = (data[at] << 4 | data[at + 1] >> 4) + 1
        end = at + 2 + size
        _expect(size <= 150 and data.startswith(NO_LABEL, end))
        names.append(data[at + 2 : end].decode("ascii"))
        at = end + len(NO_LABEL)
    _expect(len(set(names)) == count)
    if flags & _PERIOD:
        start, at = at + 1, at + 2 + (data[at] >> 6)
        _expect(data[start:at] != b"\xff" * 4)  # one past the longest period
    return tuple(names), at
