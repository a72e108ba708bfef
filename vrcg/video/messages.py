"""What client and server say to each other, beside the RTP and on the same port. No I/O.

    client                          server
    Hello(player)            ->
                             <-     Challenge(token)       no larger than the hello, so a forged one gains nothing
    Join(player, token, …)   ->                            only whoever is at that address can know the token
                             <-     Welcome(ssrc, …), and then the stream
    Report(token, arrivals)  ->                            again and again; without them, the stream stops
    Bye(token)               ->

A message is `VRCG`, a version, a kind, and then its fields in network byte order.
"""

import hmac
import ipaddress
import struct
from typing import NamedTuple

from vrcg.video.rtp import Malformed

TOKEN_BYTES = 16
MAX_ARRIVALS = 48  # of one report
MAX_NAME_BYTES = 256
MAX_ORIGINS, MAX_SOURCE_PORTS = 16, 64
SILENCE_S = 2.0  # after which either side takes the other for gone

_PREFIX = b"VRCG\x01"
_HELLO_BYTES = 64  # at least
_ARRIVAL = struct.Struct("!IQII?")
_ORIGIN = struct.Struct("!16sHB")


class Hello(NamedTuple):
    player: str


class Challenge(NamedTuple):
    token: bytes


class Join(NamedTuple):
    player: str
    token: bytes
    proof: bytes  # of the secret


class Origin(NamedTuple):
    """A block of ports from which the stream may come. The client writes to them, which opens its NAT."""

    host: str  # unspecified, as 0.0.0.0 is, for the address to which the client said hello
    port: int
    ports: int


class Welcome(NamedTuple):
    token: bytes
    ssrc: int
    origins: tuple[Origin, ...]


class Arrival(NamedTuple):
    frame: int
    first_us: int  # on the client's clock
    span_us: int  # from its first packet to its last
    wire_bytes: int
    whole: bool


class Report(NamedTuple):
    token: bytes
    arrivals: tuple[Arrival, ...] = ()


class Bye(NamedTuple):
    token: bytes


Message = Hello | Challenge | Join | Welcome | Report | Bye


def proof(secret: bytes, token: bytes) -> bytes:
    """Shows that the client knows the secret, and is of no use at another address."""
    return hmac.digest(secret, token, "sha256")[:TOKEN_BYTES]


def encode(message: Message) -> bytes:
    match message:
        case Hello(player):
            return (_PREFIX + b"H" + player.encode()).ljust(_HELLO_BYTES, b"\0")
        case Challenge(token):
            return _PREFIX + b"C" + token
        case Join(player, token, proven):
            return _PREFIX + b"J" + token + proven + player.encode()
        case Welcome(token, ssrc, origins):
            packed = (_ORIGIN.pack(_packed(host), port, ports) for host, port, ports in origins)
            return _PREFIX + b"W" + token + ssrc.to_bytes(4) + b"".join(packed)
        case Report(token, arrivals):
            return _PREFIX + b"R" + token + b"".join(_ARRIVAL.pack(*arrival) for arrival in arrivals)
        case Bye(token):
            return _PREFIX + b"B" + token


def decode(datagram: bytes) -> Message:
    """Raises `Malformed`."""
    if not datagram.startswith(_PREFIX):
        raise Malformed("not a message of this version")
    kind, body = datagram[len(_PREFIX) : len(_PREFIX) + 1], datagram[len(_PREFIX) + 1 :]
    token, rest = body[:TOKEN_BYTES], body[TOKEN_BYTES:]
    if len(token) < TOKEN_BYTES:
        raise Malformed("too short")
    if kind == b"H" and len(datagram) >= _HELLO_BYTES:
        return Hello(_name(body.rstrip(b"\0")))
    if kind == b"C" and not rest:
        return Challenge(token)
    if kind == b"J":
        return Join(_name(rest[TOKEN_BYTES:]), token, rest[:TOKEN_BYTES])
    if kind == b"W" and len(rest) % _ORIGIN.size == 4:
        origins = tuple(Origin(_host(host), port, ports) for host, port, ports in _ORIGIN.iter_unpack(rest[4:]))
        if len(origins) <= MAX_ORIGINS and all(origin.ports <= MAX_SOURCE_PORTS for origin in origins):
            return Welcome(token, int.from_bytes(rest[:4]), origins)
    if kind == b"R" and len(rest) % _ARRIVAL.size == 0 and len(rest) <= MAX_ARRIVALS * _ARRIVAL.size:
        return Report(token, tuple(map(Arrival._make, _ARRIVAL.iter_unpack(rest))))
    if kind == b"B" and not rest:
        return Bye(token)
    raise Malformed("an unknown kind, or the wrong length")


def is_name(text: str) -> bool:
    return text.isprintable() and 0 < len(text.encode()) <= MAX_NAME_BYTES


def _name(raw: bytes) -> str:
    name = raw.decode(errors="surrogateescape")
    if not is_name(name):
        raise Malformed("not a player's name")
    return name


def _packed(host: str) -> bytes:
    return ipaddress.IPv6Address(host if ":" in host else f"::ffff:{host}").packed


def _host(packed: bytes) -> str:
    address = ipaddress.IPv6Address(packed)
    return str(address.ipv4_mapped or address)
