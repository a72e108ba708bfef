import pytest

from e2sim.scenarios import load_scenario
from xapps.errors import InputError


@pytest.fixture
def load(tmp_path):
    """The scenario that a text gives, beside files such as `sites_csv="..."`, which is saved as sites.csv."""

    def run(text, **files):
        for name, content in (files | {"my_yaml": text}).items():
            (tmp_path / name.replace("_", ".")).write_bytes(content.encode() if isinstance(content, str) else content)
        return load_scenario(tmp_path / "my.yaml")

    return run


@pytest.fixture
def refusal(load):
    def run(text, **files):
        with pytest.raises(InputError) as error:
            load(text, **files)
        return str(error.value)

    return run
