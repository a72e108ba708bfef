"""Keeps processes running: starts them, restarts any that dies, and stops them.

A thread watches the children. One that dies is started again at once, and after a growing pause if it keeps dying
young. Every method may be called from any thread.
"""

import contextlib
import signal
import subprocess
import threading
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from vrcg.demo.parts import Part
from vrcg.demo.process_group import Process, ProcessGroup
from xapps.errors import InputError

_WATCH_S = 0.05
_YOUNG_S = 10.0
_LONGEST_PAUSE_S = 5.0
_GRACE_S = 5.0


class Death(NamedTuple):
    name: str
    status: int  # negative for a signal

    def __str__(self) -> str:
        how = f"was ended by signal {-self.status}" if self.status < 0 else f"exited with status {self.status}"
        return f"{self.name} {how}"


@dataclass
class _Child:
    part: Part
    process: Process
    started_at: float
    pause_s: float = 0.0
    restart_at: float | None = None


class Supervisor:
    def __init__(self, log_folder: Path, on_start: Callable[[dict[str, int]], None]) -> None:
        """`on_start` hears all the process ids whenever one is new."""
        self.deaths: list[Death] = []
        self._log_folder, self._on_start = log_folder, on_start
        self._group = ProcessGroup()
        self._children: dict[str, _Child] = {}
        self._lock = threading.RLock()
        self._closing = threading.Event()
        self._watcher = threading.Thread(target=self._watch, name="supervisor", daemon=True)
        self._watcher.start()

    def log(self, name: str) -> Path:
        return self._log_folder / f"{name}.log"

    def pids(self) -> dict[str, int]:
        """Of the parts that should be running."""
        with self._lock:
            return {name: child.process.pid for name, child in self._children.items()}

    def announce(self) -> None:
        with self._lock:  # so that a later call cannot be overtaken by an earlier one
            self._on_start(self.pids())

    def start(self, part: Part) -> None:
        with self._lock:
            if part.name not in self._children:
                self._children[part.name] = _Child(part, self._spawn(part), time.monotonic())
                self.announce()

    def send_signal(self, name: str, number: int) -> None:
        with self._lock:
            self._children[name].process.send_signal(number)

    def stop(self, names: Iterable[str], number: int = signal.SIGTERM) -> dict[str, int]:
        """End these together, and leave them down. Returns their exit statuses."""
        with self._lock:
            processes = {name: self._children.pop(name).process for name in names if name in self._children}
        for process in processes.values():
            process.send_signal(number)
            process.send_signal(signal.SIGCONT)  # a paused process would not hear it
        deadline = time.monotonic() + _GRACE_S
        for process in processes.values():
            try:
                process.wait(max(0.0, deadline - time.monotonic()))
            except subprocess.TimeoutExpired:
                process.kill()
        return {name: process.wait() for name, process in processes.items()}

    def close(self) -> None:
        self._closing.set()
        self._watcher.join()
        self._group.close()

    def _spawn(self, part: Part) -> Process:
        return self._group.spawn(part.command, self.log(part.name), part.environment)

    def _watch(self) -> None:
        while not self._closing.wait(_WATCH_S):
            with self._lock:
                for child in self._children.values():
                    self._tend(child, time.monotonic())

    def _tend(self, child: _Child, now: float) -> None:
        if (status := child.process.poll()) is None:
            return
        if child.restart_at is None:
            self.deaths.append(Death(child.part.name, status))
            pause_s = child.pause_s if now - child.started_at < _YOUNG_S else 0.0
            child.restart_at, child.pause_s = now + pause_s, min(2 * pause_s + 0.25, _LONGEST_PAUSE_S)
        if now >= child.restart_at:
            child.restart_at = now + _LONGEST_PAUSE_S
            with contextlib.suppress(OSError, InputError):  # no memory, disk or folder, perhaps only for now
                child.process, child.started_at, child.restart_at = self._spawn(child.part), now, None
                self.announce()
