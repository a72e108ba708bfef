"""A `KpmReport`, into indication messages that each fit a PDU.

The mirror of `kpm_scan`: a UE's entry is its id, its values and the names, each a run of whole octets that is cached
or cheap to make. Tests compare the result with the general encoder's.
"""

from collections.abc import Iterator
from functools import lru_cache
from math import isfinite

from xapps.e2.aper.bits import Writer, counted, octet_count
from xapps.e2.aper.real import encode_real
from xapps.e2.e2ap import MAX_PAYLOAD_BYTES
from xapps.e2.errors import MalformedError
from xapps.e2.kpm_scan import ONE_RECORD, PER_UE, WHOLE_CELL
from xapps.e2.schema import kpm
from xapps.e2.schema.common import UE_ID
from xapps.e2.ue_ids import dump_ue
from xapps.e2.values import KpmReport, UeId

_NAMES_AND_PERIOD = b"\x60"
_FRAME_BYTES = 7  # format 3's own octets, around the entries
_MAX_NAMES = 127  # so that a record's length is one octet
_NO_VALUE = 0b010


def encode_report(report: KpmReport, period_ms: int) -> list[bytes]:
    """Whole numbers go as INTEGER, others as REAL, and NaN as noValue. A report with no rows gives no message."""
    rows, width = report.values.shape
    if width != len(report.names) or not 1 <= width <= _MAX_NAMES or rows != (len(report.ues) or min(rows, 1)):
        raise MalformedError(f"{rows} × {width} values for {len(report.ues)} UEs and {len(report.names)} names")
    head, tail = ONE_RECORD + width.to_bytes(1), _tail(report.names, period_ms)
    records = [head + _record(row) + tail for row in report.values.astype(float, copy=False).tolist()]
    if not report.ues:
        return [WHOLE_CELL + record for record in records]
    entries = [_entry_head(ue) + record for ue, record in zip(report.ues, records, strict=True)]
    return [PER_UE + counted((len(batch) - 1).to_bytes(3) + b"".join(batch)) for batch in _batches(entries)]


def _batches(entries: list[bytes]) -> Iterator[list[bytes]]:
    start, size = 0, _FRAME_BYTES
    for index, entry in enumerate(entries):
        size += len(entry)
        if size > MAX_PAYLOAD_BYTES and index > start:
            yield entries[start:index]
            start, size = index, _FRAME_BYTES + len(entry)
    yield entries[start:]


@lru_cache(maxsize=4096)
def _entry_head(ue: UeId) -> bytes:
    writer = Writer()
    writer.bits(0, 1)  # the entry has no extensions
    UE_ID.write(writer, dump_ue(ue))
    return writer.finish() + _NAMES_AND_PERIOD


@lru_cache(maxsize=64)
def _tail(names: tuple[str, ...], period_ms: int) -> bytes:
    return kpm.MEASUREMENTS.encode(kpm.unlabelled(names)) + kpm.PERIOD_MS.encode(period_ms)


def _record(row: list[float]) -> bytes:
    items, missing = [], 0
    for value in row:
        if not (item := _COMMON_ITEMS.get(value) or _item(value)):
            missing += 1
        elif missing:
            items.append(_after_gap(missing, item))
            missing = 0
        else:
            items.append(item)
    if missing:
        items.append(_after_gap(missing, b""))
    return b"".join(items)


def _item(value: float) -> bytes:
    """The value's tag, padded to an octet, and its content. Empty if it is missing."""
    if value.is_integer() and 0 <= value < 2**32:
        size = octet_count(number := int(value))
        return ((size - 1) << 3).to_bytes(1) + number.to_bytes(size)
    if not isfinite(value):
        return b""
    content = encode_real(value)
    return bytes((0x20, len(content))) + content


_COMMON_ITEMS = {value: _item(value) for value in map(float, range(1024))}


@lru_cache(maxsize=4096)
def _after_gap(missing: int, item: bytes) -> bytes:
    """A noValue is three bits long, and moves the tag after it off the octet boundary."""
    writer = Writer()
    for _ in range(missing):
        writer.bits(_NO_VALUE, 3)
    if item:
        tag_bits = 5 if item[0] < 0x20 else 3
        writer.bits(item[0] >> (8 - tag_bits), tag_bits)
        writer.octets(item[1:])
    return writer.finish()
