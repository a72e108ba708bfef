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

from xapps.ric import frames
from xapps.ric.frames import Frame
from xapps.ric.links import CONNECT_TIMEOUT_S, Link
from xapps.ric.message_types import MessageType
from xapps.ric.routes import RouteTable, Verdict, split_endpoint

MAX_LINKS = 512
_REDIAL_S = 0.1

log = structlog.get_logger()


class Rmr:
    def __init__(
        self,
        host: str,
        on_message: Callable[[Frame, Link], None],
        on_drop: Callable[[str], None] = lambda reason: None,
    ) -> None:
        """`host` is the name by which others reach us. `on_drop` hears why each message was discarded."""
        self._host = host
        self._on_message, self._on_drop = on_message, on_drop
        self._servers: list[asyncio.Server] = []
        self._links: set[Link] = set()
        self._dialled: dict[str, Link] = {}
        self._dialling: set[asyncio.Task[None]] = set()
        self._batched: set[Link] | None = None
        self.name = ""  # host:port, once listening
        self.routes = RouteTable(())
        self.routed = asyncio.Event()  # set once there is a route table

    async def listen(self, bind: str, port: int) -> int:
        """Accept connections, and return the port. The first port is the one in our name; 0 picks a free one."""
        server = await asyncio.get_running_loop().create_server(self._new_link, bind, port)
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
        for link in list(self._links):
            link.close()
        await asyncio.gather(*self._dialling, asyncio.sleep(0), return_exceptions=True)

    def load_routes(self, text: str) -> list[Verdict]:
        """Apply a static or pushed table. Call it after `listen`: routes depend on our name."""
        skipped = self.routes.skipped
        verdicts = self.routes.feed(text)
        if self.routes.skipped > skipped or any(verdict.problem for verdict in verdicts):
            self._on_drop("bad_route")
        if self.routes.loaded:
            self.routed.set()
        return verdicts

    def request_routes(self, manager: str, route_port: int) -> bool:
        """Ask the routing manager at `manager` to push its table to `route_port`."""
        payload = f"{self.name} ts={int(time.time())}\n\0".encode()
        request = Frame(MessageType.RMRRM_REQ_TABLE, payload, sub_id=0, source=f"{self._host}:{route_port}")
        return self.send_to(manager, request)

    def send(self, frame: Frame) -> bool:
        """Send by the route table. False if there is no route, or no destination could take it."""
        destinations = self.routes.destinations(frame.type, frame.sub_id, frame.meid)
        return sum(self.send_to(endpoint, frame) for endpoint in destinations) > 0

    def send_to(self, endpoint: str, frame: Frame) -> bool:
        """Send to `host:port`, whatever the route table says."""
        link = self._dialled.get(endpoint)
        if link is None or (link.closed and time.monotonic() - link.created_at > _REDIAL_S):
            link = self._dial(endpoint)
        return self._write(link, frame)

    def reply(self, link: Link, request: Frame, message_type: int, payload: bytes) -> bool:
        """Answer on the connection that the request came by."""
        return self._write(link, request.reply(message_type, payload)._replace(source=""))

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
        for link in batched or ():
            link.flush()

    def _write(self, link: Link, frame: Frame) -> bool:
        if not link.queue(frames.encode(frame, frame.source or self.name)):
            self._on_drop("undeliverable")
            return False
        if self._batched is None:
            link.flush()
        else:
            self._batched.add(link)
        return True

    def _new_link(self) -> Link:
        link = Link(self._on_frames, self._on_drop, self._links.discard)
        if len(self._links) >= MAX_LINKS:
            link.close()
        self._links.add(link)
        return link

    def _dial(self, endpoint: str) -> Link:
        host, port = split_endpoint(endpoint)
        if len(self._dialled) >= MAX_LINKS:
            self._dialled = {name: link for name, link in self._dialled.items() if not link.closed}
        link = self._dialled[endpoint] = self._new_link()
        task = asyncio.create_task(self._connect(link, host, port))
        self._dialling.add(task)
        task.add_done_callback(self._dialling.discard)
        return link

    async def _connect(self, link: Link, host: str, port: int) -> None:
        try:
            async with asyncio.timeout(CONNECT_TIMEOUT_S):
                await asyncio.get_running_loop().create_connection(lambda: link, host, port)
        except (OSError, ValueError):  # ValueError: a host name that DNS cannot express
            link.close()
            self._links.discard(link)
            self._on_drop("undeliverable")

    def _on_frames(self, received: list[Frame], link: Link) -> None:
        with self.batch():
            for frame in received:
                try:
                    self._dispatch(frame, link)
                except Exception:  # one message must not cost the connection and all that follow it
                    log.exception("an RMR message could not be handled", type=frame.type)
                    self._on_drop("error")

    def _dispatch(self, frame: Frame, link: Link) -> None:
        if frame.type == MessageType.RIC_HEALTH_CHECK_REQ:
            self.reply(link, frame, MessageType.RIC_HEALTH_CHECK_RESP, b"OK\n")
        elif frame.type == MessageType.RMRRM_TABLE_DATA:
            request = frame._replace(sub_id=frames.NO_SUBSCRIPTION)
            for verdict in self.load_routes(frame.payload.decode(errors="replace")):
                self.reply(link, request, MessageType.RMRRM_TABLE_STATE, verdict.payload())
        else:
            self._on_message(frame, link)
