"""An RMR endpoint on asyncio, in place of librmr, which no package index offers.

It listens, opens connections as its route table requires, and hands every message that arrives on any of them to one
handler. Route tables and health checks are answered here. Like librmr it is best effort: `send` says whether a
message was taken, never whether it arrived, and a lost connection is opened again by the next message for it.
"""

import asyncio
import contextlib
import time
from collections.abc import Callable, Iterator

import structlog

from xapps.process.endpoints import split_endpoint
from xapps.ric import frames
from xapps.ric.connections import CONNECT_TIMEOUT_S, RmrConnection
from xapps.ric.frames import RmrMessage
from xapps.ric.message_types import MessageType
from xapps.ric.routes import RouteTable, TableAck

MAX_CONNECTIONS = 512
_REDIAL_S = 0.1

log = structlog.get_logger()


class Rmr:
    def __init__(
        self,
        host: str,
        on_message: Callable[[RmrMessage, RmrConnection], None],
        on_drop: Callable[[str], None] = lambda reason: None,
    ) -> None:
        """`host` is the name by which others reach us. `on_drop` hears why each message was discarded."""
        self._host = host
        self._on_message, self._on_drop = on_message, on_drop
        self._servers: list[asyncio.Server] = []
        self._connections: set[RmrConnection] = set()
        self._dialled: dict[str, RmrConnection] = {}
        self._dialling: set[asyncio.Task[None]] = set()
        self._batched: set[RmrConnection] | None = None
        self.name = ""  # host:port, once listening
        self.routes = RouteTable(())
        self.routed = asyncio.Event()  # set once there is a route table

    async def listen(self, bind: str, port: int) -> int:
        """Accept connections, and return the port. The first port is the one in our name; 0 picks a free one."""
        server = await asyncio.get_running_loop().create_server(self._new_connection, bind, port)
        self._servers.append(server)
        port = int(server.sockets[0].getsockname()[1])
        if not self.name:
            self.name = f"{self._host}:{port}"
            self.routes = RouteTable([self.name])
        return port

    async def close(self) -> None:
        for server in self._servers:
            server.close()
        for task in self._dialling:
            task.cancel()
        for connection in list(self._connections):
            connection.close()
        await asyncio.gather(*self._dialling, asyncio.sleep(0), return_exceptions=True)

    def load_routes(self, text: str) -> list[TableAck]:
        """Apply a static or pushed table. Call it after `listen`: routes depend on our name."""
        skipped = self.routes.skipped
        acks = self.routes.feed(text)
        if self.routes.skipped > skipped or any(ack.problem for ack in acks):
            self._on_drop("bad_route")
        if self.routes.loaded:
            self.routed.set()
        return acks

    def request_routes(self, manager: str, route_port: int) -> bool:
        """Ask the routing manager at `manager` to push its table to `route_port`."""
        payload = f"{self.name} ts={int(time.time())}\n\0".encode()
        request = RmrMessage(MessageType.RMRRM_REQ_TABLE, payload, sub_id=0, source=f"{self._host}:{route_port}")
        return self.send_to(manager, request)

    def send(self, frame: RmrMessage) -> bool:
        """Send by the route table. False if there is no route, or no destination could take it."""
        destinations = self.routes.destinations(frame.type, frame.sub_id, frame.meid)
        return sum(self.send_to(endpoint, frame) for endpoint in destinations) > 0

    def send_to(self, endpoint: str, frame: RmrMessage) -> bool:
        """Send to `host:port`, whatever the route table says."""
        connection = self._dialled.get(endpoint)
        if connection is None or (connection.closed and time.monotonic() - connection.created_at > _REDIAL_S):
            connection = self._dial(endpoint)
        return self._write(connection, frame)

    def reply(self, connection: RmrConnection, request: RmrMessage, message_type: int, payload: bytes) -> bool:
        """Answer on the connection that the request came by."""
        return self._write(connection, request.reply(message_type, payload)._replace(source=""))

    def is_connected(self, endpoint: str) -> bool:
        return endpoint in self._dialled and self._dialled[endpoint].connected

    @contextlib.contextmanager
    def batch(self) -> Iterator[None]:
        """Gather what is sent inside into one write for each peer. Do not await inside."""
        if self._batched is not None:
            yield
            return
        self._batched = set()
        try:
            yield
        finally:
            self._end_batch()

    def batch_this_turn(self) -> None:
        """Like `batch`, until the event loop has served every socket that is ready."""
        if self._batched is None:
            self._batched = set()
            asyncio.get_running_loop().call_soon(self._end_batch)

    def _end_batch(self) -> None:
        batched, self._batched = self._batched, None
        for connection in batched or ():
            connection.flush()

    def _write(self, connection: RmrConnection, frame: RmrMessage) -> bool:
        if not connection.queue(frames.encode(frame, frame.source or self.name)):
            self._on_drop("undeliverable")
            return False
        if self._batched is None:
            connection.flush()
        else:
            self._batched.add(connection)
        return True

    def _new_connection(self) -> RmrConnection:
        connection = RmrConnection(self._on_frames, self._on_drop, self._connections.discard)
        if len(self._connections) >= MAX_CONNECTIONS:
            connection.close()
        self._connections.add(connection)
        return connection

    def _dial(self, endpoint: str) -> RmrConnection:
        host, port = split_endpoint(endpoint)
        if len(self._dialled) >= MAX_CONNECTIONS:
            self._dialled = {name: connection for name, connection in self._dialled.items() if not connection.closed}
        connection = self._dialled[endpoint] = self._new_connection()
        task = asyncio.create_task(self._connect(connection, host, port))
        self._dialling.add(task)
        task.add_done_callback(self._dialling.discard)
        return connection

    async def _connect(self, connection: RmrConnection, host: str, port: int) -> None:
        try:
            async with asyncio.timeout(CONNECT_TIMEOUT_S):
                await asyncio.get_running_loop().create_connection(lambda: connection, host, port)
        except (OSError, ValueError):  # ValueError: a host name that DNS cannot express
            connection.close()
            self._connections.discard(connection)
            self._on_drop("undeliverable")

    def _on_frames(self, received: list[RmrMessage], connection: RmrConnection) -> None:
        with self.batch():
            for frame in received:
                try:
                    self._dispatch(frame, connection)
                except Exception:  # one message must not cost the connection and all that follow it
                    log.exception("an RMR message could not be handled", type=frame.type)
                    self._on_drop("error")

    def _dispatch(self, frame: RmrMessage, connection: RmrConnection) -> None:
        if frame.type == MessageType.RIC_HEALTH_CHECK_REQ:
            self.reply(connection, frame, MessageType.RIC_HEALTH_CHECK_RESP, b"OK\n")
        elif frame.type == MessageType.RMRRM_TABLE_DATA:
            request = frame._replace(sub_id=frames.NO_SUBSCRIPTION)
            for ack in self.load_routes(frame.payload.decode(errors="replace")):
                self.reply(connection, request, MessageType.RMRRM_TABLE_STATE, ack.payload())
        else:
            self._on_message(frame, connection)
