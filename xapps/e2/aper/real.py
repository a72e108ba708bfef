"""The content octets of a REAL (ITU-T X.690, 8.5). We write the canonical binary form and read every form."""

import math

from xapps.e2.errors import MalformedError

_SPECIAL = {0x40: math.inf, 0x41: -math.inf, 0x42: math.nan, 0x43: -0.0}
_BITS_PER_DIGIT = (1, 3, 4)  # bases 2, 8 and 16
_MAX_OCTETS = 64


def encode_real(value: float) -> bytes:
    if value == 0:
        return b""
    if not math.isfinite(value):
        return b"\x42" if math.isnan(value) else b"\x40" if value > 0 else b"\x41"
    mantissa, divisor = abs(value).as_integer_ratio()
    zeros = (mantissa & -mantissa).bit_length() - 1
    mantissa >>= zeros
    exponent = zeros + 1 - divisor.bit_length()
    first = 0xC0 if value < 0 else 0x80
    digits = mantissa.to_bytes((mantissa.bit_length() + 7) >> 3)
    if -128 <= exponent < 128:
        return bytes((first, exponent & 0xFF)) + digits
    return bytes((first | 1,)) + exponent.to_bytes(2, signed=True) + digits


def decode_real(content: bytes) -> float:
    if not content:
        return 0.0
    if len(content) > _MAX_OCTETS:
        raise MalformedError(f"a REAL of {len(content)} bytes")
    first = content[0]
    try:
        if first & 0x80:
            return _binary(content)
        if first in (1, 2, 3):  # decimal digits, ISO 6093
            return float(content[1:].replace(b",", b"."))
        return _SPECIAL[int.from_bytes(content)]
    except (ValueError, LookupError, OverflowError):
        raise MalformedError(f"{content.hex()} is not a REAL that fits a double") from None


def _binary(content: bytes) -> float:
    first = content[0]
    start, end = (2, 2 + content[1]) if first & 3 == 3 else (1, 2 + (first & 3))
    if end >= len(content):
        raise ValueError("no mantissa")
    exponent = int.from_bytes(content[start:end], signed=True) * _BITS_PER_DIGIT[first >> 4 & 3] + (first >> 2 & 3)
    size = math.ldexp(int.from_bytes(content[end:]), exponent)
    return -size if first & 0x40 else size
