"""From a path to clean text: gunzipped, decoded, with Unix line ends and composed accents.

Compression and Unicode encodings show in a file's first bytes, so names play no part. Code pages do not show. We take
Windows-1252 only where the result reads as Western European words, and otherwise ask for UTF-8.
"""

import codecs
import gzip
import io
import re
import unicodedata
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, cast

from xapps.errors import InputError

MEGABYTE = 2**20
MAX_TEXT_BYTES = 128 * MEGABYTE

_MARKS = (  # UTF-32's little-endian mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "an Office document",
    b"\x1f\x8b\x08": "gzipped twice",
    b"\xfd7zXZ\0": "compressed with xz",
    b"\x28\xb5\x2f\xfd": "compressed with zstd",
    b"BZh91AY&SY": "compressed with bzip2",
    b"PAR1\x15": "a Parquet file",
}
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7fÀ-ÿŒœŠšŽž€£§©®™°ºª±²µ·•…«»¡¿‘’“”–—\xa0]"  # what other alphabets' letters turn into
    r"|[À-ÿ]{4}|(?<![A-Za-zÀ-ÿ])[À-ÿ]{2,}(?![A-Za-zÀ-ÿ])"  # words made of accents
    r"|[Â-Å][\xa0-¿€™œŒšŠžŽ]|â€"  # UTF-8 in the same file
)
# In pieces, since normalising takes time that is quadratic in the length of a run of accents.
_MAY_COMPOSE = re.compile(r"[\x00-\x7f]?[^\x00-\x7f]{1,256}")


def read_text(path: Path, max_bytes: int = MAX_TEXT_BYTES) -> str:
    text = _decode(path, b"".join(read_chunks(path, max_bytes)))
    if "\0" in text:
        raise InputError(f"{path}: line {line_at(text, text.index(chr(0)))} has a NUL byte, so this is not plain text")
    return composed(text.replace("\r\n", "\n").replace("\r", "\n"))


def composed(text: str) -> str:
    """With each accent joined to its letter, so that a name has one spelling."""
    return text if text.isascii() else _MAY_COMPOSE.sub(lambda run: unicodedata.normalize("NFC", run[0]), text)


def read_chunks(path: Path, max_bytes: int) -> Iterator[bytes]:
    """The file's content, gunzipped if need be. The limit applies to what comes out."""
    try:
        with path.open("rb") as file:
            if path.stat().st_size > max_bytes:
                raise _too_large(path, max_bytes)
            yield from stream_chunks(file, path, max_bytes)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


def stream_chunks(file: BinaryIO, source: Path | str, max_bytes: int) -> Iterator[bytes]:
    buffered = file if isinstance(file, io.BufferedReader) else io.BufferedReader(cast(io.RawIOBase, file))
    stream = gzip.GzipFile(fileobj=buffered) if buffered.peek(2).startswith(b"\x1f\x8b") else buffered
    size = 0
    try:
        while chunk := stream.read(MEGABYTE):
            size += len(chunk)
            if size > max_bytes:
                raise _too_large(source, max_bytes)
            yield chunk
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{source}: the gzip data is damaged or cut short ({error})") from None


def _too_large(source: Path | str, max_bytes: int) -> InputError:
    return InputError(f"{source}: larger than the limit of {max_bytes / MEGABYTE:g} MB (uncompressed)")


def marked_encoding(start: bytes) -> str | None:
    """The Unicode encoding that a file's first bytes give away, if any."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    if re.match(rb"([^\0]\0){2}", start):
        return "utf-16-le"
    return "utf-16-be" if re.match(rb"(\0[^\0]){2}", start) else None


def _decode(path: Path, data: bytes) -> str:
    for magic, kind in _NOT_TEXT.items():
        if data.startswith(magic):
            raise InputError(f"{path}: this is {kind}; save it as plain text, such as CSV")
    encoding = marked_encoding(data)
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"{path}: starts as {error.encoding} text, but byte {error.start} is not") from None
    text = data.decode("cp1252", errors="replace")
    if doubt := _NOT_WESTERN.search(text):
        raise InputError(
            f"{path}: line {line_at(text, doubt.start())} is in an unknown encoding, or the file mixes two: "
            "it is neither UTF-8 nor Western European Windows text; save the file as UTF-8"
        )
    return text


def line_at(text: str, offset: int) -> int:
    return text.count("\n", 0, offset) + 1
