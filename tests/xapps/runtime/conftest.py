import contextlib
import os
import sys

import pytest

from tests.support.redis_server import redis_server  # noqa: F401
from tests.support.xapp_bench import bench, idle_bench  # noqa: F401
from vrcg.demo.process_group import ProcessGroup
from xapps.e2 import kpm_records


@pytest.fixture
def spawn(tmp_path, request):
    kpm_records.warm_up()  # into the cache that the processes read, so that none spends a test's patience compiling
    inherited = {name: value for name, value in os.environ.items() if name in ("HOME", "NUMBA_CACHE_DIR")}

    def start(environment):
        command = [sys.executable, "-m", "tests.support.toy_xapp"]
        log = tmp_path / f"{environment.get('VRCG_INSTANCE')}.log"
        process = group.spawn(command, log, inherited | environment | {"PYTHONPATH": str(request.config.rootpath)})
        process.text = log.read_text
        return process

    with contextlib.closing(ProcessGroup()) as group:
        yield start
