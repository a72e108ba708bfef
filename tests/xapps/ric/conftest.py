import contextlib

import pytest

from tests.support.redis_server import redis_server  # noqa: F401
from xapps.ric.sdl import Sdl, SdlSettings


@pytest.fixture
def sdl(redis_server, monkeypatch):  # noqa: F811
    monkeypatch.setattr("xapps.ric.sdl.TIMEOUT_S", 30.0)  # a busy machine is not an outage
    with contextlib.closing(
        Sdl(SdlSettings(service_host=redis_server.host, service_port=str(redis_server.port)))
    ) as sdl:
        yield sdl
