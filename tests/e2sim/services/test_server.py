"""The simulator's servers as someone else's client meets them: through the generated stubs."""

import struct

import grpc
import pytest

from e2sim.sdn.controller import SdnController
from e2sim.services import Services
from tests.support.service_samples import SCENE, TOPOLOGY, Platform
from xapps.proto import game_platform_pb2 as pb
from xapps.proto import sdn_controller_pb2 as sdn_pb
from xapps.proto.game_platform_pb2_grpc import GamePlatformStub
from xapps.proto.sdn_controller_pb2_grpc import SdnControllerStub
from xapps.services.calls import PLATFORM_SERVICE
from xapps.services.wire import MAX_MESSAGE_BYTES


@pytest.fixture
def dropped():
    return []


@pytest.fixture
async def channel(dropped):
    services = Services(Platform("ana", scenes=[SCENE]), SdnController(TOPOLOGY), dropped.append)
    port = await services.start("127.0.0.1", 0)
    async with grpc.aio.insecure_channel(f"127.0.0.1:{port}", [("grpc.enable_http_proxy", 0)]) as opened:
        yield opened
    await services.stop()


async def test_the_platform_is_watched_and_set(channel):
    stub = GamePlatformStub(channel)
    stream = stub.Watch(pb.WatchRequest(scenes=True))
    full, scenes = await stream.read(), await stream.read()
    assert (full.full, full.video.frame_rates, full.players[0].ues[1].kind) == (True, [60, 120], pb.UeRef.GNB_DU)
    assert struct.unpack("<2d", scenes.scenes[0].shares) == SCENE.shares

    settings = [pb.StreamSetting(player=player, resolution="1080p", fps=120) for player in ("ana", "ghost")]
    assert (await stub.SetStreams(pb.SetStreamsRequest(settings=settings))).refused == {"ghost": "unknown player"}
    assert (await stream.read()).players[0].fps == 120


async def test_a_flow_that_was_set_is_in_the_next_full_state(channel):
    stub, route = SdnControllerStub(channel), sdn_pb.Route(cell="gnb-1", sites=["east"], share=1, mbps=30)
    flows = [sdn_pb.Flow(player="ana", routes=[route])]
    assert (await stub.SetFlows(sdn_pb.SetFlowsRequest(settings=flows))).refused == {}
    full = await stub.Watch(sdn_pb.WatchRequest(flows=True)).read()
    assert (list(full.flows), len(full.topology.links)) == (flows, 4)


async def test_a_level_that_points_nowhere_refuses_its_player(channel):
    setting = pb.ObjectSetting(player="ana", stream_resolution="4K", objects=bytes(4), levels=b"\1")
    reply = await GamePlatformStub(channel).SetObjects(pb.SetObjectsRequest(settings=[setting], resolutions=["4K"]))
    assert reply.refused["ana"].startswith("levels:")


@pytest.mark.parametrize(
    ("method", "request_bytes", "code", "counted"),
    [
        ("SetStreams", b"\x0a\x05ab", grpc.StatusCode.INVALID_ARGUMENT, ["malformed"]),
        ("Watch", b"\x08", grpc.StatusCode.INVALID_ARGUMENT, ["malformed"]),
        ("SetStreams", bytes(MAX_MESSAGE_BYTES + 1), grpc.StatusCode.RESOURCE_EXHAUSTED, []),
    ],
    ids=["truncated call", "truncated watch", "oversized"],
)
async def test_a_bad_request_is_refused_and_the_next_is_served(channel, dropped, method, request_bytes, code, counted):
    with pytest.raises(grpc.aio.AioRpcError) as error:
        await channel.unary_stream(f"/{PLATFORM_SERVICE}/{method}")(request_bytes).read()
    assert (error.value.code(), dropped) == (code, counted)
    assert (await GamePlatformStub(channel).SetPhases(pb.SetPhasesRequest())).refused == {}
