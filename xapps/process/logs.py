"""Structured logs: one JSON object a line on standard output, from our code and from libraries alike."""

import logging
import sys
import time

import structlog
from structlog.typing import EventDict, Processor, WrappedLogger

_BURST = 20  # lines of one warning or error
_BURST_WINDOW_S = 10.0
_MAX_KINDS = 1000


def configure_logging(process: str, level: str = "info") -> None:
    """After this, log with `structlog.get_logger()`. Every line names `process`."""

    def name_process(logger: WrappedLogger, method: str, line: EventDict) -> EventDict:
        return {"time": line.pop("time"), "level": line.pop("level"), "process": process, **line}

    shared: list[Processor] = [
        structlog.processors.add_log_level,
        structlog.processors.TimeStamper(fmt="iso", key="time"),
        name_process,
        structlog.processors.format_exc_info,
    ]
    render = structlog.processors.JSONRenderer()
    structlog.configure(
        processors=[Throttle(), *shared, render],
        wrapper_class=structlog.make_filtering_bound_logger(logging.getLevelNamesMapping()[level.upper()]),
        logger_factory=structlog.WriteLoggerFactory(sys.stdout),
    )
    handler = logging.StreamHandler(sys.stdout)
    handler.setFormatter(structlog.stdlib.ProcessorFormatter(render, foreign_pre_chain=shared))
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)


class Throttle:
    """Keeps a flood of bad input from becoming a flood of lines. The next of a kind says how many were left out."""

    def __init__(self) -> None:
        self._windows: dict[str, tuple[float, int]] = {}  # when each event's window opened, and its lines since

    def __call__(self, logger: WrappedLogger, method: str, line: EventDict) -> EventDict:
        if method in ("debug", "info"):
            return line
        now = time.monotonic()
        if len(self._windows) > _MAX_KINDS:
            self._windows.clear()
        opened_at, count = self._windows.get(line["event"], (now, 0))
        if now - opened_at > _BURST_WINDOW_S:
            if count > _BURST:
                line["suppressed"] = count - _BURST
            opened_at, count = now, 0
        self._windows[line["event"]] = opened_at, count + 1
        if count >= _BURST:
            raise structlog.DropEvent
        return line
