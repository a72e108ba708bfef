"""Waiting on a condition, with a limit generous enough for a busy machine."""

import asyncio
import time


def until(condition, what="the condition", seconds=30, every_s=0.02):
    """Return the first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited {seconds} s for {what}"
        time.sleep(every_s)
    return value


async def eventually(condition, what="the condition", seconds=30):
    """The same, letting the event loop run."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited {seconds} s for {what}"
        await asyncio.sleep(0.01)
    return value
