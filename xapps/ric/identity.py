"""The names and ports by which the RIC reaches one replica of an xApp."""

from typing import NamedTuple


class Identity(NamedTuple):
    instance: str
    host: str = "127.0.0.1"
    http_port: int = 8080
    rmr_port: int = 4560
    route_port: int | None = 4561

    @property
    def http_host(self) -> str:
        """The reverse of how submgr derives the RMR Service's name from the HTTP Service's."""
        service, dot, domain = self.host.partition(".")
        return f"{service.removesuffix('rmr')}http{dot}{domain}" if service.endswith("-rmr") else self.host
