"""What a client does with its frames: decode them, and pass them to a player such as ffplay."""

import asyncio
import socket
from typing import TYPE_CHECKING, NoReturn

from vrcg.video import udp
from vrcg.video.assembly import Frame

if TYPE_CHECKING:
    import av

_BACKLOG = 30  # frames


class Screen:
    """Decodes on another thread, so that the arrival of packets is timed truly."""

    def __init__(self) -> None:
        self._waiting: asyncio.Queue[tuple[int, list[bytes]]] = asyncio.Queue(_BACKLOG)
        self.decoded = 0
        self.picture: av.VideoFrame | None = None  # the latest
        self.number = 0  # of its frame

    def on_frame(self, frame: Frame) -> None:
        if not self._waiting.full() and (units := frame.picture_units()):
            self._waiting.put_nowait((frame.number, units))

    async def run(self) -> NoReturn:
        from vrcg.video.decoder import Decoder  # needs the optional extra

        decoder = Decoder()
        while True:
            number, units = await self._waiting.get()
            if picture := await asyncio.to_thread(decoder.decode, units):
                self.picture, self.number, self.decoded = picture, number, self.decoded + 1


class Forwarder:
    """Sends each frame's packets on, in order, to a loopback port."""

    def __init__(self, sender: socket.socket, port: int) -> None:
        self._sender, self._address = sender, (udp.LOOPBACK, port)

    def on_frame(self, frame: Frame) -> None:
        for datagram in frame.in_order():
            udp.send(self._sender, datagram, self._address)
