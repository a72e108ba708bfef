"""`vrcg decode`."""

import json
import os
import re
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import click

from xapps.e2.describe import KINDS, describe
from xapps.e2.errors import MalformedError, UnsupportedError
from xapps.errors import InputError
from xapps.files.capture import MAX_CAPTURE_BYTES, Message, is_capture, messages_of
from xapps.files.hexadecimal import parse_hex
from xapps.files.text import marked_encoding, read_chunks, stream_chunks

_MAX_HEX_CHARACTERS = 8_000_000
_PLAIN_HEX = re.compile(r"[\s:,0-9a-fA-FxX]*")
_E2AP_PROTOCOLS = ("e2ap", 70, 70 << 24)  # some senders forget the byte order of the payload protocol id
_E2_PORTS = {36421, 36422, 32222}  # IANA's, the OSC RIC's, and its node port
_ALL_KINDS = [*KINDS, "pcap"]


@click.command(
    short_help="Print an E2 message, or a capture, as JSON.", epilog=f"KIND is one of: {', '.join(_ALL_KINDS)}."
)
@click.argument("kind", type=click.Choice(_ALL_KINDS), metavar="KIND")
@click.argument("text", metavar="HEX")
def command(kind: str, text: str) -> None:
    """Print an E2 message, or every E2AP message in a pcap or pcapng capture, as JSON.

    HEX may be a file, or - for standard input. Bytes may have 0x, and spaces, colons or commas between them.

    \b
    Examples:
      vrcg decode e2ap 20040012000002001d000500007b0001000500020003
      vrcg decode pcap e2.pcapng
    """
    source, content = _read(text, must_be_file=kind == "pcap")
    try:
        if kind == "pcap" or (kind == "e2ap" and is_capture(content)):
            _print_capture(content, source)
        else:
            click.echo(json.dumps(_described(kind, _from_hex(content)), indent=2))
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def _read(text: str, must_be_file: bool) -> tuple[str, bytes]:
    """What to call the input, and its content."""
    if text == "-":
        return "standard input", b"".join(stream_chunks(sys.stdin.buffer, "standard input", MAX_CAPTURE_BYTES))
    names_file = os.path.exists(text) or re.search(r"/|\.[a-z]\w+$", text)  # noqa: PTH110  # Path fails on long text
    if must_be_file or (names_file and not _PLAIN_HEX.fullmatch(text)):
        return text, b"".join(read_chunks(Path(text), MAX_CAPTURE_BYTES))
    return "HEX", text.encode(errors="replace")


def _from_hex(content: bytes) -> bytes:
    if is_capture(content):
        raise InputError("this is a capture; give pcap as the KIND")
    if len(content) > _MAX_HEX_CHARACTERS:
        raise InputError(f"more than {_MAX_HEX_CHARACTERS:,} characters")
    return parse_hex(content.decode(marked_encoding(content) or "utf-8", errors="replace"))


def _described(kind: str, data: bytes) -> object:
    try:
        return describe(kind, data)
    except MalformedError as error:
        raise InputError(f"not a valid {kind}: {error}") from None
    except UnsupportedError as error:
        raise InputError(f"unsupported {kind}: {error}") from None


def _print_capture(capture: bytes, source: str) -> None:
    """A JSON list with one message on each line, so that it suits both jq and grep."""
    left_out, printed = Counter[str](), 0
    for printed, record in enumerate(_records(capture, left_out), 1):
        click.echo(("[" if printed == 1 else ",") + json.dumps(record))
    causes = [f"{cause}: {count:,}" for cause, count in left_out.items() if count]
    if not printed:
        raise InputError("; left out ".join(["holds no E2AP message over SCTP", *causes]))
    click.echo("]")
    for cause in causes:
        click.echo(f"vrcg: {source}: left out {cause}", err=True)


def _records(capture: bytes, left_out: Counter[str]) -> Iterator[dict[str, object]]:
    for message in messages_of(capture, left_out):
        reading = _reading(message)
        if reading is None:
            left_out["messages of other protocols"] += 1
            continue
        ends = {"source": _endpoint(message.source), "destination": _endpoint(message.destination)}
        yield {"frame": message.frame, "unix_s": message.unix_s, **ends, **reading}


def _reading(message: Message) -> dict[str, object] | None:
    """Many senders leave the protocol id at 0. Their message is E2AP if it decodes, or if it uses an E2 port."""
    if message.protocol and message.protocol not in _E2AP_PROTOCOLS:
        return None
    try:
        return {"message": _described("e2ap", message.content)}
    except InputError as error:
        ports = {end[1] for end in (message.source, message.destination) if end}
        return {"problem": str(error), "hex": message.content.hex()} if message.protocol or ports & _E2_PORTS else None


def _endpoint(end: tuple[str, int] | None) -> str | None:
    return end and (f"[{end[0]}]:{end[1]}" if ":" in end[0] else f"{end[0]}:{end[1]}")
