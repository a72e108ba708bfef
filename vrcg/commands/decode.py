import json
import re
import sys

import click

from xapps.e2.describe import KINDS, describe
from xapps.e2.errors import MalformedError, UnsupportedError
from xapps.errors import InputError

_MAX_CHARACTERS = 8_000_000
_DECORATION = re.compile(r"\b0[xX]|[\s:,]")


@click.command(short_help="Print an E2 message as JSON.", epilog=f"KIND is one of: {', '.join(KINDS)}.")
@click.argument("kind", type=click.Choice(list(KINDS)), metavar="KIND")
@click.argument("text", metavar="HEX")
def command(kind: str, text: str) -> None:
    """Print an E2 message as JSON. HEX may be - for standard input; spaces, colons, commas and 0x are ignored.

    \b
    Example:
      vrcg decode e2ap 20040012000002001d000500007b0001000500020003
    """
    source = "standard input" if text == "-" else "HEX"
    data = _parse_hex(_read_standard_input() if text == "-" else text, source)
    try:
        click.echo(json.dumps(describe(kind, data), indent=2))
    except MalformedError as error:
        raise InputError(f"{source}: not a valid {kind}: {error}") from None
    except UnsupportedError as error:
        raise InputError(f"{source}: unsupported {kind}: {error}") from None


def _read_standard_input() -> str:
    content = sys.stdin.buffer.read(_MAX_CHARACTERS + 1)
    if len(content) > _MAX_CHARACTERS:
        raise InputError(f"standard input: more than {_MAX_CHARACTERS:,} characters")
    return content.decode("utf-8-sig", errors="replace")


def _parse_hex(text: str, source: str) -> bytes:
    digits = _DECORATION.sub("", text)
    if stray := re.search("[^0-9a-fA-F]", digits):
        raise InputError(f"{source}: {stray[0]!r}, after {stray.start()} digits, is not a hex digit")
    if not digits or len(digits) % 2:
        raise InputError(f"{source}: {len(digits)} hex digits, where a message needs two for each byte")
    return bytes.fromhex(digits)
