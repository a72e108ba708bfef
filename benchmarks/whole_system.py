"""The whole system on real processes, for the benchmarks that need it."""

import contextlib
import os
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import click

from vrcg.demo.parts import Setup
from vrcg.demo.system import System

_LIMIT_S = 300
_POLL_S = 0.05


def until(condition: Callable[[], object], what: str) -> None:
    """A part that does not answer counts as "not yet"."""
    deadline = time.monotonic() + _LIMIT_S
    while time.monotonic() < deadline:
        with contextlib.suppress(OSError):
            if condition():
                return
        time.sleep(_POLL_S)
    raise click.ClickException(f"gave up waiting for {what}")


@contextlib.contextmanager
def running(setup: Setup, run_dir: Path | None) -> Iterator[System]:
    """Everything ready, with a Redis of its own, and the world's time just begun."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith("DBAAS_")}
    with System(setup, run_dir or Path(tempfile.mkdtemp(prefix="vrcg-benchmark-")), environment) as system:
        system.start()
        until(lambda: not system.waiting_for(), "every part to be ready")
        system.begin()
        yield system
