"""The frames of a real stream, which a scenario may replay."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from xapps.arrays import Floats
from xapps.errors import InputError
from xapps.files import read_table

_SIZE = "burstSizeBytes"
_GAP = "timeToNextFrame"
_UNITS_S = {"Seconds": 1.0, "Milliseconds": 1e-3, "Microseconds": 1e-6, "Nanoseconds": 1e-9}
_ALIASES = {
    f"{_GAP}Milliseconds": (f"{_GAP}Ms",),
    f"{_GAP}Microseconds": (f"{_GAP}Us",),
    f"{_GAP}Nanoseconds": (f"{_GAP}Ns",),
}
_USUAL_GAP_S = (0.0005, 0.5)  # a factor of 1,000 apart, so that one unit fits at most
_LONGEST_GAP_S = 10.0
_FEWEST_TIMESTAMPS = 5


class Trace(NamedTuple):
    frame_bytes: Floats
    gap_s: Floats  # to the next frame


def read_trace(path: Path) -> Trace:
    gaps = [[_GAP + unit] for unit in _UNITS_S]
    table = read_table(path, [_SIZE], header_optional=True, one_of=gaps, aliases=_ALIASES)
    if len(table) < 2:
        raise InputError(f"{path}: a trace needs at least two frames, and this has {len(table)}")
    frame_bytes = table.integers(_SIZE, minimum=1, maximum=10**9).astype(np.float64)
    unit = next(unit for unit in _UNITS_S if _GAP + unit in table)
    _check_gaps(path, unit, table.numbers(_GAP + unit, minimum=0))
    gap = table.numbers(_GAP + unit, minimum=0, maximum=_LONGEST_GAP_S / _UNITS_S[unit])
    return Trace(frame_bytes, gap * _UNITS_S[unit])


def _check_gaps(path: Path, unit: str, gaps: Floats) -> None:
    longest = _LONGEST_GAP_S / _UNITS_S[unit]
    if len(gaps) >= _FEWEST_TIMESTAMPS and (np.diff(gaps) > 0).all() and gaps[-1] > min(2 * gaps[1], longest):
        raise InputError(
            f"{path}: {_GAP}{unit} only ever rises, so these look like timestamps; "
            f"give the time from each frame to the next, in {unit.lower()}"
        )
    usual = float(np.median(gaps[gaps > 0])) if gaps.any() else 0.0
    fitting = [other for other, seconds in _UNITS_S.items() if _USUAL_GAP_S[0] <= usual * seconds < _USUAL_GAP_S[1]]
    if fitting and unit not in fitting:
        raise InputError(
            f"{path}: the usual gap between frames is {usual:g}, which looks like {fitting[0].lower()} and not "
            f"{unit.lower()}; if so, give the file the header {_SIZE},{_GAP}{fitting[0]}"
        )
