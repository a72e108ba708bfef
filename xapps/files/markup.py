"""XML as a stream of start tags, in constant memory, or as a tree. A document type, and so any entity, is refused."""

import codecs
import itertools
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element
from xml.sax import ContentHandler, SAXParseException
from xml.sax.xmlreader import AttributesImpl

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring
from defusedxml.expatreader import DefusedExpatParser

from xapps.errors import InputError
from xapps.files.text import MEGABYTE, composed, marked_encoding, read_chunks

MAX_XML_BYTES = 512 * MEGABYTE
MAX_XML_TREE_BYTES = 32 * MEGABYTE
MAX_XML_ELEMENTS = 5_000_000
MAX_XML_DEPTH = 32
_MAX_CHUNKS_WITHOUT_TAG = 2  # the parser rereads an unfinished token with every chunk


class XmlElement(NamedTuple):
    tag: str
    attributes: dict[str, str]
    line: int
    depth: int  # 0 for the root


def is_xml(path: Path) -> bool:
    """By its content. Only a pipe, which can be read just once, goes by its name."""
    if not path.is_file():
        return ".xml" in (suffix.lower() for suffix in path.suffixes)
    start = next(read_chunks(path, MAX_XML_BYTES), b"")
    return start.decode(marked_encoding(start) or "latin-1", "ignore").lstrip().startswith("<")


def read_xml_tree(path: Path) -> Element:
    """The root, with no namespace in any tag."""
    try:
        root = fromstring("".join(_decoded_chunks(path, MAX_XML_TREE_BYTES)), forbid_dtd=True)
    except SyntaxError as error:
        raise InputError(f"{path}: not valid XML: {error}") from None
    except DefusedXmlException:
        raise _has_doctype(path) from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def read_xml(path: Path) -> Iterator[XmlElement]:
    if path.is_file():  # a pipe can be read only once
        _check_count(path, sum(map(_start_tags, read_chunks(path, MAX_XML_BYTES))))
    parser = DefusedExpatParser(forbid_dtd=True)
    tags = _Tags(path, parser)
    parser.setContentHandler(tags)
    count = chunks_without_tag = 0
    try:
        for text in _decoded_chunks(path, MAX_XML_BYTES):
            parser.feed(text)
            chunks_without_tag = 0 if tags.found else chunks_without_tag + 1
            if chunks_without_tag > _MAX_CHUNKS_WITHOUT_TAG:
                raise InputError(
                    f"{path}: line {parser.getLineNumber()}: over {_MAX_CHUNKS_WITHOUT_TAG} MB without a tag"
                )
            count += len(tags.found)
            _check_count(path, count)
            yield from tags.found
            tags.found.clear()
        parser.close()
        yield from tags.found
    except SAXParseException as error:
        cause = "the file is cut short" if tags.depth and "no element" in error.getMessage() else error.getMessage()
        raise InputError(f"{path}: line {error.getLineNumber()}: not valid XML: {cause}") from None
    except DefusedXmlException:
        raise _has_doctype(path) from None


def _has_doctype(path: Path) -> InputError:
    return InputError(f"{path}: a DOCTYPE, with or without entities, is not accepted; remove it")


def _start_tags(chunk: bytes) -> int:
    """Roughly, in any encoding."""
    return chunk.count(b"<") - chunk.replace(b"\0", b"").count(b"</")


def _check_count(path: Path, elements: int) -> None:
    if elements > MAX_XML_ELEMENTS:
        raise InputError(f"{path}: more than the limit of {MAX_XML_ELEMENTS:,} elements")


def _decoded_chunks(path: Path, max_bytes: int) -> Iterator[str]:
    """A byte-order mark outranks the declaration, which editors leave as it was when they save in another encoding."""
    chunks = read_chunks(path, max_bytes)
    first = next(chunks, b"")
    if not first.strip():
        raise InputError(f"{path}: the file is empty")
    declared = re.match(rb"\s*<\?xml[^>]{0,100}encoding\s*=\s*[\"'](?!(?i:utf))([\w-]+)", first)
    encoding = marked_encoding(first) or (declared[1].decode() if declared else "utf-8")
    lines = 1
    try:
        b"<".decode(encoding, "ignore")  # refuses codecs that are not for text
        for index, text in enumerate(codecs.iterdecode(itertools.chain([first], chunks), encoding)):
            lines += text.count("\n")
            yield composed(text if index else text.lstrip())
    except LookupError:
        raise InputError(f"{path}: declares the unknown encoding {encoding!r}") from None
    except UnicodeDecodeError as error:
        lines += error.object.count(b"\n", 0, error.start)
        raise InputError(f"{path}: line {lines} is not in the encoding {encoding}; save the file as UTF-8") from None


class _Tags(ContentHandler):
    def __init__(self, path: Path, parser: DefusedExpatParser) -> None:
        super().__init__()
        self.found: list[XmlElement] = []
        self.depth = 0
        self._path = path
        self._parser = parser

    def startElement(self, name: str, attrs: AttributesImpl) -> None:
        line = self._parser.getLineNumber()
        if self.depth >= MAX_XML_DEPTH:
            raise InputError(f"{self._path}: line {line}: nested deeper than the limit of {MAX_XML_DEPTH} levels")
        self.found.append(XmlElement(name, dict(attrs.items()), line, self.depth))
        self.depth += 1

    def endElement(self, name: str) -> None:
        self.depth -= 1
