"""Both services on one port. Handlers run on the world's event loop, so a call falls between two of its steps."""

import ssl
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NoReturn, Protocol, runtime_checkable

import grpc
import structlog

from e2sim.services.feeds import Extras, Feed, Source, platform_messages, transport_messages
from xapps.errors import InputError
from xapps.loop.actions import Call, SetEngines, SetFlows, SetObjects, SetPhases, SetStreams
from xapps.loop.platform import (
    EngineSetting,
    Feedback,
    ObjectSetting,
    PhaseSetting,
    PlatformUpdate,
    StreamSetting,
    UeRef,
)
from xapps.loop.transport import Flow, TransportUpdate
from xapps.proto import game_platform_pb2, sdn_controller_pb2
from xapps.services import calls, ue_reports
from xapps.services.channel import KEEPALIVE_MS
from xapps.services.errors import BadMessage
from xapps.services.peer import is_authorized, read_authorization, read_pem
from xapps.services.wire import MAX_MESSAGE_BYTES, parse

_MAX_OPEN_CALLS = 256
_OPTIONS = (
    ("grpc.max_receive_message_length", MAX_MESSAGE_BYTES),
    ("grpc.so_reuseport", 0),  # or two simulators would share a port, and each get some of the clients
    ("grpc.keepalive_time_ms", 3 * KEEPALIVE_MS),
    ("grpc.http2.min_ping_interval_without_data_ms", KEEPALIVE_MS // 2),
)

_Context = grpc.aio.ServicerContext[bytes, bytes]
_Apply = Callable[[Any], dict[str, str]]

log = structlog.get_logger()


class Platform(Source[PlatformUpdate], Protocol):
    def set_streams(self, settings: tuple[StreamSetting, ...], /) -> dict[str, str]: ...
    def set_engines(self, settings: tuple[EngineSetting, ...], /) -> dict[str, str]: ...
    def set_objects(self, settings: tuple[ObjectSetting, ...], /) -> dict[str, str]: ...
    def set_phases(self, settings: tuple[PhaseSetting, ...], /) -> dict[str, str]: ...


@runtime_checkable
class GivesFeedback(Protocol):
    """A platform may keep its feedback apart from its updates."""

    def take_feedback(self) -> Feedback | None: ...


class Sdn(Source[TransportUpdate], Protocol):
    def set_flows(self, flows: tuple[Flow, ...], /) -> dict[str, str]: ...


class Services:
    def __init__(
        self,
        platform: Platform,
        sdn: Sdn,
        dropped: Callable[[str], None],
        on_ues: Callable[[dict[str, list[UeRef]]], None] | None = None,
    ) -> None:
        """`dropped` hears why each request or setting is dropped. `on_ues` hears the reported UEs, by E2 node."""
        self._on_ues = on_ues
        self._platform, self._sdn, self._dropped = platform, sdn, dropped
        self._platform_feed = Feed(platform, platform_messages)
        self._feedback_source = platform if isinstance(platform, GivesFeedback) else None
        self._sdn_feed = Feed(sdn, transport_messages)
        self._token_file: Path | None = None
        self._server: grpc.aio.Server | None = None

    async def start(
        self,
        host: str,
        port: int,
        cert_file: Path | None = None,
        key_file: Path | None = None,
        token_file: Path | None = None,
    ) -> int:
        """Returns the port, which is a free one if `port` is 0. Raises `InputError`."""
        credentials = _credentials(cert_file, key_file)
        if token_file:
            read_authorization(token_file)
        self._token_file = token_file
        server = grpc.aio.server(handlers=self._handlers(), options=_OPTIONS, maximum_concurrent_rpcs=_MAX_OPEN_CALLS)
        address = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
        try:
            port = server.add_secure_port(address, credentials) if credentials else server.add_insecure_port(address)
        except RuntimeError:
            raise InputError(f"cannot serve gRPC on {address}: it is in use, or not this machine's") from None
        await server.start()
        self._server = server
        return port

    def publish(self) -> None:
        """Tell the watchers what has changed."""
        self._platform_feed.publish()
        if self._feedback_source and (feedback := self._feedback_source.take_feedback()):
            self._platform_feed.send(PlatformUpdate(feedback=feedback))
        self._sdn_feed.publish()

    async def stop(self) -> None:
        if self._server is not None:
            await self._server.stop(None)

    def _handlers(self) -> list[grpc.GenericRpcHandler]:
        def service(name: str, watch: Callable[..., Any], setters: dict[type[Call], _Apply]) -> grpc.GenericRpcHandler:
            methods: dict[str, grpc.RpcMethodHandler[Any, Any]] = {"Watch": grpc.unary_stream_rpc_method_handler(watch)}
            for kind, apply in setters.items():
                methods[kind.__name__] = grpc.unary_unary_rpc_method_handler(partial(self._set, kind, apply))
            return grpc.method_handlers_generic_handler(name, methods)

        platform = self._platform
        platform_setters: dict[type[Call], _Apply] = {
            SetStreams: platform.set_streams,
            SetEngines: platform.set_engines,
            SetObjects: platform.set_objects,
            SetPhases: platform.set_phases,
        }
        watch_platform = partial(self._watch, self._platform_feed, _platform_extras)
        watch_sdn = partial(self._watch, self._sdn_feed, _sdn_extras)
        tell: grpc.RpcMethodHandler[bytes, bytes] = grpc.unary_unary_rpc_method_handler(self._tell)
        return [
            grpc.method_handlers_generic_handler(ue_reports.SERVICE, {ue_reports.METHOD: tell}),
            service(calls.PLATFORM_SERVICE, watch_platform, platform_setters),
            service(calls.SDN_SERVICE, watch_sdn, {SetFlows: self._sdn.set_flows}),
        ]

    async def _watch(self, feed: Feed[Any], read: Callable[[bytes], Extras], request: bytes, context: _Context) -> None:
        await self._admit(context)
        try:
            extras = read(request)
        except BadMessage as error:
            await self._refuse(context, grpc.StatusCode.INVALID_ARGUMENT, error.cause, str(error))
        with feed.watched(extras) as watcher:
            while (message := await watcher.take()) is not None:
                await context.write(message)
        await self._refuse(context, grpc.StatusCode.ABORTED, "backlog", "the watcher fell too far behind")

    async def _set(self, kind: type[Call], apply: _Apply, request: bytes, context: _Context) -> bytes:
        await self._admit(context)
        try:
            settings, refused = calls.decode_request(kind, request)
        except BadMessage as error:
            await self._refuse(context, grpc.StatusCode.INVALID_ARGUMENT, error.cause, str(error))
        for _ in refused:
            self._dropped("invalid")
        refused |= apply(settings)
        self.publish()
        return calls.encode_reply(refused)

    async def _tell(self, request: bytes, context: _Context) -> bytes:
        if self._on_ues is None:
            await context.abort(grpc.StatusCode.UNIMPLEMENTED, "this platform knows its players' UEs")
        await self._admit(context)
        try:
            self._on_ues(ue_reports.decode(request))
        except BadMessage as error:
            await self._refuse(context, grpc.StatusCode.INVALID_ARGUMENT, error.cause, str(error))
        return b""

    async def _admit(self, context: _Context) -> None:
        if self._token_file is None:
            return
        offered = next((value for key, value in context.invocation_metadata() or () if key == "authorization"), "")
        try:
            authorized = is_authorized(self._token_file, str(offered))
        except InputError as error:
            log.error("cannot read the token", cause=str(error))
            await self._refuse(context, grpc.StatusCode.UNAVAILABLE, "unauthenticated", "cannot check tokens")
        if not authorized:
            await self._refuse(context, grpc.StatusCode.UNAUTHENTICATED, "unauthenticated", "wrong or missing token")

    async def _refuse(self, context: _Context, code: grpc.StatusCode, cause: str, text: str) -> NoReturn:
        self._dropped(cause)
        await context.abort(code, text)


def _platform_extras(request: bytes) -> Extras:
    asked = parse(game_platform_pb2.WatchRequest, request)
    return {extra for extra in ("scenes", "feedback") if getattr(asked, extra)}


def _sdn_extras(request: bytes) -> Extras:
    return {"flows" if parse(sdn_controller_pb2.WatchRequest, request).flows else "topology"}


def _credentials(cert_file: Path | None, key_file: Path | None) -> grpc.ServerCredentials | None:
    if cert_file is None and key_file is None:
        return None
    if cert_file is None or key_file is None:
        raise InputError("TLS needs both a certificate and its key")
    certificate, key = read_pem(cert_file), read_pem(key_file)
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(cert_file, key_file, password="")
    except ssl.SSLError:
        raise InputError(f"{cert_file} and {key_file} are not a certificate and its unencrypted key in PEM") from None
    return grpc.ssl_server_credentials([(key, certificate)])
