"""Child processes that cannot outlive us.

The children share a process group of their own, so Ctrl-C reaches only us and we can stop them in order. The group's
leader is a shell that waits on a pipe from us. However we end, even by SIGKILL, the pipe closes and it kills them all.
"""

import subprocess
from collections.abc import Mapping, Sequence
from pathlib import Path

_GUARD = "trap '' HUP INT TERM; read -r _; kill -s KILL 0"

Process = subprocess.Popen[bytes]


class ProcessGroup:
    def __init__(self) -> None:
        self._guard = subprocess.Popen(["/bin/sh", "-c", _GUARD], stdin=subprocess.PIPE, process_group=0)
        self._children: list[Process] = []

    def spawn(self, command: Sequence[str], log: Path, environment: Mapping[str, str] | None = None) -> Process:
        """Start a command, appending its output to the log."""
        with log.open("ab") as output:
            child = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                env=environment,
                process_group=self._guard.pid,
            )
        self._children = [*(other for other in self._children if other.poll() is None), child]
        return child

    def close(self) -> None:
        """Kill whatever still runs, and wait until it has gone."""
        self._guard.communicate()
        for child in self._children:
            child.kill()
            child.wait()
