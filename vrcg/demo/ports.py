"""Free loopback ports that stay ours.

A port that is found free and then released can be handed to any outgoing connection before its server starts, or
while that server restarts. So each stays bound here, without listening: Linux then leaves it out of its automatic
choices, and still lets a server that sets SO_REUSEADDR listen on it.
"""

import socket

LOOPBACK = "127.0.0.1"


class Ports:
    def __init__(self) -> None:
        self._held: list[socket.socket] = []

    def reserve(self) -> int:
        holder = socket.socket()
        self._held.append(holder)
        holder.bind((LOOPBACK, 0))
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)  # after the bind, which then shares with no one
        port: int = holder.getsockname()[1]
        return port

    def release(self) -> None:
        while self._held:
            self._held.pop().close()
