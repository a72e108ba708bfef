"""A real Redis for one test. Import the `redis_server` fixture into the test module."""

import signal

import pytest
import redis

from tests.support.waiting import until
from vrcg.demo import redis_server as embedded
from vrcg.demo.ports import LOOPBACK, Ports
from vrcg.demo.process_group import ProcessGroup


class RedisServer:
    host = LOOPBACK

    def __init__(self, group, port, log):
        self._group, self._log, self._process = group, log, None
        self.port = port
        self.env = {"DBAAS_SERVICE_HOST": self.host, "DBAAS_SERVICE_PORT": str(port)}

    def client(self):
        return redis.Redis(self.host, self.port, socket_timeout=10)

    def start(self):
        """It starts empty, on the same port each time."""
        self._process = self._group.spawn(embedded.command(self.port), self._log)
        until(lambda: embedded.answers(self.port), "Redis to answer")

    def kill(self):
        self._process.kill()
        self._process.wait()

    def pause(self):
        """Connections stay open and nothing is answered."""
        self._process.send_signal(signal.SIGSTOP)

    def resume(self):
        self._process.send_signal(signal.SIGCONT)


@pytest.fixture
def redis_server(tmp_path):
    group, ports = ProcessGroup(), Ports()
    try:
        server = RedisServer(group, ports.reserve(), tmp_path / "redis.log")
        server.start()
        yield server
    finally:
        group.close()
        ports.release()
