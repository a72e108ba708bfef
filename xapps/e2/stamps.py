"""The time in a KPM indication header, to and from Unix milliseconds.

The specification asks for NTP time: 4 bytes of seconds in v2, and 4 more of fraction in v3. Nodes also send Unix time,
and not always in network order. The size of the number tells NTP from Unix; only a clock tells the byte order.
"""

from functools import lru_cache

from xapps.e2.schema import kpm, rc
from xapps.e2.values import Dialect

_NTP_1970_S = 2_208_988_800
_UNIX_US_LIMIT = 2**52  # the year 2112; as NTP time, twelve days of February 2036
_DAY_MS = 86_400_000


def encode_header(stamp_ms: int, dialect: Dialect) -> bytes:
    if dialect is Dialect.OAI:
        stamp = int(stamp_ms) * 1000
    else:
        stamp = ((int(stamp_ms) + _NTP_1970_S * 1000 << 32) + 999) // 1000 % 2**64
    return b"\0" + stamp.to_bytes(8)  # format 1, with no optional field


def decode_header(header: bytes, now_ms: int | None = None) -> int:
    """`now_ms` is the reader's clock. It serves only to recognise a stamp that is not in network order."""
    if len(header) == 9 and header[0] == 0:
        stamp = header[1:]
    else:
        stamp = kpm.HEADER.decode(header)["indicationHeader-formats"]["indicationHeader-Format1"]["colletStartTime"]
    plain_ms = _unix_ms(stamp)
    if now_ms is None or abs(plain_ms - now_ms) < _DAY_MS:
        return plain_ms
    # FlexRIC, which OAI's agent is built on, has sent both of these orders.
    reordered_ms = _unix_ms(stamp[::-1] if len(stamp) == 4 else stamp[4:] + stamp[:4])
    return reordered_ms if abs(reordered_ms - now_ms) < _DAY_MS else plain_ms


@lru_cache(maxsize=1024)
def call_process_id(stamp_ms: int) -> bytes:
    """Names a report in the controls that were decided on it. It is E2SM-RC's 32-bit id, so it recurs after 49 days."""
    number = int(stamp_ms) % (2**32 - 1) + 1
    return rc.CALL_PROCESS.encode(
        {"ric-callProcessID-formats": {"callProcessID-Format1": {"ric-callProcess-ID": number}}}
    )


def _unix_ms(stamp: bytes) -> int:
    number = int.from_bytes(stamp)
    if len(stamp) == 4:
        return (number - _NTP_1970_S if number >= _NTP_1970_S else number) * 1000
    if number < _UNIX_US_LIMIT:
        return number // 1000
    since_1970 = (number - (_NTP_1970_S << 32)) % 2**64  # NTP time wraps in 2036
    return since_1970 * 1000 + 2**31 >> 32
