import gzip

import pytest

from xapps.files import XmlElement, read_xml
from xapps.files.text import MEGABYTE

XML = '<?xml version="1.0" encoding="{}"?>\r\n<fcd>\r\n<!-- note --><car id="{}" x="1"/></fcd>'


def elements(path):
    return list(read_xml(path))


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize(
    ("declared", "encoding", "name"),
    [
        ("UTF-8", "utf-8", "José"),
        ("UTF-8", "utf-8-sig", "José"),
        ("UTF-8", "utf-16", "José"),
        ("UTF-16", "utf-8", "José"),
        ("ISO-8859-1", "latin-1", "José"),
        ("Shift_JIS", "shift_jis", "東京"),
    ],
)
def test_xml_is_the_same_however_it_was_saved(saved, declared, encoding, name, pack):
    assert elements(saved(pack(XML.format(declared, name).encode(encoding)))) == [
        XmlElement("fcd", {}, 2, 0),
        XmlElement("car", {"id": name, "x": "1"}, 3, 1),
    ]


def test_a_character_that_straddles_two_reads_is_whole(saved):
    start = "<a>" + " " * (MEGABYTE - len('<a><b id="') - 1)
    assert elements(saved(start + '<b id="é"/></a>'))[1].attributes == {"id": "é"}


def test_end_tags_do_not_count_towards_the_limit_in_utf_16(saved, monkeypatch):
    monkeypatch.setattr("xapps.files.markup.MAX_XML_ELEMENTS", 11)
    assert len(elements(saved(("<a>" + "<b></b>" * 10 + "</a>").encode("utf-16")))) == 11


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "the file is empty"),
        (b"<a>\n<b/>", "line 2: not valid XML: the file is cut short"),
        (b"<a>\n</b>", "line 2: not valid XML: mismatched tag"),
        (XML.format("UTF-8", "José").encode("cp1252"), "line 3 is not in the encoding utf-8"),
        (XML.format("zlib", "a").encode(), "unknown encoding 'zlib'"),
        (b'<!DOCTYPE a [<!ENTITY b "c"><!ENTITY d "&b;&b;">]><a>&d;</a>', "DOCTYPE"),
        (b'<!DOCTYPE a SYSTEM "input"><a/>', "DOCTYPE"),
        (b"<a>" * 33, "limit of 32 levels"),
        (b'<a><b id="' + b"c" * 4 * MEGABYTE, "over 2 MB without a tag"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_xml_is_refused_with_the_cause(refusal, content, message):
    assert message in refusal(elements, content)


def test_too_many_elements_are_refused_before_the_first_is_handed_over(refusal):
    content = gzip.compress(b"<a>") + gzip.compress(b"<b/>" * 100_000) * 50
    assert "limit of 5,000,000 elements" in refusal(lambda path: next(read_xml(path)), content)
