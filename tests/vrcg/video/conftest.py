from importlib.util import find_spec

import pytest


@pytest.fixture(scope="session")
def extra(missing):
    if find_spec("av") is None:
        missing("the optional extra `video`")
