"""Writes a file so that a reader, or a crash, finds the old content or the new and never a part."""

import errno
import gzip
import os
import secrets
import shutil
from pathlib import Path

from xapps.errors import InputError

_USERS_MISTAKES = {
    errno.ENOENT,
    errno.ENOTDIR,
    errno.EISDIR,
    errno.EACCES,
    errno.EROFS,
    errno.ENAMETOOLONG,
    errno.ELOOP,
}


def write_atomic(path: Path, data: bytes | str) -> None:
    """Text is stored as UTF-8, and a name that ends in .gz is gzipped. Links and permissions are kept."""
    content = data.encode() if isinstance(data, str) else data
    if path.suffix.lower() == ".gz":
        content = gzip.compress(content, compresslevel=6, mtime=0)
    try:
        if _is_stream(path):
            with path.open("ab") as stream:
                stream.write(content)
        else:
            _replace(Path(os.path.realpath(path)), content)
    except OSError as error:
        kind = InputError if error.errno in _USERS_MISTAKES else OSError
        raise kind(f"{path}: cannot be written: {error.strerror}") from None


def _is_stream(path: Path) -> bool:
    """Devices and pipes must not be replaced, nor a file that the shell has opened for us."""
    is_descriptor = path.parent == Path("/dev/fd") or path in (Path("/dev/stdout"), Path("/dev/stderr"))
    return is_descriptor or (path.exists() and not path.is_file())


def _replace(target: Path, content: bytes) -> None:
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, "the file is read-only")
    draft = target.with_name(f".{secrets.token_hex(8)}.tmp")
    file = draft.open("xb")
    try:
        with file:
            if target.exists():
                shutil.copymode(target, draft)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
