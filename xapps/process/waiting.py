"""Waiting for something outside the process: retries that back off, with one log line at each end of the wait."""

import asyncio
import contextlib
import random

import structlog

log = structlog.get_logger()


class Waiting:
    def __init__(self, what: str, *, longest_s: float = 1.0, **context: object) -> None:
        """`what` completes "waiting for ..."; `context` goes into both log lines."""
        self._what, self._context = what, context
        self._longest_s = longest_s
        self._failures = 0

    def failed(self, cause: object) -> None:
        if not self._failures:
            log.warning(f"waiting for {self._what}", cause=str(cause) or type(cause).__name__, **self._context)
        self._failures += 1

    async def back_off(self, cause: object) -> None:
        self.failed(cause)
        await asyncio.sleep(back_off_s(self._failures, self._longest_s))

    def succeeded(self) -> None:
        if self._failures:
            log.info(f"no longer waiting for {self._what}", failures=self._failures, **self._context)
        self._failures = 0


def back_off_s(failures: int, longest_s: float) -> float:
    """Twice as long after each failure, and unevenly so that retries do not stay in step."""
    return min(0.05 * 2.0 ** min(failures, 16), longest_s) * random.uniform(0.7, 1.0)


async def wait_for_signal(signal: asyncio.Event, timeout_s: float) -> bool:
    """Return when `signal` is set or the time is up, and clear it. True if it was set."""
    with contextlib.suppress(TimeoutError):
        async with asyncio.timeout(timeout_s):
            await signal.wait()
    signalled = signal.is_set()
    signal.clear()
    return signalled
