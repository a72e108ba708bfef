"""What `make demo` does on a machine that lacks something. Nothing here reaches a package registry."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.deploy.tools import ROOT
from vrcg.demo import redis_server

BASICS = ("sh", "dirname", "realpath", "rm", "chmod", "find", "mkdir", "make", "sed", "ln")


@pytest.fixture
def bare_machine(tmp_path):
    """Runs a command in a checkout. PATH has no package manager, Python or Redis, unless it is given as a script."""
    programs, checkout = tmp_path / "bin", tmp_path / "checkout"
    programs.mkdir()
    for name in BASICS:
        (programs / name).symlink_to(shutil.which(name))
    shutil.copytree(ROOT / "make", checkout / "make")
    for name in ("Makefile", "pyproject.toml"):
        shutil.copy(ROOT / name, checkout)

    def run(*command, **scripts):
        for name, text in scripts.items():
            (programs / name).write_text(f"#!/bin/sh\n{text}\n")
            (programs / name).chmod(0o755)
        return subprocess.run(command, cwd=checkout, env={"PATH": str(programs)}, capture_output=True, text=True)

    run.checkout = checkout
    return run


def test_with_no_python_in_range_one_line_says_what_to_install(bare_machine):
    done = bare_machine("make", "interpreter", python3="exit 1")
    assert done.returncode != 0
    assert done.stderr.startswith("Python 3.11, 3.12 or 3.13 is needed")


def test_an_environment_that_another_interpreter_left_is_made_anew_and_then_kept(bare_machine):
    checkout = bare_machine.checkout
    (checkout / ".tools/uv/bin").mkdir(parents=True)
    (checkout / ".tools/uv/bin/uv").symlink_to(ROOT / ".tools/uv/bin/uv")
    (checkout / ".venv/bin").mkdir(parents=True)
    (checkout / ".venv/bin/python").symlink_to(shutil.which("false"))
    (checkout / ".venv/pyvenv.cfg").touch()
    stamp = checkout / ".venv/.runtime"
    for choice, is_kept in (([f"PYTHON={sys.executable}"], False), ([], True)):
        stamp.touch()
        done = bare_machine("make", ".venv/pyvenv.cfg", *choice)
        assert done.returncode == 0, done.stderr
        assert (checkout / ".venv/bin/python").resolve() == Path(os.path.realpath(sys.executable))
        assert stamp.exists() == is_kept


def test_where_no_redis_can_be_had_one_line_says_what_to_install(bare_machine):
    done = bare_machine("make/scripts/get-redis.sh", "redis", "./redis-server")
    assert done.returncode == 1
    assert done.stderr.splitlines() == [done.stderr.strip()]
    assert "install redis-server" in done.stderr


def test_with_no_apt_redis_comes_from_conda_forge_alone(bare_machine):
    install = f'mkdir -p "$5/bin"; ln -s {redis_server.program()} "$5/bin"'
    conda = f'case "$*" in *"--override-channels -c conda-forge redis-server") {install};; esac'
    assert bare_machine("make/scripts/get-redis.sh", "redis", "./redis-server", conda=conda).returncode == 0
    assert "Redis server" in bare_machine("./redis-server", "--version").stdout
