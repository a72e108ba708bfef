"""A `KpmReport`, into indication messages that each fit a PDU.

The mirror of `kpm_scan`: a UE's entry is its id, its values and the names, each a run of whole octets that is cached
or cheap to make. Tests compare the result with the general encoder's.
"""

from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise

import numpy as np

from xapps.e2.aper.bits import Writer, counted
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


def encode_report(report: KpmReport, period_ms: int) -> list[bytes]:
    """Whole numbers go as INTEGER, others as REAL, and NaN as noValue. A report with no rows gives no message."""
    from xapps.e2.kpm_records import write_records  # which imports numba, as most commands need not

    rows, width = report.values.shape
    if width != len(report.names) or not 1 <= width <= _MAX_NAMES or rows != (len(report.ues) or min(rows, 1)):
        raise MalformedError(f"{rows} × {width} values for {len(report.ues)} UEs and {len(report.names)} names")
    head, tail = ONE_RECORD + width.to_bytes(1), _tail(report.names, period_ms)
    items, ends = write_records(np.require(report.values, np.float64, ("C", "W")))
    data = items.tobytes()
    records = [head + data[start:end] + tail for start, end in pairwise([0, *ends.tolist()])]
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
