"""Our clients and the simulator's servers, over real sockets."""

import asyncio

import pytest
import trustme

from e2sim.sdn.controller import SdnController
from e2sim.services import Services
from tests.support.service_samples import NODE, PLAYER, SCENE, TOPOLOGY, Platform, flow, next_of
from tests.support.waiting import eventually
from tests.support.worlds import street
from xapps.errors import InputError
from xapps.loop.actions import SetEngines, SetFlows, SetObjects, SetPhases, SetStreams
from xapps.loop.platform import EngineSetting, ObjectSetting, PhaseSetting, Scene, StreamSetting
from xapps.loop.transport import TransportUpdate
from xapps.services.clients import SdnClient
from xapps.services.errors import Unreachable
from xapps.services.wire import MAX_MESSAGE_BYTES

MOVE = SetEngines((EngineSetting("ana", "edge"),))


@pytest.fixture
def serve(cleanup):
    async def start(platform=None, sdn=None, port=0, **security):
        counted = []
        services = Services(platform or Platform("ana"), sdn or SdnController(TOPOLOGY), counted.append)
        services.port, services.counted = await services.start("127.0.0.1", port, **security), counted
        cleanup.push_async_callback(services.stop)
        return services

    return start


@pytest.fixture
def issue(tmp_path):
    """Writes a new authority to ca.crt, and returns the server's files."""

    def make(host="127.0.0.1"):
        authority = trustme.CA()
        certificate = authority.issue_cert(host)
        authority.cert_pem.write_to_path(tmp_path / "ca.crt")
        certificate.cert_chain_pems[0].write_to_path(tmp_path / "tls.crt")
        certificate.private_key_pem.write_to_path(tmp_path / "tls.key")
        return {"cert_file": tmp_path / "tls.crt", "key_file": tmp_path / "tls.key"}

    return make


def written(path, text):
    path.write_text(text)
    return path


async def test_feedback_goes_only_to_a_watcher_that_asks_for_it(serve, connect):
    world = street()
    services = await serve(world.platform)
    asking, other = (connect(services.port).watch(scenes=False, feedback=asks) for asks in (True, False))
    assert [(await next_of(updates)).full for updates in (asking, other)] == [True, True]
    services.publish()
    world.platform.set_phases([PhaseSetting("a", 1.0)])
    services.publish()
    assert (await next_of(asking)).feedback.players == ("a",)
    change = await next_of(other)
    assert (change.feedback, change.players[0].phase_ms) == (None, 1.0)


async def test_a_stream_opens_with_the_full_state_and_goes_on_with_changes(serve, connect):
    platform = Platform(PLAYER.id, scenes=[SCENE])
    services = await serve(platform)
    client = connect(services.port)
    updates = client.watch(scenes=True)

    full = await next_of(updates)
    assert (full.full, full.players, full.nodes, client.synced) == (True, (PLAYER,), (NODE,), True)
    assert (await next_of(updates)).scenes == (SCENE,)

    platform.change("bo")
    services.publish()
    change = await next_of(updates)
    assert (change.full, [player.id for player in change.players]) == (False, ["bo"])


async def test_scenes_go_only_to_those_who_ask_and_a_call_reaches_the_watchers(serve, connect):
    services = await serve(Platform("ana", scenes=[SCENE]))
    client = connect(services.port)
    updates = client.watch(scenes=False)
    assert (await next_of(updates)).scenes == ()

    await client.call(SetStreams((StreamSetting("ana", "1080p", 120),)))
    assert (await next_of(updates)).players[0].fps == 120


async def test_label_maps_beyond_the_size_of_one_message_all_arrive(serve, connect):
    scenes = [Scene(f"p{index}", label_map=bytes(MAX_MESSAGE_BYTES // 4)) for index in range(5)]
    updates = connect((await serve(Platform(scenes=scenes))).port).watch(scenes=True)
    assert [scene for _ in range(6) for scene in (await next_of(updates)).scenes] == scenes


@pytest.mark.parametrize(
    "call",
    [
        SetStreams((StreamSetting("ana", "4K", 60), StreamSetting("ghost", refusal="no room in the cell"))),
        SetEngines((EngineSetting("ana", "edge"), EngineSetting("ghost", "edge"))),
        SetObjects((ObjectSetting("ana", "4K", (9, 2), ("1080p", "4K")), ObjectSetting("ghost", "4K", (1,), ("4K",)))),
        SetPhases((PhaseSetting("ana", 3.25), PhaseSetting("ghost", 0.0))),
    ],
    ids=lambda call: type(call).__name__,
)
async def test_settings_arrive_unchanged_and_are_refused_one_by_one(serve, connect, call):
    platform = Platform("ana")
    outcome = await connect((await serve(platform)).port).call(call)
    assert outcome.request is call
    assert (outcome.refused, tuple(platform.heard)) == ({"ghost": "unknown player"}, call.settings)


async def test_an_absurd_setting_never_reaches_the_world(serve, connect):
    platform = Platform("ana", "bo")
    services = await serve(platform)
    outcome = await connect(services.port).call(SetPhases((PhaseSetting("ana", float("nan")), PhaseSetting("bo", 1))))
    assert outcome.refused == {"ana": "phase_ms: must be from 0 to 1000, found nan"}
    assert (platform.heard, services.counted) == ([PhaseSetting("bo", 1)], ["invalid"])


async def test_flows_are_set_and_watched_and_a_failed_link_is_announced(serve, connect):
    sdn = SdnController(TOPOLOGY)
    services = await serve(sdn=sdn)
    client = connect(services.port, SdnClient)
    with_flows, without = client.watch(flows=True), client.watch(flows=False)
    assert await next_of(with_flows) == await next_of(without) == TransportUpdate(True, TOPOLOGY)

    outcome = await client.call(SetFlows((flow("ana", "north", 80), flow("bo", "north", 80))))
    assert outcome.refused == {"bo": "no room on the link from west to north"}
    assert await next_of(with_flows) == TransportUpdate(flows=(flow("ana", "north", 80),))

    sdn.set_link_up("west", "north", False)
    services.publish()
    assert [link.up for link in (await next_of(without)).topology.links] == [False, True, True, True]


async def test_a_client_resynchronises_with_a_peer_that_restarts(serve, connect):
    first = await serve(Platform("ana"))
    client = connect(first.port)
    updates = client.watch(scenes=False)
    await next_of(updates)

    await first.stop()
    pending = asyncio.create_task(next_of(updates))
    await eventually(lambda: "cannot be reached" in client.trouble)
    assert not client.synced
    assert "cannot be reached" in (await client.call(MOVE)).refused["ana"]

    await serve(Platform("ana", "bo"), port=first.port)
    again = await pending
    assert (again.full, [player.id for player in again.players]) == (True, ["ana", "bo"])
    assert (client.synced, client.trouble, (await client.call(MOVE)).refused) == (True, "", {})


async def test_a_watcher_that_falls_behind_is_cut_off_and_starts_afresh(serve, connect, monkeypatch):
    monkeypatch.setattr("e2sim.services.feeds.MAX_BACKLOG_BYTES", 2000)
    platform = Platform("ana")
    services = await serve(platform)
    updates = connect(services.port).watch(scenes=False)
    await next_of(updates)

    for fps in range(1, 101):
        platform.change("ana", fps=fps)
        services.publish()
    again = await next_of(updates)
    assert (again.full, again.players[0].fps, services.counted) == (True, 100, ["backlog"])


async def test_tls_with_a_token_carries_streams_and_calls(serve, connect, issue, tmp_path):
    services = await serve(**issue(), token_file=written(tmp_path / "theirs", "s3cret"))
    client = connect(services.port, ca_file=tmp_path / "ca.crt", token_file=written(tmp_path / "ours", "s3cret\r\n"))
    assert (await client.probe()).full
    assert (await client.call(MOVE)).refused == {}


@pytest.mark.parametrize("fault", ["no TLS", "public authorities", "another authority", "another host"])
async def test_a_server_that_is_not_trusted_hears_nothing(serve, connect, issue, tmp_path, fault):
    platform = Platform("ana")
    services = await serve(platform, **issue("elsewhere.test" if fault == "another host" else "127.0.0.1"))
    if fault == "another authority":
        issue()
    security = {"no TLS": {}, "public authorities": {"tls": True}}.get(fault, {"ca_file": tmp_path / "ca.crt"})
    assert "both ends agree on TLS" in (await connect(services.port, **security).call(MOVE)).refused["ana"]
    assert platform.heard == []


@pytest.mark.parametrize("token", [None, "guess"])
async def test_a_wrong_or_missing_token_can_neither_watch_nor_set(serve, connect, tmp_path, token):
    platform = Platform("ana")
    services = await serve(platform, token_file=written(tmp_path / "theirs", "s3cret"))
    client = connect(services.port, token_file=token and written(tmp_path / "ours", token))
    with pytest.raises(Unreachable, match="check the token file"):
        await client.probe()
    assert "check the token file" in (await client.call(MOVE)).refused["ana"]
    assert (platform.heard, services.counted) == ([], ["unauthenticated"] * 2)


async def test_a_rotated_secret_takes_effect_with_no_restart_of_the_client(serve, connect, issue, tmp_path):
    token = written(tmp_path / "token", "old")
    first = await serve(**issue(), token_file=token)
    client = connect(first.port, ca_file=tmp_path / "ca.crt", token_file=token)
    updates = client.watch(scenes=False)
    await next_of(updates)

    await first.stop()
    await serve(port=first.port, **issue(), token_file=written(token, "new"))
    assert (await next_of(updates)).full
    assert (await client.call(MOVE)).refused == {}


@pytest.mark.parametrize("first", ["ours", "theirs"])
async def test_a_token_is_replaced_in_three_steps_with_no_refusal_whichever_end_sees_each_first(
    serve, connect, tmp_path, first
):
    files = {end: written(tmp_path / end, "old") for end in ("ours", "theirs")}
    services = await serve(token_file=files["theirs"])
    client = connect(services.port, token_file=files["ours"])
    for step in ("old\nnew\n", "new\nold\n", "new\n"):
        for end in sorted(files, key=lambda end: end != first):
            written(files[end], step)
            assert (await client.call(MOVE)).refused == {}
    written(files["ours"], "old")
    assert "check the token file" in (await client.call(MOVE)).refused["ana"]


@pytest.mark.parametrize(
    ("setting", "content", "cause"),
    [
        ("token_file", None, "No such file"),
        ("token_file", "\n", "one line"),
        ("token_file", "s3cret\nand\x00more", "one line"),
        ("token_file", "s3cret" * 1000, "more than 4,096 bytes"),
        ("ca_file", "s3cret", "no certificate"),
    ],
    ids=["absent", "empty", "not printable", "long", "not PEM"],
)
async def test_a_bad_secret_is_named_and_not_shown(serve, connect, tmp_path, setting, content, cause):
    path = tmp_path / "mounted" if content is None else written(tmp_path / "mounted", content)
    with pytest.raises(Unreachable, match=f"mounted: .*{cause}") as error:
        await connect((await serve()).port, **{setting: path}).probe()
    assert "s3cret" not in str(error.value)


async def test_a_server_refuses_to_start_on_a_taken_port_or_with_half_of_tls(serve, issue, tmp_path):
    with pytest.raises(InputError, match="in use"):
        await serve(port=(await serve()).port)
    files = issue()
    with pytest.raises(InputError, match="both a certificate and its key"):
        await serve(cert_file=files["cert_file"])
    with pytest.raises(InputError, match=r"ca\.crt and .*tls\.key are not"):
        await serve(cert_file=tmp_path / "ca.crt", key_file=files["key_file"])
