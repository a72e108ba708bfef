import pytest

from xapps.errors import InputError


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "input"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def refusal(saved):
    """The message with which `read` refuses the content. It must start with the file's name."""

    def refuse(read, content):
        path = saved(content)
        with pytest.raises(InputError) as error:
            read(path)
        assert str(error.value).startswith(f"{path}: ")
        return str(error.value)

    return refuse
