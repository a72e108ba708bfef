"""A cap on one streamer's bit rate: which settings to write, and what to put back. No I/O.

ALVR's mode is left as its owner chose it. A constant rate becomes the cap, and an adaptive one adapts beneath it.
ALVR answers 200 whether or not it took a value, so only its next session says what is in force.
"""

import math
from functools import reduce
from operator import getitem
from typing import Any, cast

from vrcg.testbed.alvr.events import Mode

Path = tuple[str, ...]  # beneath session_settings.video.bitrate.mode
Values = dict[Path, int]

_CONSTANT = ("ConstantMbps",)
_HAS_MOST, _MOST = (("Adaptive", "max_throughput_mbps", leaf) for leaf in ("enabled", "content"))
_LEAST = ("Adaptive", "min_throughput_mbps", "content")


class Cap:
    """It outlives a restart of ALVR, which comes back with whatever was written."""

    def __init__(self) -> None:
        self._mode: dict[str, Any] = {}
        self._written: dict[Path, list[int]] = {}  # ours that are in force or on their way, oldest first
        self._owners: Values = {}  # what the owner had where we have written

    def on_mode(self, mode: Mode) -> None:
        self._mode = mode.model_dump()
        for path, written in self._written.items():
            if (value := self._value(path)) in written:
                del written[: written.index(value)]
            else:  # the owner has changed it
                self._owners[path] = value

    def changes(self, mbps: float | None) -> Values:
        """What to write now for this cap, or with None to lift it."""
        wanted = self._owners | ({} if mbps is None or not self._mode else self._capped(max(1, math.floor(mbps))))
        changes = {path: value for path, value in wanted.items() if value != self._value(path)}
        for path, value in changes.items():
            self._owners.setdefault(path, self._value(path))
            written = self._written.setdefault(path, [])
            if written[-1:] != [value]:
                written.append(value)
        return changes

    def left_behind(self) -> Values:
        """The owner's values where ours may still be in force."""
        return {path: value for path, value in self._owners.items() if set(self._written[path]) != {value}}

    def _capped(self, mbps: int) -> Values:
        if self._mode["variant"] == "ConstantMbps":
            return {_CONSTANT: mbps}
        least = self._owners.get(_LEAST, self._value(_LEAST))  # ALVR lets its minimum overrule its maximum
        return {_HAS_MOST: True, _MOST: mbps, _LEAST: min(least, mbps)}

    def _value(self, path: Path) -> int:
        return cast(int, reduce(getitem, path, self._mode))


def pairs(values: Values) -> list[dict[str, Any]]:
    """As ALVR's `PathValuePair`s."""
    root = ("session_settings", "video", "bitrate", "mode")
    return [{"path": [{"Name": name} for name in (*root, *path)], "value": value} for path, value in values.items()]
