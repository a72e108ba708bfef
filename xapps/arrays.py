"""Array types, ragged rows, and the one way we compile a loop."""

from collections.abc import Callable, Iterable
from itertools import chain
from types import FunctionType
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile with numba on first call, cache on disk, and let other threads run meanwhile."""
    import numba  # slow to import, and most commands never need it

    from xapps.kernel_cache import KernelCache

    dispatcher = numba.njit(**_options(function, nogil=True))(function)
    dispatcher._cache = KernelCache(cast(FunctionType, function))
    return cast(_Function, dispatcher)


def subroutine(function: _Function) -> _Function:
    """A function that only kernels call, and that allocates nothing.

    It needs neither a wrapper for Python nor reference counts on its arrays, which cost more than its own work does.
    """
    from numba.extending import register_jitable

    return register_jitable(**_options(function, _nrt=False, no_cfunc_wrapper=True))(function)


def inlined(function: _Function) -> _Function:
    """A subroutine of a loop so hot that passing its arrays shows. Each caller compiles a copy of it."""
    from numba.extending import register_jitable

    return register_jitable(**_options(function, _nrt=False, no_cfunc_wrapper=True, forceinline=True))(function)


def _options(function: Callable[..., Any], **options: Any) -> dict[str, Any]:
    """They are noted on the function, since a change to them must recompile it too."""
    vars(function)["numba_options"] = options = {"error_model": "numpy", **options}
    return options


def columns_of(rows: Iterable[Iterable[float]], width: int) -> Floats:
    """(width, rows), in a fraction of the time that `np.array` takes over a list of tuples."""
    return np.fromiter(chain.from_iterable(rows), np.float64).reshape(-1, width).T.copy()


def row_starts(counts: Ints | list[int]) -> Ints:
    """Offsets of ragged rows: row i is `start[i]:start[i + 1]`."""
    start = np.zeros(len(counts) + 1, np.int64)
    start[1:] = counts
    start.cumsum(out=start)
    return start


def row_of_entry(start: Ints) -> Ints:
    """The row that each entry of a ragged array belongs to."""
    return np.arange(len(start) - 1, dtype=np.int64).repeat(start[1:] - start[:-1])
