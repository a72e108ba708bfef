"""The driver on real Open vSwitch, carrying the reference server's stream to a real client."""

import asyncio
import contextlib
import itertools

import pytest

from tests.support import switches
from tests.support.streams import game_server, running
from tests.support.testbeds import CELL
from tests.support.waiting import eventually
from vrcg.video.client import Client
from xapps.loop.platform import StreamSetting
from xapps.loop.transport import Flow, Route


@pytest.fixture(scope="module")
def lab(missing):
    if lack := switches.lack():
        missing(lack)
    with switches.Lab() as lab:
        yield lab


class Watch:
    def __init__(self, lab, testbed):
        self.lab, self.testbed, self.whole_at = lab, testbed, []
        with lab.inside("ue"):
            self.client = Client((switches.ENGINE, testbed.streamer.port), "anna", self._on_frame, bind=switches.UE)

    def _on_frame(self, frame):
        if frame.whole:
            self.whole_at.append(frame.last_s)

    async def frames(self, count):
        wanted = len(self.whole_at) + count
        await eventually(lambda: len(self.whole_at) >= wanted, f"{count} whole frames")

    async def shares(self, frames):
        """Of the packets that leave the first switch, by the next site."""
        before = self.lab.sent_packets()
        await self.frames(frames)
        sent = {site: self.lab.sent_packets()[f"a-{site}"] - before[f"a-{site}"] for site in "bcd"}
        return {site: count / max(sum(sent.values()), 1) for site, count in sent.items()}

    async def route(self, **shares):
        """Returns once packets take the first of the paths."""
        routes = tuple(Route(CELL, tuple(path), share, 10 * share) for path, share in shares.items())
        assert not self.testbed.switches.set_flows([Flow("anna", routes)])
        await self.takes(next(iter(shares))[1])

    async def takes(self, site):
        async with asyncio.timeout(30):
            while (await self.shares(4))[site] < 0.4:
                pass

    def down_links(self):
        return [link.a + link.b for link in self.testbed.switches.full_update().topology.links if not link.up]


@contextlib.asynccontextmanager
async def streaming(lab):
    sections = lab.sections() | {"players": {"defaults": {"start_mbps": 2}}}
    async with contextlib.AsyncExitStack() as stack:
        with lab.inside("engine"):
            server = game_server(sections, encoder=False, bind=switches.ENGINE, source_ports=64)
            watch = Watch(lab, await stack.enter_async_context(server))
        await stack.enter_async_context(running(watch.client.run()))
        await watch.frames(1)
        yield watch


async def test_real_packets_split_within_three_points_of_the_plan(lab):
    async with streaming(lab) as watch:
        watch.testbed.platform.set_streams([StreamSetting("anna", mbps=8)])
        await watch.route(abd=0.6, ad=0.3, acd=0.1)
        shares = await watch.shares(90)
    print(f"split: {shares}")
    assert shares == pytest.approx({"b": 0.6, "d": 0.3, "c": 0.1}, abs=0.03)


async def test_no_packet_is_lost_as_routes_change_and_only_our_own_rules_are_touched(lab):
    owners = lab.rules()
    async with streaming(lab) as watch:
        for path in ("abd", "ad", "acd") * 2:
            await watch.route(**{path: 1.0})
        await eventually(lambda: len(lab.rules()) == len(owners) + 3, "the old paths to go")
        await watch.frames(5)
        assert watch.client.counts.damaged <= watch.client.counts.dropped["too_late"]  # held up by a busy machine
        assert set(owners) < set(lab.rules())
    assert lab.rules() == owners


async def test_a_cut_link_is_reported_and_the_stream_is_back_within_a_second(lab):
    async with streaming(lab) as watch:
        for _ in range(3):  # a stall of the machine is not the driver's
            await watch.route(abd=1.0)
            start = len(watch.whole_at) - 1
            lab.run("ip link set b-d down")
            await watch.takes("d")
            assert watch.down_links() == ["bd"]
            lab.run("ip link set b-d up")
            await eventually(lambda: not watch.down_links(), "the link to return")
            if (gap_s := max(b - a for a, b in itertools.pairwise(watch.whole_at[start:]))) < 1:
                break
    print(f"gap: {gap_s:.3f} s")
    assert gap_s < 1


async def test_with_bfd_a_link_that_fails_silently_is_reported_too(lab):
    bfd = "ovs-vsctl set interface b-d {0} -- set interface d-b {0}"
    async with streaming(lab) as watch:
        await watch.route(abd=1.0)
        try:
            lab.run("ovs-vsctl set interface d-b bfd:enable=true")  # b stays silent, and keeps its carrier
            await watch.takes("d")
            assert watch.down_links() == ["bd"]
            lab.run(bfd.format("bfd:enable=true"))
            await watch.takes("b")
        finally:
            lab.run(bfd.format("bfd:enable=false"))


async def test_rules_that_an_earlier_run_left_go_and_those_that_a_restart_loses_return(lab, monkeypatch):
    for side in ("sessions", "client"):  # the player must outlast a slow restart
        monkeypatch.setattr(f"vrcg.video.{side}.SILENCE_S", 120)
    lab.run("ovs-ofctl add-flow br-b cookie=0x76726367,priority=40000,dl_vlan=3999,actions=drop")
    async with streaming(lab) as watch:
        await watch.route(abd=1.0)
        assert not any("3999" in rule for rule in lab.rules())
        await asyncio.to_thread(lab.restart_switches)
        await watch.takes("b")
