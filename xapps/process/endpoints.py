"""Addresses written as `host:port`."""


def split_endpoint(endpoint: str) -> tuple[str, int]:
    """The host and port of `host:port`. Raises ValueError."""
    host, _, port = endpoint.rpartition(":")
    host = host.removeprefix("[").removesuffix("]")
    if not (0 < len(host) < 256 and host.isprintable() and port.isdecimal() and len(port) <= 5):
        raise ValueError("expected host:port")
    if not 0 < int(port) < 65536:
        raise ValueError("the port must be 1 to 65535")
    return host, int(port)
