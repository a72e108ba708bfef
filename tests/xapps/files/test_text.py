import gzip
import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from xapps.errors import InputError
from xapps.files import read_text
from xapps.files.text import MEGABYTE, composed

TEXT = "name\nJosé’s café, São João – 5 €\n"


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_text_is_the_same_however_it_was_saved(saved, encoding, line_end, pack):
    assert read_text(saved(pack(TEXT.replace("\n", line_end).encode(encoding)))) == TEXT


def test_accents_stored_apart_are_joined(saved):
    assert read_text(saved(unicodedata.normalize("NFD", TEXT + "한국어"))) == TEXT + "한국어"


@given(st.text("ae<= \u0301\u0316\u0338\u1112\u1161\u11abÅ\u212b", max_size=40))
def test_composing_in_pieces_agrees_with_composing_the_whole(text):
    assert composed(text) == unicodedata.normalize("NFC", text)


def test_a_million_accents_on_one_letter_are_read(saved):
    assert len(read_text(saved("a" + "\u0301\u0316" * 500_000))) == 1_000_000


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("name\nМосква\n".encode("cp1251"), "line 2 is in an unknown encoding"),
        ("name\nŁódź\n".encode("cp1250"), "line 2 is in an unknown encoding"),
        ("name\n東京タワー\n".encode("cp932"), "line 2 is in an unknown encoding"),
        ("café\n".encode() + "café\n".encode("cp1252"), "or the file mixes two"),
        (TEXT.encode("utf-16")[:-1], "starts as utf-16"),
        (b"name\nvalue\0\n", "line 2 has a NUL byte"),
        (b"PK\x03\x04....", "a workbook"),
        (gzip.compress(gzip.compress(b"text")), "gzipped twice"),
        (gzip.compress(TEXT.encode())[:-9], "damaged or cut short"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_would_need_a_guess_is_refused_with_the_cause(refusal, content, cause):
    assert cause in refusal(read_text, content)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_the_size_limit_applies_to_the_uncompressed_content(saved, refusal, pack):
    assert len(read_text(saved(pack(b" " * MEGABYTE)), MEGABYTE)) == MEGABYTE
    assert "limit of 1 MB" in refusal(lambda path: read_text(path, MEGABYTE), pack(b" " * (MEGABYTE + 1)))


def test_a_gzip_bomb_is_refused_before_its_end_is_reached(refusal):
    assert "limit of 128 MB" in refusal(read_text, gzip.compress(b" " * MEGABYTE) * 200 + b"damaged")


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    with pytest.raises(InputError, match="absent: cannot be read: No such file"):
        read_text(tmp_path / "absent")
    with pytest.raises(InputError, match="cannot be read: Is a directory"):
        read_text(tmp_path)
