"""Peers generated from the first release's game_platform.proto, whose compiled descriptor lies beside this file."""

from pathlib import Path
from types import SimpleNamespace

import grpc
from google.protobuf import descriptor_pool, message_factory
from google.protobuf.descriptor_pb2 import FileDescriptorProto

from e2sim.services import Services
from tests.support.service_samples import next_of
from tests.support.worlds import LADDER, street
from xapps.loop.actions import SetStreams
from xapps.loop.platform import DEFAULT_LEVERS, StreamSetting
from xapps.proto import game_platform_pb2
from xapps.services.calls import PLATFORM_SERVICE

RELEASED = (Path(__file__).parent / "definitions_v1/game_platform.bin").read_bytes()
FILE = descriptor_pool.DescriptorPool().AddSerializedFile(RELEASED)
old = SimpleNamespace(**{name: message_factory.GetMessageClass(of) for name, of in FILE.message_types_by_name.items()})


def test_every_released_field_and_method_is_as_it_was():
    then, now = map(FileDescriptorProto.FromString, (RELEASED, game_platform_pb2.DESCRIPTOR.serialized_pb))
    messages = {message.name: message for message in now.message_type}
    for message in then.message_type:
        assert [field.name for field in message.field if field not in messages[message.name].field] == []
        assert message.enum_type == messages[message.name].enum_type
    assert then.package == now.package
    assert all(method in now.service[0].method for method in then.service[0].method)


async def test_a_released_platform_is_one_without_the_bit_rate_lever(cleanup, connect, dropped):
    resolutions, heard = [old.Resolution(name="2K", pixels=7.4e6, quality=1)], []
    video = old.Video(resolutions=resolutions, frame_rates=[60], bits_per_pixel=0.1, air_budget_ms=6, max_latency_ms=17)
    ana = old.Player(id="ana", min_resolution="2K", max_resolution="2K", max_fps=90)

    async def watch(request, context):
        yield old.Update(full=True, video=video, players=[ana]).SerializeToString()

    async def set_streams(request, context):
        heard.extend((each.player, each.resolution, each.fps) for each in request.settings)
        return b""

    methods = {
        "Watch": grpc.unary_stream_rpc_method_handler(watch, old.WatchRequest.FromString),
        "SetStreams": grpc.unary_unary_rpc_method_handler(set_streams, old.SetStreamsRequest.FromString),
    }
    server = grpc.aio.server(handlers=[grpc.method_handlers_generic_handler(PLATFORM_SERVICE, methods)])
    client = connect(server.add_insecure_port("127.0.0.1:0"))
    await server.start()
    cleanup.push_async_callback(server.stop, None)

    update = await next_of(client.watch(scenes=True, feedback=True))
    assert [(each.levers, each.mbps, each.address) for each in update.players] == [(DEFAULT_LEVERS, 0, "")]
    assert (update.feedback, 1 / update.video.encode_rate, 1 / update.video.mtp_budget_ms) == (None, 0, 0)
    outcome = await client.call(SetStreams((StreamSetting("ana", "2K", 60, mbps=12),)))
    assert (outcome.refused, heard, dropped) == ({}, [("ana", "2K", 60)], [])


async def test_a_released_client_gets_nominal_bit_rates_from_the_simulator(cleanup):
    world = street(**LADDER)
    services = Services(world.platform, world.sdn, lambda cause: None)
    port = await services.start("127.0.0.1", 0)
    cleanup.push_async_callback(services.stop)
    channel = await cleanup.enter_async_context(grpc.aio.insecure_channel(f"127.0.0.1:{port}"))

    updates = channel.unary_stream(f"/{PLATFORM_SERVICE}/Watch")(old.WatchRequest().SerializeToString())
    assert old.Update.FromString(await updates.read()).full
    request = old.SetStreamsRequest(settings=[old.StreamSetting(player="a", resolution="4K", fps=60)])
    assert await channel.unary_unary(f"/{PLATFORM_SERVICE}/SetStreams")(request.SerializeToString()) == b""
    assert old.Update.FromString(await updates.read()).players[0].resolution == "4K"
    world.advance(1)
    assert world.platform.take_feedback().sent_mbps.round().tolist() == [100]
