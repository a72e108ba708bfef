"""Our clients against a server built on the generated stubs, as an operator's would be, that misbehaves on demand."""

import asyncio
import struct

import grpc
import pytest

from tests.support.service_samples import VIDEO, next_of
from tests.support.waiting import eventually
from xapps.loop.actions import SetEngines, SetObjects
from xapps.loop.platform import EngineSetting, ObjectSetting, PlatformUpdate
from xapps.proto import game_platform_pb2 as pb
from xapps.proto import game_platform_pb2_grpc as stubs
from xapps.services import calls, clients, platform_updates
from xapps.services.errors import Unreachable
from xapps.services.wire import MAX_FIELDS, MAX_MESSAGE_BYTES

FULL = platform_updates.encode(PlatformUpdate(True, VIDEO))
MOVE = SetEngines((EngineSetting("ana", "edge"), EngineSetting("bo", "edge")))
END = None


class Operator(stubs.GamePlatformServicer):
    """Each stream plays the next script of raw messages, and then stays open unless the script ends with END."""

    def __init__(self, *scripts, reply=None):
        self.scripts, self.reply, self.requests, self.open_streams = list(scripts), reply, [], 0

    async def watch(self, request, context):
        self.open_streams += 1
        try:
            for message in self.scripts.pop(0):
                if message is END:
                    return
                yield message
            await asyncio.Event().wait()
        finally:
            self.open_streams -= 1

    async def SetEngines(self, request, context):
        self.requests.append(request)
        return self.reply or await asyncio.Event().wait()

    SetObjects = SetEngines


@pytest.fixture
def client_of(cleanup, connect):
    async def start(operator, **options):
        raw = {"Watch": grpc.unary_stream_rpc_method_handler(operator.watch)}
        server = grpc.aio.server(handlers=[grpc.method_handlers_generic_handler(calls.PLATFORM_SERVICE, raw)])
        stubs.add_GamePlatformServicer_to_server(operator, server)
        port = server.add_insecure_port("127.0.0.1:0")
        await server.start()
        cleanup.push_async_callback(server.stop, None)
        return connect(port, **options)

    return start


@pytest.mark.parametrize(
    ("message", "counted"),
    [
        (END, []),
        (FULL[:-3], ["malformed"]),
        (bytes(MAX_MESSAGE_BYTES + 1), ["too_large"]),
        (b"\x78\x00" * (MAX_FIELDS + 1), ["too_large"]),
        (pb.Update(full=True).SerializeToString(), ["invalid"]),
    ],
    ids=["ended", "truncated", "oversized", "a million fields", "full without video"],
)
async def test_after_an_unusable_message_the_client_starts_again(client_of, dropped, message, counted):
    stale = pb.Update(left=["built on what was lost"]).SerializeToString()
    updates = (await client_of(Operator([FULL, message, stale], [FULL]))).watch(scenes=False)
    assert [(await next_of(updates)).full for _ in range(2)] == [True, True]
    assert dropped == counted


async def test_a_stream_that_opens_with_a_change_is_not_believed(client_of, dropped):
    client = await client_of(Operator([pb.Update(left=["ana"]).SerializeToString()], [FULL]))
    assert (await next_of(client.watch(scenes=False))).full
    assert dropped == ["invalid"]


async def test_an_absurd_player_is_counted_and_the_others_are_kept(client_of, dropped):
    sound = {"min_resolution": "4K", "max_resolution": "4K", "max_fps": 90}
    players = [pb.Player(id="ana", cpu=-1, **sound), pb.Player(id="bo", **sound)]
    client = await client_of(Operator([FULL + pb.Update(players=players).SerializeToString()]))
    assert ([player.id for player in (await client.probe()).players], dropped) == (["bo"], ["invalid"])


async def test_a_peer_that_never_answers_meets_the_deadlines(client_of, monkeypatch):
    monkeypatch.setattr(clients, "CALL_TIMEOUT_S", 0.1)
    monkeypatch.setattr(clients, "FULL_STATE_TIMEOUT_S", 0.1)
    client = await client_of(Operator([]))
    with pytest.raises(Unreachable, match="did not send its state in time"):
        await client.probe()
    refused = (await client.call(MOVE)).refused
    assert refused.keys() == {"ana", "bo"}
    assert "did not answer in time" in refused["bo"]


async def test_a_reply_can_refuse_only_the_players_of_its_call_and_in_plain_text(client_of):
    reply = pb.SetReply(refused={"ana": "", "bo": "full\n\x1b" + "!" * 999, "stranger": "no"})
    refused = (await (await client_of(Operator(reply=reply))).call(MOVE)).refused
    assert refused == {"ana": "no reason given", "bo": "full  " + "!" * 250}


async def test_object_settings_are_packed_as_the_definition_says(client_of):
    operator = Operator(reply=pb.SetReply())
    call = SetObjects((ObjectSetting("ana", "4K", (7, 300, 9), ("4K", "1080p", "4K")),))
    assert (await (await client_of(operator)).call(call)).refused == {}
    (request,) = operator.requests
    assert struct.unpack("<3I", request.settings[0].objects) == (7, 300, 9)
    assert [request.resolutions[level] for level in request.settings[0].levels] == ["4K", "1080p", "4K"]


async def test_the_wrong_service_at_an_address_is_explained(client_of):
    with pytest.raises(Unreachable, match="does not offer this service"):
        await (await client_of(Operator(), kind=clients.SdnClient)).probe()


async def test_cancelling_a_watch_ends_its_stream(client_of):
    operator = Operator([FULL])
    client = await client_of(operator)

    async def follow():
        async for _ in client.watch(scenes=False):
            pass

    task = asyncio.create_task(follow())
    await eventually(lambda: client.synced)
    task.cancel()
    await eventually(lambda: task.cancelled() and not operator.open_streams)
    assert not client.synced


async def test_a_call_in_flight_when_the_client_closes_still_has_an_outcome(client_of):
    operator = Operator()
    client = await client_of(operator)
    task = asyncio.create_task(client.call(MOVE))
    await eventually(lambda: operator.requests)
    await client.close()
    assert (await task).refused.keys() == {"ana", "bo"}
