"""Stopping before there is anything to tidy. It imports nothing heavy, so that a process can call it first."""

import os
import signal

STOP_SIGNALS = (signal.SIGTERM, signal.SIGINT)


def exit_on_stop_signals() -> None:
    """A container's first process ignores a signal that it has no handler for, and our imports take seconds."""
    for number in STOP_SIGNALS:
        signal.signal(number, lambda *_: os._exit(0))
