"""A TCP relay that can be cut. As in a partition, nothing is refused or reset: bytes just stop arriving."""

import asyncio
import contextlib

from vrcg.demo.ports import LOOPBACK


class Relay:
    def __init__(self, target_port):
        self._target_port, self._open, self._pumps = target_port, asyncio.Event(), set()
        self._open.set()

    async def listen(self, stack, host=LOOPBACK, port=0):
        server = await asyncio.start_server(self._accept, host, port)
        stack.callback(server.close)
        stack.callback(lambda: [pump.cancel() for pump in self._pumps])
        self.port = server.sockets[0].getsockname()[1]
        return self

    def cut(self):
        self._open.clear()

    def heal(self):
        self._open.set()

    def _accept(self, reader, writer):
        self._pumps.add(asyncio.create_task(self._join(reader, writer)))

    async def _join(self, reader, writer):
        with contextlib.closing(writer), contextlib.suppress(OSError):
            await self._open.wait()
            far_reader, far_writer = await asyncio.open_connection(LOOPBACK, self._target_port)
            await asyncio.gather(self._pump(reader, far_writer), self._pump(far_reader, writer))

    async def _pump(self, reader, writer):
        with contextlib.closing(writer), contextlib.suppress(OSError):
            while data := await reader.read(65536):
                await self._open.wait()
                writer.write(data)
            await self._open.wait()
