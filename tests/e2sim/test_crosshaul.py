import pytest

from tests.support.worlds import HD_FRAME_BITS, player, street
from xapps.loop.transport import Flow, Route

STREAM_MBPS = 60 * HD_FRAME_BITS / 1e6
FAR = {"compute.nodes": [{"id": "far", "site": "hub"}]}


def bottleneck(use):
    links = [{"a": "hub", "b": "s1", "mbps": 2 * STREAM_MBPS / use, "latency_ms": 1}]
    links.append({"a": "s1", "b": "s2", "mbps": 1000, "latency_ms": 1})
    return street(player("a"), player("b"), until=10, **FAR, **{"transport.links": links})


def test_a_busy_link_adds_the_wait_of_an_m_d_1_queue():
    world = bottleneck(use=0.5)
    service_ms = 0.5 * 1000 / 120
    assert world.player("a")["latency_ms"]["route"] == pytest.approx(1 + service_ms * 0.5 / (2 * (1 - 0.5)))
    assert world.status()["links"][0]["use"] == pytest.approx([0.5, 0])
    assert world.summary()["on_time"] == 1


def test_an_overloaded_link_fills_its_buffer_and_drops_the_excess():
    world = bottleneck(use=2)
    assert world.player("a")["latency_ms"]["route"] == pytest.approx(1 + 10)
    assert world.summary()["missed"]["transport"] == pytest.approx(9.5 * 60, rel=0.1)


def test_frames_follow_the_flow_table_and_wait_for_their_slowest_path():
    world = street(until=0.1, **FAR)
    cell = world.cells[0].id
    routes = Route(cell, ("hub", "s1"), 0.75, 20), Route(cell, ("hub", "s2", "s1"), 0.25, 10)
    assert world.sdn.set_flows([Flow("a", routes)]) == {}
    world.advance(2)
    assert world.player("a")["latency_ms"]["route"] == pytest.approx(4.5, abs=0.01)
    carried_mbps = [sum(link["use"]) * link["mbps"] for link in world.status()["links"]]
    assert carried_mbps == pytest.approx([share * STREAM_MBPS for share in (0.25, 0.75, 0.25)])


def test_a_flow_goes_with_its_player():
    world = street(player(leaves_s=1), **FAR)
    world.sdn.set_flows([Flow("a", (Route(world.cells[0].id, ("hub", "s1"), 1, 25),))])
    world.advance(1.5)
    assert world.sdn.full_update().flows == ()
    assert not any(use for link in world.status()["links"] for use in link["use"])
