"""Bytes from hex as people paste it. Digits are never joined across a separator into a byte that nobody wrote."""

import re

from xapps.errors import InputError
from xapps.validation import shown

_SEPARATORS = re.compile(r"[\s:,]+")
_PREFIX = re.compile(r"\b0[xX]")
_SHORTEST_WRAPPED_LINE = 16  # digits
_DUMP = re.compile(r"\s*(0x)?0{4,8}(:\s+[0-9a-f]{2}|\s+[0-9a-f]{2} [0-9a-f]{2}\b)", re.IGNORECASE)


def parse_hex(text: str) -> bytes:
    if _DUMP.match(text):
        raise InputError("this looks like a dump with offsets; give only the bytes, as `xxd -p` prints them")
    items = [item for item in _SEPARATORS.split(text) if item]
    digits = [_PREFIX.sub("", item) for item in items]
    if stray := re.search("[^0-9a-fA-F]", "".join(digits)):
        raise InputError(f"{stray[0]!r}, after {stray.start()} digits, is not a hex digit")
    if _is_one_run(text, digits):
        run = "".join(digits)
        if not run or len(run) % 2:
            raise InputError(f"{len(run)} hex digits, where a message needs two for each byte")
        return bytes.fromhex(run)
    # A prefix, a letter or a leading zero shows that the items are not decimal.
    surely_hex = any(re.search(r"[a-fA-FxX]|^0\d", item) for item in items)
    one_byte_each = surely_hex and all(len(each) <= 2 for each in digits)
    for number, (item, each) in enumerate(zip(items, digits, strict=True), 1):
        if not each or (len(each) % 2 and not one_byte_each):
            raise InputError(f"item {number}, {shown(item)}, is not whole bytes in hex; write two digits for each")
    if "," in text and not surely_hex and all(len(item) == 2 for item in items):
        raise InputError(f"item 1, {shown(items[0])}, may be decimal; if these are hex, leave out the commas")
    return bytes.fromhex("".join(each.zfill(2) for each in digits))


def _is_one_run(text: str, digits: list[str]) -> bool:
    """Perhaps wrapped over lines, at any column."""
    wrapped = all(len(each) >= _SHORTEST_WRAPPED_LINE for each in digits[:-1]) and not re.search("[:,]", text)
    return len(digits) <= 1 or (wrapped and len(_PREFIX.findall(text)) <= 1)
