"""appmgr: which xApps there are, and what their descriptors say they send and receive. No I/O.

The real one derives an xApp's host from its name and assumes route port 4561. Here the host is the one registered,
and the route port is the descriptor's, so that xApps can share an address.
"""

from http import HTTPStatus
from typing import NamedTuple

from e2sim.ric.rest_models import Deregistration, Registration, RestError

MAX_XAPPS = 256
_ROUTE_PORT = 4561
_ROUTE_PORT_NAMES = ("rmrroute", "rmr-route")


class XApp(NamedTuple):
    name: str
    instance: str
    rmr: str  # host:port
    routes: str  # host:port, where tables are pushed
    has_messages: bool
    policy_types: tuple[int, ...]


class AppManager:
    def __init__(self) -> None:
        self._xapps: dict[tuple[str, str], XApp] = {}

    @property
    def xapps(self) -> list[XApp]:
        return list(self._xapps.values())

    def register(self, request: Registration) -> XApp:
        host, _, port = request.rmr_endpoint.rpartition(":")
        if not 0 < int(port) < 65536:
            raise RestError(HTTPStatus.BAD_REQUEST, f"rmrEndpoint: {port} is not a port")
        ports = request.config.messaging.ports
        route_port = next((each.port for each in ports if each.name in _ROUTE_PORT_NAMES and each.port), _ROUTE_PORT)
        has_messages = any(each.tx_messages or each.rx_messages for each in ports)
        policy_types = tuple(policy for each in ports for policy in each.policies)
        rmr, routes = f"{host}:{int(port)}", f"{host}:{route_port}"
        self.add(xapp := XApp(request.name, request.instance, rmr, routes, has_messages, policy_types))
        return xapp

    def add(self, xapp: XApp) -> None:
        self._xapps.pop((xapp.name, xapp.instance), None)
        if len(self._xapps) >= MAX_XAPPS:
            raise RestError(HTTPStatus.BAD_REQUEST, "too many xApps")
        self._xapps[xapp.name, xapp.instance] = xapp

    def deregister(self, request: Deregistration) -> None:
        if self._xapps.pop((request.name, request.instance), None) is None:
            raise RestError(HTTPStatus.BAD_REQUEST, "no such xApp instance")

    def knows(self, rmr: str) -> bool:
        return any(xapp.rmr == rmr for xapp in self._xapps.values())
