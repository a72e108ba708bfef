"""The game server in a testbed, with real clients on real sockets."""

import asyncio
import json
import shutil
import statistics
import sys
import time

import pytest
from click.testing import CliRunner

from tests.support.streams import drops, game_server, headset, running
from tests.support.testbeds import parsed
from tests.support.waiting import eventually
from vrcg.cli import cli
from vrcg.video import messages, rtp, udp
from vrcg.video.streamer import next_due
from xapps.errors import InputError
from xapps.loop.platform import EngineSetting, Lever, ObjectSetting, PhaseSetting, StreamSetting

SLOW = {"players": {"defaults": {"start_mbps": 2}}}


def stamp(frame):
    return int.from_bytes(frame.in_order()[0][4:8])


class Nat:
    """Lets in only what comes from an address and port that has been written to."""

    def __init__(self, server_port):
        self.inside, self.outside = udp.bound("127.0.0.1"), udp.bound("127.0.0.1")
        self.server, self.client, self.senders = ("127.0.0.1", server_port), None, []

    async def run(self):
        with self.inside, self.outside, udp.reading(self.inside, self._out), udp.reading(self.outside, self._in):
            await asyncio.Event().wait()

    def _out(self, datagram, address):
        self.client = address
        udp.send(self.outside, datagram, self.server)

    def _in(self, datagram, address):
        if address == self.server:
            udp.send(self.inside, datagram, self.client)


async def test_a_client_behind_a_nat_becomes_a_player_and_its_frames_are_fed_back():
    async with game_server(SLOW, encoder=False) as testbed:
        nat, platform = Nat(testbed.streamer.port), testbed.platform
        async with running(nat.run()):
            async with headset(nat.inside.getsockname()[1]) as anna:
                assert all(frame.whole for frame in await anna.next_frames(5))
                await eventually(lambda: "anna" in platform.deliveries and platform.deliveries["anna"].delivered_mbps)
                player = platform.streams["anna"].player
                assert player.address == "127.0.0.1"
                assert player.levers == ~Lever.OBJECTS
            await eventually(lambda: not platform.streams, "it to leave")


async def test_with_no_encoder_frames_have_the_size_and_the_phase_that_were_set():
    async with game_server(SLOW, encoder=False) as testbed, headset(testbed.streamer.port) as anna:
        await anna.next_frames(1)
        for fps, mbps, phase_ms in [(90, 9.0, 3.0), (60, 1.2, 11.5)]:
            assert not testbed.platform.set_streams([StreamSetting("anna", "2K", fps, mbps=mbps)])
            assert not testbed.platform.set_phases([PhaseSetting("anna", phase_ms)])
            await anna.next_frames(3)
            second = int(time.time()) - 60
            for frame in await anna.next_frames(5):
                assert frame.arrival().wire_bytes == pytest.approx(mbps * 1e6 / 8 / fps, abs=30)
                past_s = (stamp(frame) - second * rtp.CLOCK_HZ) % 2**32 / rtp.CLOCK_HZ
                assert ((past_s - phase_ms / 1000) * fps + 0.5) % 1 == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize(("after_s", "due_s"), [(10.0, 10.004), (10.005, 10.024), (10.99, 11.004)])
def test_frames_fall_due_at_their_phase_past_each_second(after_s, due_s):
    assert next_due(after_s, 50, 4.0) == pytest.approx(due_s)


async def test_a_refused_player_gets_no_frames_and_stays_until_it_is_admitted():
    async with game_server(SLOW, encoder=False) as testbed, headset(testbed.streamer.port) as anna:
        await anna.next_frames(1)
        testbed.platform.set_streams([StreamSetting("anna", refusal="no room")])
        await eventually(lambda: getattr(testbed.platform.deliveries.get("anna"), "sent_mbps", 1) == 0)
        testbed.platform.set_streams([StreamSetting("anna", "1080p", 60, mbps=1)])
        await anna.next_frames(1)
        assert anna.client.counts.damaged == 0


async def test_the_stream_comes_from_its_engines_address_on_rotating_ports_and_stops_at_silence():
    sections = SLOW | {"nodes": [{"id": "desk"}, {"id": "rack"}]}
    async with game_server(sections, encoder=False, engines={"rack": "127.0.0.2"}, source_ports=8) as testbed:
        server, senders = ("127.0.0.1", testbed.streamer.port), []

        def receive(datagram, address):
            if rtp.is_rtp(datagram):
                senders.append(address)
            elif isinstance(message := messages.decode(datagram), messages.Challenge):
                udp.send(mute, messages.encode(messages.Join("anna", message.token, message.token)), server)

        with udp.bound("127.0.0.1") as mute, udp.reading(mute, receive):
            udp.send(mute, messages.encode(messages.Hello("anna")), server)
            await eventually(lambda: senders, "packets")
            assert not testbed.platform.set_engines([EngineSetting("anna", "rack")])
            await eventually(lambda: not testbed.platform.streams, "the silent client to be dropped")
        assert senders[0][0] == "127.0.0.1"
        assert {(host, port % 8) for host, port in senders[-8:]} == {("127.0.0.2", k) for k in range(8)}


async def test_rubbish_is_counted_on_both_sides_and_the_stream_goes_on():
    async with game_server(SLOW, encoder=False) as testbed, headset(testbed.streamer.port) as anna:
        [frame] = await anna.next_frames(1)
        stranger = bytearray(frame.in_order()[0])
        stranger[8] ^= 1
        with udp.bound("127.0.0.1") as other:
            for datagram in (b"", b"VRCG\x01R" + bytes(20), b"\x90" * 50, bytes(stranger)):
                udp.send(other, datagram, ("127.0.0.1", testbed.streamer.port))
                udp.send(other, datagram, anna.client._socket.getsockname())
        await anna.next_frames(3)
        assert drops(testbed, "malformed") == 4
        assert anna.client.counts.dropped["malformed"] == 3
        assert anna.client.counts.dropped["unexpected"] >= 1


async def test_a_client_joins_a_restarted_server_with_the_secret(tmp_path):
    (secret := tmp_path / "secret").write_text("open sesame\n")
    with udp.bound("127.0.0.1") as free:
        port = free.getsockname()[1]
    async with headset(port, secret=b"open sesame") as anna, headset(port, "eve") as eve:
        for _ in range(2):
            async with game_server(SLOW, encoder=False, port=port, secret_file=str(secret)) as testbed:
                await anna.next_frames(2)
                await eventually(lambda: drops(testbed, "bad_secret"))
    assert not eve.frames


async def test_the_objects_that_amps_chooses_show_in_the_decoded_quantisers(extra, monkeypatch):
    from vrcg.video.decoder import Decoder, quantisers

    monkeypatch.setattr("vrcg.video.tour._VIEW_S", 1e6)
    async with game_server(pixel_share=0.015) as testbed, headset(testbed.streamer.port) as anna:
        platform, decoder = testbed.platform, Decoder()
        [scene] = await eventually(lambda: platform.full_update().scenes, "a scene")
        assert sum(scene.shares) == pytest.approx(1)
        platform.set_streams([StreamSetting("anna", "1080p", 60, mbps=40)])
        spreads = []
        for stream_resolution in ("2K", "1080p"):  # a choice for another resolution does not apply
            largest = scene.objects[scene.shares.index(max(scene.shares))]
            names = tuple("540p" if label == largest else "4K" for label in range(24))
            assert not platform.set_objects([ObjectSetting("anna", stream_resolution, tuple(range(24)), names)])
            await anna.next_frames(12)
            pictures = [decoder.decode(frame.picture_units()) for frame in anna.frames]
            anna.frames.clear()
            spreads.append(statistics.median(quantisers(picture).std(axis=1).mean() for picture in pictures[-8:]))
        assert spreads[0] < 0.5 < 1 < spreads[1]


async def test_ffmpeg_shows_the_stream_from_the_sdp_file_that_the_client_writes(extra, missing, tmp_path):
    if not shutil.which("ffmpeg"):  # ffplay's receiver, with no window
        missing("ffmpeg")
    sdp, piped = tmp_path / "anna.sdp", {"stdout": asyncio.subprocess.PIPE, "stderr": asyncio.subprocess.PIPE}
    pair = udp.bound_block("127.0.0.1", 2)
    port = pair[0].getsockname()[1]
    for each in pair:
        each.close()
    async with game_server(SLOW, pixel_share=0.01) as testbed:
        play = ["play", f"127.0.0.1:{testbed.streamer.port}", "anna", "ben", f"--sdp={sdp}", f"--sdp-port={port}"]
        client = await asyncio.create_subprocess_exec(sys.executable, "-m", "vrcg", *play, "--seconds=90", **piped)
        try:
            await eventually(sdp.exists, "the SDP file", 60)
            source = f"-protocol_whitelist file,udp,rtp -localaddr 127.0.0.1 -i {sdp}"
            command = f"-nostdin -v error {source} -frames:v 5 -f rawvideo -pix_fmt gray -"
            ffmpeg = await asyncio.create_subprocess_exec("ffmpeg", *command.split(), **piped)
            pixels, errors = await ffmpeg.communicate()
        finally:
            client.terminate()
            counts = json.loads((await client.communicate())[0])
    assert len(pixels) == 5 * 270 * 152, errors
    assert statistics.pstdev(pixels[-270 * 152 :]) > 10
    assert min(counts["anna"]["decoded"], counts["ben"]["decoded"]) >= 5


def test_the_server_binds_to_loopback_unless_told_otherwise():
    assert parsed(streamer="game").streamer.game.bind == "127.0.0.1"


@pytest.mark.parametrize(
    ("game", "complaint"),
    [
        ({"model": {"file": "m.onnx"}}, "`file` is missing"),
        ({"file": "a.mp4", "encoder": False}, "no encoder"),
        ({"engines": {"a": "::1"}}, "all IPv6"),
        ({"pixel_share": 0}, "streamer.game.pixel_share"),
        ({"secret_file": "/no/such/file"}, "/no/such/file"),
    ],
)
def test_a_bad_section_is_named(game, complaint):
    with pytest.raises(InputError, match=complaint):
        parsed(streamer={"game": game}).streamer.build()


def test_without_the_extra_only_the_encoder_is_refused_and_told_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "av", None)
    assert parsed(streamer={"game": {"encoder": False}}).streamer.build().lists_players
    with pytest.raises(InputError, match=r"pip install '\.\[video\]'"):
        parsed(streamer="game").streamer.build()


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["127.0.0.1", "anna"], "expected host:port"),
        (["127.0.0.1:{port}", "anna", "anna"], "names must differ"),
        (["127.0.0.1:{port}", "anna", "--secret-file=/no/such/file"], "/no/such/file"),
        (["127.0.0.1:{port}", "anna", "--seconds=0.1"], "let nobody join"),
    ],
)
def test_play_says_what_is_wrong(arguments, complaint):
    with udp.bound("127.0.0.1") as mute:
        filled = [argument.format(port=mute.getsockname()[1]) for argument in arguments]
        error = CliRunner().invoke(cli, ["play", "--no-decode", *filled]).exception
    assert isinstance(error, InputError | ConnectionError)
    assert complaint in str(error)
