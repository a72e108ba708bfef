import json
import os
import subprocess
import sys

import pytest

FILES = {
    "deep.py": """
from enum import IntEnum
from typing import NamedTuple
import numpy as np
from xapps.arrays import inlined, kernel

CONSTANT = 1
THROUGH_MODULE = 10
TABLE = np.array([100, 0])
class Kind(IntEnum):
    FIRST = 1000
class Pair(NamedTuple):
    left: int; right: int

@inlined
def leaf():
    return 10000

@kernel
def other_kernel(default=100000):
    return default
""",
    "middle.py": """
from deep import leaf
from xapps.arrays import subroutine

@subroutine
def branch():
    return leaf()
""",
    "top.py": """
import json
import deep
from deep import CONSTANT, TABLE, Kind, Pair, other_kernel
from middle import branch
from xapps.arrays import kernel

@kernel
def constant(): return CONSTANT
@kernel
def through_module(): return deep.THROUGH_MODULE
@kernel
def table(): return TABLE[0]
@kernel
def member(): return Kind.FIRST.value
@kernel
def subroutines(): return branch()
@kernel
def kernels(): return other_kernel()
@kernel
def field(pair): return pair.left
@kernel
def untouched(): return 7

called = [constant, through_module, table, member, subroutines, kernels, field, untouched]
results = [each(Pair(5, 6)) if each is field else each() for each in called]
print(json.dumps([results, [each.__name__ for each in called if each.stats.cache_misses]]))
""",
}
FIRST_RESULTS = [1, 10, 100, 1000, 10000, 100000, 5, 7]


@pytest.fixture
def source(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    return tmp_path


def run(source, **environment):
    """The kernels' results, and the names of those that were compiled."""
    inherited = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    done = subprocess.run(
        [sys.executable, "-B", source / "top.py"], env=inherited | environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_any_change_that_a_kernel_can_reach_recompiles_it_and_nothing_else(source):
    assert run(source)[0] == FIRST_RESULTS
    assert run(source) == [FIRST_RESULTS, []]

    edited = FILES["deep.py"].replace("1", "2").replace("left: int; right: int", "right: int; left: int")
    (source / "deep.py").write_text(edited)
    results, compiled = run(source)
    assert results == [2, 20, 200, 2000, 20000, 200000, 6, 7]
    assert "untouched" not in compiled


def test_kernels_run_where_no_cache_can_be_written_and_use_the_users_where_that_can(source):
    (source / "__pycache__").write_text("a file, so that not even root can write below it")
    nowhere = str(source / "__pycache__" / "below")
    assert run(source, XDG_CACHE_HOME=nowhere)[0] == FIRST_RESULTS
    assert run(source, NUMBA_CACHE_DIR=nowhere)[0] == FIRST_RESULTS
    run(source, XDG_CACHE_HOME=str(source / "home"))
    assert run(source, XDG_CACHE_HOME=str(source / "home")) == [FIRST_RESULTS, []]


def test_a_damaged_file_is_compiled_again(source):
    run(source)
    for path in (source / "__pycache__").glob("*.nbc"):
        path.write_bytes(path.read_bytes()[:100])
    assert run(source)[0] == FIRST_RESULTS
