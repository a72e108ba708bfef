import contextlib
import sys

import pytest

from tests.support.redis_server import redis_server  # noqa: F401
from tests.support.xapp_bench import bench, idle_bench  # noqa: F401
from vrcg.demo.process_group import ProcessGroup


@pytest.fixture
def spawn(tmp_path, request):
    def start(environment):
        command = [sys.executable, "-m", "tests.support.toy_xapp"]
        log = tmp_path / f"{environment.get('VRCG_INSTANCE')}.log"
        process = group.spawn(command, log, environment | {"PYTHONPATH": str(request.config.rootpath)})
        process.text = log.read_text
        return process

    with contextlib.closing(ProcessGroup()) as group:
        yield start
