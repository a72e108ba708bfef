import subprocess
import sys

import pytest

# As a container's first process, it ignores SIGTERM until it has a handler. The signal comes at the first slow import.
PROGRAM = """
import os, runpy, signal, sys

def on_event(event, arguments):
    if event == "import" and arguments[0].partition(".")[0] in ("aiohttp", "numba", "numpy", "pydantic", "structlog"):
        signal.raise_signal(signal.SIGTERM)
        os._exit(9)

signal.signal(signal.SIGTERM, signal.SIG_IGN)
sys.addaudithook(on_event)
runpy.run_module(sys.argv[1], run_name="__main__")
"""


@pytest.mark.parametrize("package", ["xapps.vexa", "xapps.gepar", "xapps.amps", "e2sim", "e2sim.ric"])
def test_a_process_obeys_sigterm_while_it_is_still_importing(package, request):
    done = subprocess.run([sys.executable, "-c", PROGRAM, f"{package}.app"], cwd=request.config.rootpath)
    assert done.returncode == 0
