"""Times the loop: from sending a report to applying a control that was decided on it. No I/O.

A control names its report in its call process id, which is made from the report's stamp. Many reports share a stamp,
and the time counts from the first of them.
"""

from xapps.e2.stamps import call_process_id

_STAMPS_KEPT = 5000  # 5 s of them, even if every millisecond has a report


class LoopTimer:
    def __init__(self) -> None:
        self._sent_at: dict[bytes | None, float] = {}

    def sent(self, now: float, stamp_ms: int) -> None:
        self._sent_at.setdefault(call_process_id(stamp_ms), now)
        if len(self._sent_at) > 2 * _STAMPS_KEPT:
            self._sent_at = dict(list(self._sent_at.items())[-_STAMPS_KEPT:])

    def elapsed_ms(self, now: float, call_process: bytes | None) -> float | None:
        """None for a control that names no report of ours."""
        sent_at = self._sent_at.get(call_process)
        return None if sent_at is None else (now - sent_at) * 1000
