import pytest

from tests.deploy.tools import TOOLS


@pytest.fixture(scope="session", autouse=True)
def _installed(missing):
    if not (TOOLS / "bin/helm4").exists():
        missing("Helm and the validators (`make test` installs them, Helm through micromamba or conda)")
