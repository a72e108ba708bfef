"""The simulated network between a real server and a real client: each packet meets its simulated frame's fate."""

import asyncio
import time
from typing import NoReturn

from e2sim.judge.journeys import Journey
from vrcg.video import rtp, udp
from vrcg.video.tokens import Address

_REMEMBERED = 256  # frames


class Relay:
    """The client writes to `address`. Only the video is delayed or lost."""

    def __init__(self, server: Address) -> None:
        self._server, self._client = server, server
        self._socket = udp.bound(udp.LOOPBACK)
        self._journeys: dict[int, Journey] = {}
        self._queue: asyncio.Queue[tuple[float, bytes]] = asyncio.Queue()
        self.address: Address = self._socket.getsockname()

    def expect(self, frame: int, journey: Journey) -> None:
        self._journeys[frame] = journey
        self._journeys.pop(frame - _REMEMBERED, None)

    async def run(self) -> NoReturn:
        """Packets keep their order, as they do in a cell."""
        with self._socket, udp.reading(self._socket, self._receive):
            while True:
                due, datagram = await self._queue.get()
                if (wait_s := due - time.monotonic()) > 0:
                    await asyncio.sleep(wait_s)
                udp.send(self._socket, datagram, self._client)

    def _receive(self, datagram: bytes, sender: Address) -> None:
        if sender != self._server:
            self._client = sender
            udp.send(self._socket, datagram, self._server)
        elif not rtp.is_rtp(datagram):
            udp.send(self._socket, datagram, self._client)
        else:
            packet = rtp.parse(datagram)
            journey, through = self._journeys.get(packet.frame), (packet.position + 1) / packet.total
            if journey and through <= journey.arrived:
                delay_ms = journey.route_ms + journey.air_ms * through / journey.arrived
                self._queue.put_nowait((time.monotonic() + delay_ms / 1000, datagram))
