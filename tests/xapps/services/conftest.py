from contextlib import AsyncExitStack

import pytest

from xapps.services.clients import PlatformClient
from xapps.services.peer import Peer


@pytest.fixture
async def cleanup():
    async with AsyncExitStack() as stack:
        yield stack


@pytest.fixture
def dropped():
    """The causes that the clients counted."""
    return []


@pytest.fixture
def connect(cleanup, dropped):
    def make(port, kind=PlatformClient, **security):
        client = kind(Peer(f"127.0.0.1:{port}", **security), dropped.append)
        cleanup.push_async_callback(client.close)
        return client

    return make
