"""Times the loop: from sending a report to applying a control that was decided on it. No I/O.

A control names its report by carrying the report's stamp as its call process id. Many reports share a stamp, and the
time counts from the first of them.
"""

_STAMP_BYTES = 8
_STAMPS_KEPT = 20_000  # half a minute of them, even if no two reports in a city share one


class LoopTimer:
    def __init__(self) -> None:
        self._sent_at: dict[int, float] = {}

    def sent(self, now: float, stamp_ms: int) -> None:
        self._sent_at.setdefault(stamp_ms, now)
        if len(self._sent_at) > 2 * _STAMPS_KEPT:
            self._sent_at = dict(list(self._sent_at.items())[-_STAMPS_KEPT:])

    def elapsed_ms(self, now: float, call_process: bytes | None) -> float | None:
        """None for a control that names no report of ours."""
        if call_process is None or len(call_process) != _STAMP_BYTES:
            return None
        sent_at = self._sent_at.get(int.from_bytes(call_process))
        return None if sent_at is None else (now - sent_at) * 1000
