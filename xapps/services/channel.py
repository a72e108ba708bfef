"""One gRPC service as bytes in and bytes out. Every failure becomes `Unreachable`, with what to check."""

import asyncio
from collections.abc import AsyncGenerator, Iterator
from contextlib import contextmanager

import grpc
import structlog

from xapps.errors import InputError
from xapps.services.checks import readable
from xapps.services.errors import BadMessage, Unimplemented, Unreachable
from xapps.services.peer import Peer, read_authorities, read_authorization
from xapps.services.wire import MAX_MESSAGE_BYTES

KEEPALIVE_MS = 10_000

_OPTIONS = (
    ("grpc.max_receive_message_length", MAX_MESSAGE_BYTES),
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 1000),  # the default is two minutes
    ("grpc.dns_min_time_between_resolutions_ms", 1000),  # a restarted pod has a new address
    # A quiet stream looks like one whose peer has lost power, until a ping goes unanswered.
    ("grpc.keepalive_time_ms", KEEPALIVE_MS),
    ("grpc.keepalive_timeout_ms", KEEPALIVE_MS),
    ("grpc.http2.ping_timeout_ms", KEEPALIVE_MS),
    ("grpc.http2.max_pings_without_data", 0),
    ("grpc.enable_http_proxy", 0),  # a proxy in the environment is for the Internet
    ("grpc.use_local_subchannel_pool", 1),
)
_ADVICE = {
    grpc.StatusCode.UNAVAILABLE: "cannot be reached: check the address, and that both ends agree on TLS",
    grpc.StatusCode.UNAUTHENTICATED: "wants another token: check the token file",
    grpc.StatusCode.PERMISSION_DENIED: "does not allow this token to do that",
    grpc.StatusCode.UNIMPLEMENTED: "does not offer this service or method: check the address",
    grpc.StatusCode.DEADLINE_EXCEEDED: "did not answer in time",
}

log = structlog.get_logger()


class Channel:
    """Connects on first use."""

    def __init__(self, peer: Peer, service: str) -> None:
        self._peer, self._service = peer, service
        self._channel: grpc.aio.Channel | None = None
        self._authorities: bytes | None = None
        if peer.token_file and not peer.encrypted:
            log.warning("a token will be sent without TLS", address=peer.address)

    async def call(self, method: str, request: bytes, timeout_s: float) -> bytes:
        with self._explained():
            channel = self._channel or await self._connect()
            send: grpc.aio.UnaryUnaryMultiCallable[bytes, bytes] = channel.unary_unary(f"/{self._service}/{method}")
            return await send(request, timeout=timeout_s, metadata=self._metadata())

    async def watch(self, request: bytes, first_within_s: float) -> AsyncGenerator[bytes, None]:
        """Ends only by raising."""
        with self._explained():
            channel = await self._connect()
            watch: grpc.aio.UnaryStreamMultiCallable[bytes, bytes] = channel.unary_stream(f"/{self._service}/Watch")
            stream = watch(request, metadata=self._metadata())
            try:
                async with asyncio.timeout(first_within_s):
                    data = await stream.read()
                while isinstance(data, bytes):
                    yield data
                    data = await stream.read()
            finally:
                stream.cancel()
        raise Unreachable(f"{self._peer.address} ended the stream")

    async def close(self) -> None:
        channel, self._channel = self._channel, None
        if channel is not None:
            await channel.close(None)

    async def _connect(self) -> grpc.aio.Channel:
        """The open channel, or a new one if the authorities have been replaced."""
        peer = self._peer
        authorities = read_authorities(peer.ca_file) if peer.ca_file else None
        if self._channel is None or authorities != self._authorities:
            old, self._authorities = self._channel, authorities
            self._channel = (
                grpc.aio.secure_channel(peer.address, grpc.ssl_channel_credentials(authorities), _OPTIONS)
                if peer.encrypted
                else grpc.aio.insecure_channel(peer.address, _OPTIONS)
            )
            if old is not None:
                await old.close(None)
        return self._channel

    def _metadata(self) -> tuple[tuple[str, str], ...]:
        return (("authorization", read_authorization(self._peer.token_file)),) if self._peer.token_file else ()

    @contextmanager
    def _explained(self) -> Iterator[None]:
        address = self._peer.address
        try:
            yield
        except InputError as error:
            raise Unreachable(str(error)) from None
        except TimeoutError:
            raise Unreachable(f"{address} did not send its state in time") from None
        except asyncio.CancelledError:
            # gRPC raises this, too, in a task that nobody cancelled, when its channel is closed under it.
            if (task := asyncio.current_task()) is None or task.cancelling():
                raise
            raise Unreachable(f"the connection to {address} was closed") from None
        except grpc.aio.AioRpcError as error:
            details = readable(error.details() or "")
            if error.code() is grpc.StatusCode.RESOURCE_EXHAUSTED and "larger than max" in details:
                raise BadMessage(details, "too_large") from None
            advice = _ADVICE.get(error.code(), f"answered {error.code().name}")
            failure = Unimplemented if error.code() is grpc.StatusCode.UNIMPLEMENTED else Unreachable
            raise failure(f"{address} {advice} ({details})") from None
