"""The secret that a game server and its clients may share."""

from pathlib import Path

from xapps.errors import InputError
from xapps.files.text import read_text

_MOST_BYTES = 4096


def read_secret(path: Path | None) -> bytes:
    """Empty if there is no file. Raises `InputError`."""
    if path is None:
        return b""
    if not (secret := read_text(path, _MOST_BYTES).strip()):
        raise InputError(f"{path}: holds no secret")
    return secret.encode()
