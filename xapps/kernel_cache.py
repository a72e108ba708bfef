"""Keeps compiled kernels on disk, under a digest of everything that went into them.

numba's own cache follows only a kernel's file, so it runs old code after an edit to a subroutine or a constant in
another one. It also refuses to run where nothing can be written. This cache reads from every folder it knows, writes to
the first that takes the file, and otherwise lets each process compile for itself.
"""

import contextlib
import hashlib
import os
import pickle
import sys
import tempfile
from collections.abc import Iterator
from enum import Enum
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core import types
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.dispatcher import Dispatcher
from numba.core.serialize import dumps

_LIBRARIES = sys.stdlib_module_names | {"numba", "numpy"}  # known by their versions
_NUMBA_SETTINGS = vars(numba.config)  # from its NUMBA_ variables
_VERSIONS_KEPT = 12  # of one kernel, counting each signature and processor


class KernelCache(NullCache):
    def __init__(self, function: FunctionType) -> None:
        self._function = function
        self._name = f"{function.__module__}.{function.__name__}"

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        target_context.refresh()
        name = self._file_name(signature, target_context.codegen())
        for folder in self._folders():
            with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError):
                return CompileResult._rebuild(target_context, *pickle.loads((folder / name).read_bytes()))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # it holds addresses in this process
            return
        name, content = self._file_name(signature, compiled.codegen), dumps(compiled._reduce())
        for folder in self._folders():
            with contextlib.suppress(OSError):
                _write_whole(folder / name, content)
                versions = sorted(folder.glob(f"{self._name}-*.nbc"), key=lambda path: path.stat().st_mtime)
                for old in versions[:-_VERSIONS_KEPT]:
                    old.unlink()
                return

    def _file_name(self, signature: Any, codegen: Any) -> str:
        toolchain = sys.version_info[:3], numba.__version__, np.__version__, codegen.magic_tuple()
        debugging = _NUMBA_SETTINGS["BOUNDSCHECK"], repr(_NUMBA_SETTINGS["OPT"])
        parts = [repr((toolchain, debugging)), *_describe((tuple(signature), self._function), set())]
        return f"{self._name}-{hashlib.sha256(chr(0).join(parts).encode()).hexdigest()[:32]}.nbc"

    def _folders(self) -> list[Path]:
        if chosen := _NUMBA_SETTINGS["CACHE_DIR"]:
            return [Path(chosen)]
        user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 - never raises
        beside_source = Path(self._function.__code__.co_filename).parent / "__pycache__"
        return [beside_source, Path(user_cache) / "vrcg"] if Path(user_cache).is_absolute() else [beside_source]


def _write_whole(path: Path, content: bytes) -> None:
    """Several processes may compile one kernel at once, and none may read half a file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
        draft = Path(scratch) / "draft"
        draft.write_bytes(content)
        draft.replace(path)


def _describe(value: object, seen: set[int], names: frozenset[str] = frozenset()) -> Iterator[str]:
    """All that numba freezes of a value, and of whatever it reaches. `names` are those that the code at hand uses."""
    match value:
        case Dispatcher():
            yield from _describe(value.py_func, seen)
        case FunctionType() if value.__module__.partition(".")[0] not in _LIBRARIES:
            yield value.__qualname__
            if id(value) not in seen:
                seen.add(id(value))
                yield from _describe_function(value, seen)
        case CodeType():
            yield repr((value.co_code, value.co_names, value.co_varnames, value.co_exceptiontable))
            yield from _describe(value.co_consts, seen)
        case ModuleType() if value.__name__.partition(".")[0] not in _LIBRARIES:
            for name in sorted(names & vars(value).keys()):
                yield from _describe((name, vars(value)[name]), seen, names - {name})
        case tuple():
            yield repr((len(value), getattr(value, "_fields", ())))
            for item in value:
                yield from _describe(item, seen, names)
        case frozenset():
            yield repr(sorted(map(repr, value)))
        case np.ndarray():
            yield repr((value.dtype, value.shape, value.tobytes()))
        case type() if issubclass(value, Enum):
            yield repr([(name, member.value) for name, member in value.__members__.items()])
        case type() if issubclass(value, tuple):
            yield repr((value.__module__, value.__name__, getattr(value, "_fields", ())))
            yield repr(getattr(value, "_field_defaults", {}))
        case types.BaseTuple():  # its name leaves out the fields of a named tuple
            yield from _describe(
                (
                    getattr(value, "instance_class", None),
                    tuple(vars(value).get("types") or [vars(value).get("dtype"), str(value)]),
                ),
                seen,
            )
        case types.Type():
            yield str(value)
        case _:
            yield str(getattr(value, "__name__", None) or repr(value))


def _describe_function(function: FunctionType, seen: set[int]) -> Iterator[str]:
    names = frozenset(_names_in(function.__code__))
    closure = tuple(cell.cell_contents for cell in function.__closure__ or ())
    options = repr(getattr(function, "numba_options", None))
    yield from _describe((function.__code__, function.__defaults__, closure, options), seen, names)
    for name in sorted(names & function.__globals__.keys()):
        yield from _describe((name, function.__globals__[name]), seen, names)


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)
