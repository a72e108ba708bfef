"""A mean over seeds, with its 95% confidence interval by Student's t."""

import math
import statistics
from collections.abc import Iterable
from typing import NamedTuple

_T_975 = (12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365, 2.306, 2.262)  # for 1 to 9 degrees of freedom
_Z_975 = 1.96


class Interval(NamedTuple):
    mean: float | None  # None with no sample
    margin: float | None  # None with fewer than two

    @classmethod
    def of(cls, values: Iterable[float | None]) -> "Interval":
        sample = [value for value in values if value is not None]
        if len(sample) < 2:
            return cls(sample[0] if sample else None, None)
        error = statistics.stdev(sample) / math.sqrt(len(sample))
        return cls(statistics.fmean(sample), _t_975(len(sample) - 1) * error)

    def show(self, style: str, sign: str = "") -> str:
        mean = "–" if self.mean is None else format(self.mean, f"{sign}z{style}")
        return mean if self.margin is None else f"{mean.rstrip('%')} ± {self.margin:{style}}"


def _t_975(freedom: int) -> float:
    """Past the table, the Cornish-Fisher expansion, which is then within 0.2%."""
    if freedom <= len(_T_975):
        return _T_975[freedom - 1]
    z = _Z_975
    return z + (z**3 + z) / (4 * freedom) + (5 * z**5 + 16 * z**3 + 3 * z) / (96 * freedom**2)
