"""Indications that wait to be decoded. No I/O.

A subscription's newest report replaces its older one, so a backlog costs neither memory nor decoding. The parts of one
report share a header.
"""

from typing import NamedTuple

from xapps.e2.messages import Indication
from xapps.loop.ran import ReportRequest

MAX_PARTS = 128  # of one report
MAX_BYTES = 32 << 20
_OVERHEAD_BYTES = 512


class RawReport(NamedTuple):
    node: str
    request: ReportRequest
    header: bytes
    heard_at: float
    parts: list[bytes]


class ReportQueue:
    def __init__(self) -> None:
        self._reports: dict[tuple[str, int], RawReport] = {}
        self._bytes = 0

    def add(self, now: float, node: str, indication: Indication, request: ReportRequest) -> int:
        """Returns how many indications were discarded."""
        key, discarded = (node, indication.request.instance), 0
        report = self._reports.get(key)
        if report and (report.header != indication.header or len(report.parts) >= MAX_PARTS):
            discarded, report = self._discard(key), None
        if report is None:
            report = self._reports[key] = RawReport(node, request, indication.header, now, [])
        report.parts.append(indication.message)
        self._bytes += _size(report.header, indication.message)
        while self._bytes > MAX_BYTES:
            discarded += self._discard(next(iter(self._reports)))
        return discarded

    def take(self) -> list[RawReport]:
        """Oldest first."""
        reports, self._reports, self._bytes = self._reports, {}, 0
        return list(reports.values())

    def _discard(self, key: tuple[str, int]) -> int:
        report = self._reports.pop(key)
        self._bytes -= sum(_size(report.header, part) for part in report.parts)
        return len(report.parts)


def _size(header: bytes, part: bytes) -> int:
    return len(header) + len(part) + _OVERHEAD_BYTES
