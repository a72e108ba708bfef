"""A demo from start to summary: wait until all is ready, then show the figures until the time is up."""

import contextlib
import signal
import time
from collections.abc import Iterator
from typing import Any

from vrcg.demo import status_line
from vrcg.demo.status_line import StatusLine
from vrcg.demo.system import STARTING, System

_READY_LIMIT_S = 60.0  # from when the last part listens: compiling takes as long as the machine needs
_SUMMARY_LIMIT_S = 30.0
_STATUS_TIMEOUT_S = 3.0  # Ctrl-C waits for it
_POLL_S = 0.2
_REFRESH_S = 1.0


class Run:
    def __init__(self, system: System, line: StatusLine) -> None:
        self._system, self._line = system, line
        self._interrupted = False
        self._deaths_told = 0

    def to_summary(self, seconds: float) -> dict[str, Any]:
        self._start()
        self._line.note(f"All parts are ready. The live page: {self._system.url('e2sim')}/")
        self._follow(time.monotonic() + seconds)
        return self._finish()

    @contextlib.contextmanager
    def catching_signals(self) -> Iterator[None]:
        """Ctrl-C only sets a flag, so neither a first nor a second can cut short the stopping of the parts."""
        numbers = [signal.SIGINT, signal.SIGTERM]
        if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as it is under nohup
            numbers.append(signal.SIGHUP)
        before = {number: signal.signal(number, self._interrupt) for number in numbers}
        try:
            yield
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)

    def _interrupt(self, *_: object) -> None:
        self._interrupted = True

    def _start(self) -> None:
        started_at, listening_s = time.monotonic(), 0.0
        self._system.start()
        while lacks := self._system.waiting_for():
            elapsed_s, progress = time.monotonic() - started_at, status_line.starting(lacks)
            if self._interrupted:
                raise InterruptedError("stopped before all parts were ready")
            if STARTING in lacks.values():
                listening_s = elapsed_s
            elif elapsed_s > listening_s + _READY_LIMIT_S:
                raise TimeoutError(f"not ready in {elapsed_s:.0f} s: {progress} (see {self._system.run_dir})")
            self._line.show(elapsed_s, progress)
            time.sleep(_POLL_S)
        self._system.begin()

    def _follow(self, deadline: float) -> None:
        show_at = time.monotonic() + _REFRESH_S
        while not self._interrupted and (now := time.monotonic()) < deadline:
            if now >= show_at:
                show_at = max(show_at + _REFRESH_S, now)
                self._show_status()
            time.sleep(max(0.0, min(_POLL_S, show_at - time.monotonic(), deadline - time.monotonic())))

    def _show_status(self) -> None:
        self._tell_deaths()
        try:
            status = self._system.status(_STATUS_TIMEOUT_S)
        except OSError:
            self._line.show(None, "waiting for the simulator")
        else:
            self._line.show(status["seconds"], status_line.running(status))

    def _tell_deaths(self) -> None:
        for death in self._system.deaths[self._deaths_told :]:
            afresh = " The scenario and its summary begin again." if death.name == "e2sim" else ""
            self._line.note(f"{death}, and is restarted (see {self._system.log(death.name)}).{afresh}")
            self._deaths_told += 1

    def _finish(self) -> dict[str, Any]:
        """The simulator may be restarting just now."""
        deadline = time.monotonic() + _SUMMARY_LIMIT_S
        while True:
            try:
                return self._system.finish()
            except (ConnectionError, TimeoutError) as error:
                if time.monotonic() > deadline:
                    raise ConnectionError(
                        f"the simulator gives no summary (see {self._system.log('e2sim')})"
                    ) from error
                time.sleep(_POLL_S)
