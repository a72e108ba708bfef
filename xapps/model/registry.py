"""Finds a stage's algorithm by name: one of ours, `MODULE:NAME`, or an installed package's entry point.

Loading runs the named module's code, so names come from settings and the command line, never from an A1 policy.
"""

import importlib
from collections.abc import Callable, Iterator, Mapping
from functools import reduce
from importlib.metadata import entry_points
from typing import Any, Generic, TypeVar, cast

import numpy as np

from xapps.errors import InputError

AlgorithmT = TypeVar("AlgorithmT", bound=Callable[..., Any])
_Answer = TypeVar("_Answer")


class InvalidAnswer(Exception):
    """An algorithm failed, or its answer breaks a rule of its stage. The message names the rule."""


def attempt(solve: Callable[[], _Answer]) -> _Answer:
    try:
        return solve()
    except InvalidAnswer:
        raise
    except Exception as error:  # a user's algorithm may fail in any way
        raise InvalidAnswer(f"it raised {type(error).__name__}: {error}") from error


def is_column(values: object, length: int, kind: str) -> bool:
    """`kind` is numpy's: f for floats, and i for whole numbers."""
    return isinstance(values, np.ndarray) and values.shape == (length,) and values.dtype.kind == kind


class Registry(Mapping[str, AlgorithmT], Generic[AlgorithmT]):
    """As a mapping, it holds our own algorithms; `load` also finds a user's."""

    def __init__(self, entry_point_group: str, ours: Mapping[str, AlgorithmT]) -> None:
        self.entry_point_group = entry_point_group
        self._ours = dict(ours)

    def __getitem__(self, name: str) -> AlgorithmT:
        return self._ours[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._ours)

    def __len__(self) -> int:
        return len(self._ours)

    def load(self, name: str) -> AlgorithmT:
        """Raises InputError, saying why the name gives no algorithm."""
        if name in self._ours:
            return self._ours[name]
        module, attribute = name.split(":", 1) if ":" in name else self._entry_point(name)
        try:
            found = reduce(getattr, attribute.split("."), importlib.import_module(module))
        except Exception as error:  # a user's module may fail in any way
            raise InputError(f"{name!r} cannot be loaded: {type(error).__name__}: {error}") from error
        if not callable(found):
            raise InputError(f"{name!r} is a {type(found).__name__}, not a function")
        return cast(AlgorithmT, found)

    def _entry_point(self, name: str) -> tuple[str, str]:
        installed = entry_points(group=self.entry_point_group)
        if name not in installed.names:
            known = ", ".join([*self._ours, *sorted(installed.names)])
            raise InputError(f"{name[:80]!r} is no algorithm: use one of {known}, or MODULE:NAME")
        return installed[name].module, installed[name].attr or ""
