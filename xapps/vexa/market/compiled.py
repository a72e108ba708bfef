"""How the market's inner functions are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba.extending import register_jitable

_Function = TypeVar("_Function", bound=Callable[..., Any])


def subroutine(function: _Function) -> _Function:
    """A function that only kernels call, and that allocates nothing.

    It needs neither a wrapper for Python nor reference counts on its arrays, which cost more than its own work does.
    """
    return cast(_Function, register_jitable(_nrt=False, error_model="numpy", no_cfunc_wrapper=True)(function))
