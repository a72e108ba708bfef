"""Where a service is, and the secrets that let an xApp in.

Kubernetes updates a mounted Secret in place, so its files are read each time they are needed.
"""

import hmac
import ssl
from dataclasses import dataclass
from pathlib import Path

from xapps.errors import InputError

_MAX_TOKEN_BYTES = 4096  # gRPC servers refuse metadata beyond 8 kB
_MAX_PEM_BYTES = 1 << 20


@dataclass(frozen=True)
class Peer:
    address: str  # host:port
    tls: bool = False
    ca_file: Path | None = None  # implies `tls`; without it, gRPC's own list of public authorities is trusted
    token_file: Path | None = None

    @property
    def encrypted(self) -> bool:
        return self.tls or self.ca_file is not None


def read_authorization(token_file: Path) -> str:
    """The value of the `authorization` header that a client sends: the first token's."""
    return _read_authorizations(token_file)[0]


def is_authorized(token_file: Path, offered: str) -> bool:
    """A server takes any token in its file, so that one can be replaced with no refusals."""
    offered_bytes = offered.encode(errors="replace")
    return any(hmac.compare_digest(offered_bytes, each.encode()) for each in _read_authorizations(token_file))


def _read_authorizations(token_file: Path) -> list[str]:
    """No error shows a token."""
    lines = _read(token_file, _MAX_TOKEN_BYTES).decode("utf-8-sig", "replace").split("\n")
    tokens = [line.strip() for line in lines if line.strip()]
    if not (tokens and all(token.isascii() and token.isprintable() for token in tokens)):
        raise InputError(f"{token_file}: a token must be one line of printable ASCII")
    return [f"Bearer {token}" for token in tokens]


def read_authorities(ca_file: Path) -> bytes:
    """Checked here, since gRPC answers a bad file with a failed handshake that does not name it."""
    pem = read_pem(ca_file)
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(cadata=pem.decode("ascii", "ignore"))
    except (ssl.SSLError, ValueError):
        raise InputError(f"{ca_file}: it holds no certificate in PEM form") from None
    return pem


def read_pem(path: Path) -> bytes:
    return _read(path, _MAX_PEM_BYTES)


def _read(path: Path, max_bytes: int) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if len(data) > max_bytes:
        raise InputError(f"{path}: it has more than {max_bytes:,} bytes")
    return data
