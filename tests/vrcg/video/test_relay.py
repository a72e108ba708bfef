import time

from e2sim.judge.journeys import Journey, journeys
from e2sim.scenarios import parse_scenario
from e2sim.world import World
from tests.support.streams import running
from tests.support.waiting import eventually
from tests.support.worlds import STREET, player
from vrcg.video import rtp, udp
from vrcg.video.demo.relay import Relay


async def test_packets_are_delayed_and_lost_as_their_simulated_frames_were():
    arrived, packetiser = [], rtp.Packetiser(1)
    with udp.bound("127.0.0.1") as server, udp.bound("127.0.0.1") as client:
        relay = Relay(server.getsockname())
        with udp.reading(client, lambda datagram, _: arrived.append((rtp.parse(datagram), time.monotonic()))):
            async with running(relay.run()):
                udp.send(client, b"hello", relay.address)
                sent_at = time.monotonic()
                for frame, share in enumerate((0.5, 0.0, 1.0)):
                    relay.expect(frame, Journey(0.0, route_ms=20, air_ms=40, arrived=share))
                    for packet in packetiser.packets([b"x"] * 4, 0.0):
                        udp.send(server, packet, relay.address)
                await eventually(lambda: len(arrived) == 6)
    assert [packet[1:3] for packet, _ in arrived] == [(0, 0), (0, 1), (2, 0), (2, 1), (2, 2), (2, 3)]
    assert arrived[0][1] - sent_at >= 0.039
    assert arrived[1][1] - sent_at >= 0.059


def test_journeys_add_up_to_what_the_judge_counted():
    world = World(parse_scenario(STREET | {"players": STREET["players"] | {"listed": [player("ann", 40)]}}), seed=1)
    frames = []
    for step in range(1, 20):
        world.advance(step / 10)
        frames += journeys(world.tables, 0, frames[-1].sent_ms if frames else -1, world.scenario.radio.discard_ms)
    delivered, totals = [frame for frame in frames if frame.arrived == 1], world.players()["ann"]
    assert len(delivered) == totals["frames"] > 50
    assert round(sum(frame.air_ms for frame in delivered), 6) == round(totals["air_ms_sum"], 6)
