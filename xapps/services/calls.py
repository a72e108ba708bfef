"""The calls of both services, between bytes and values. A call's method has the name of its action's class."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from operator import attrgetter
from typing import Any

from xapps.loop.actions import Call, SetEngines, SetFlows, SetObjects, SetPhases, SetStreams
from xapps.loop.platform import EngineSetting, ObjectSetting, PhaseSetting, StreamSetting
from xapps.model.snapshot_schema import MAX_FORMATS
from xapps.proto import game_platform_pb2 as pb
from xapps.proto import sdn_controller_pb2
from xapps.services.checks import counted, name, number, optional_name, readable
from xapps.services.errors import BadMessage
from xapps.services.platform_updates import MAX_FPS, packed, unpacked
from xapps.services.transport_updates import read_flow, write_flow
from xapps.services.wire import parse, write, write_rows

PLATFORM_SERVICE: str = pb.DESCRIPTOR.services_by_name["GamePlatform"].full_name
SDN_SERVICE: str = sdn_controller_pb2.DESCRIPTOR.services_by_name["SdnController"].full_name

_REQUESTS: dict[type[Call], Any] = {
    SetStreams: pb.SetStreamsRequest,
    SetEngines: pb.SetEnginesRequest,
    SetObjects: pb.SetObjectsRequest,
    SetPhases: pb.SetPhasesRequest,
    SetFlows: sdn_controller_pb2.SetFlowsRequest,
}


def encode_request(call: Call) -> bytes:
    if isinstance(call, SetObjects):
        return _write_objects(call.settings)
    if isinstance(call, SetFlows):
        return write(_REQUESTS[SetFlows], settings=map(write_flow, call.settings))
    request = _REQUESTS[type(call)]
    kind = getattr(pb, request.DESCRIPTOR.fields_by_name["settings"].message_type.name)
    columns = {field: map(attrgetter(field), call.settings) for field in kind.DESCRIPTOR.fields_by_name}
    return write(request, settings=write_rows(kind, **columns))


def decode_request(kind: type[Call], data: bytes) -> tuple[tuple[Any, ...], dict[str, str]]:
    """The sound settings, and the reason for each of the others, by player. Raises `BadMessage`."""
    request = parse(_REQUESTS[kind], data)
    if kind is SetObjects:
        resolutions = [name("resolutions", each) for each in counted("resolutions", request.resolutions, MAX_FORMATS)]
        read: Callable[[Any], object] = partial(_objects, resolutions)
    else:
        read = _READERS[kind]
    settings, refused = [], {}
    for message in request.settings:
        try:
            name("player", message.player)
            settings.append(read(message))
        except BadMessage as error:
            refused[readable(message.player)] = str(error)
    return tuple(settings), refused


def encode_reply(refused: Mapping[str, str]) -> bytes:
    """The two services' replies are alike on the wire."""
    entries = [write(pb.SetReply.RefusedEntry, key=player, value=reason) for player, reason in refused.items()]
    return write(pb.SetReply, refused=entries)


def decode_reply(call: Call, data: bytes) -> dict[str, str]:
    """Only players of the call can be refused, and a refusal always has a reason. Raises `BadMessage`."""
    refused = parse(pb.SetReply, data).refused
    players = (setting.player for setting in call.settings) if refused else ()
    return {player: readable(refused[player]) or "no reason given" for player in players if player in refused}


def _write_objects(settings: Iterable[ObjectSetting]) -> bytes:
    level: dict[str, int] = {}
    written = [
        write(
            pb.ObjectSetting,
            player=setting.player,
            stream_resolution=setting.stream_resolution,
            objects=packed("I", setting.objects),
            levels=bytes([level.setdefault(resolution, len(level)) for resolution in setting.resolutions]),
        )
        for setting in settings
    ]
    return write(pb.SetObjectsRequest, settings=written, resolutions=level)


def _objects(resolutions: list[str], message: pb.ObjectSetting) -> ObjectSetting:
    objects, levels = unpacked("objects", "I", message.objects), message.levels
    if len(levels) != len(objects) or max(levels, default=-1) >= len(resolutions):
        raise BadMessage("levels: must point to one of the request's resolutions for each object")
    stream_resolution = name("stream_resolution", message.stream_resolution)
    return ObjectSetting(message.player, stream_resolution, objects, tuple(map(resolutions.__getitem__, levels)))


def _stream(message: pb.StreamSetting) -> StreamSetting:
    resolution, fps = optional_name("resolution", message.resolution), number("fps", message.fps, 0, MAX_FPS)
    mbps = number("mbps", message.mbps)
    return StreamSetting(message.player, resolution, fps, readable(message.refusal), mbps, message.release)


def _engine(message: pb.EngineSetting) -> EngineSetting:
    return EngineSetting(message.player, optional_name("node", message.node))


def _phase(message: pb.PhaseSetting) -> PhaseSetting:
    return PhaseSetting(message.player, number("phase_ms", message.phase_ms, 0, 1000))


_READERS: dict[type[Call], Callable[[Any], object]] = {
    SetStreams: _stream,
    SetEngines: _engine,
    SetPhases: _phase,
    SetFlows: read_flow,
}
