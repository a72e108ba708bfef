import pytest

from e2sim.ran import Refusal
from e2sim.ran.replies import ACKNOWLEDGED, SILENCE
from e2sim.scenarios import Event
from e2sim.scenarios.layout import PLMN
from tests.support.worlds import cells_of, run, street, ues
from xapps.e2 import measurements as kpm
from xapps.e2.causes import CONTROL_FAILED
from xapps.e2.values import Handover, PrbQuota
from xapps.errors import InputError
from xapps.loop.events import NodeDown, NodeUp
from xapps.loop.platform import EngineSetting


def changes(world):
    return [(type(change), change.cell) for change in world.take_node_changes()]


def test_when_a_node_leaves_its_players_move_and_it_returns_without_its_subscriptions():
    world = street(events=[{"fault": "node_leaves", "cell": 1, "at_s": 1, "for_s": 2}])
    first, second = (cell.id for cell in world.cells)
    assert changes(world) == [(NodeUp, first), (NodeUp, second)]
    world.subscribe(first, True, [kpm.THROUGHPUT], 100)
    world.advance(2)
    assert (changes(world), cells_of(world)) == ([(NodeDown, first)], [1])
    with pytest.raises(Refusal):
        world.subscribe(first, True, [kpm.THROUGHPUT], 100)
    assert world.advance(4) == []
    assert (changes(world), cells_of(world)) == ([(NodeUp, first)], [0])


def test_a_node_that_came_back_between_two_looks_is_still_seen_to_have_gone():
    world = street()
    world.take_node_changes()
    world.inject(Event(fault="node_leaves", cell="2", for_s=0.1))
    run(world, 1)
    assert changes(world) == [(NodeDown, world.cells[1].id), (NodeUp, world.cells[1].id)]


def test_a_silent_node_serves_on_and_overlapping_faults_last_until_the_last_ends():
    silences = [{"fault": "node_silent", "at_s": 1, "for_s": 1}, {"fault": "node_silent", "at_s": 1.5, "for_s": 1.5}]
    world = street(events=silences)
    world.subscribe(world.cells[0].id, True, [kpm.THROUGHPUT], 500)
    assert [each.report.stamp_ms for each in world.advance(4)] == [500, 3000, 3500]
    assert world.is_connected(world.cells[0].id)
    assert world.summary()["on_time"] == 1


@pytest.mark.parametrize(
    ("fault", "reply"),
    [
        ("controls_refused", (True, CONTROL_FAILED)),
        ("controls_lost", SILENCE),
        ("controls_ignored", ACKNOWLEDGED),
        ("node_silent", SILENCE),
    ],
)
def test_a_faulty_node_does_not_act_on_a_control_until_it_recovers(fault, reply):
    world = street()
    handover = Handover(ues(world)[0], PLMN, world.cells[1].nci)
    world.inject(Event(fault=fault, cell=world.cells[0].id, for_s=1))
    assert world.apply(world.cells[0].id, handover) == reply
    run(world, 1.1)
    assert cells_of(world) == [0]
    assert world.apply(world.cells[0].id, handover) == ACKNOWLEDGED
    assert cells_of(world) == [1]


def test_a_new_id_is_announced_and_all_else_stays():
    world = street()
    [old] = ues(world)
    world.apply(world.cells[0].id, PrbQuota(old, PLMN, 20))
    world.platform.take_update()
    world.inject(Event(fault="ue_id_changes", player="a"))
    [new] = ues(world)
    assert world.platform.take_update().players[0].ues[0].number == new.number != old.number
    assert world.apply(world.cells[0].id, PrbQuota(old, PLMN, 30)).cause
    assert world.player("a")["legs"][0]["min_share"] == 0.2


def test_traffic_goes_round_a_failed_link_and_is_lost_when_there_is_no_way_round():
    world = street(until=0.1)
    world.platform.set_engines([EngineSetting("a", "far")])
    world.inject(Event(fault="link_fails", link=("s1", "hub")))
    assert run(world, 1)["a"]["late_frames"] == 0
    assert world.players()["a"]["routes"] == {world.cells[0].id: ["hub", "s2", "s1"]}
    world.inject(Event(fault="link_fails", link=("hub", "s2"), for_s=1))
    run(world, 2)
    assert world.summary()["missed"]["transport"] == pytest.approx(60, abs=2)


def test_the_platform_moves_its_own_engines_off_a_failed_node_and_leaves_those_of_the_xapps():
    for placed, engine, frames in (([], "far", 60), ([EngineSetting("a", "near")], "near", 0)):
        world = street()
        world.platform.set_engines(placed)
        world.inject(Event(fault="compute_fails", node="near"))
        run(world, 0.5)
        assert [node.up for node in world.platform.take_update().nodes] == [False, True]
        assert run(world, 1)["a"]["frames"] == pytest.approx(frames, abs=1)
        assert world.players()["a"]["engine"] == engine


@pytest.mark.parametrize(
    "event",
    [
        Event(fault="node_leaves", cell="3"),
        Event(fault="ue_id_changes", player="z"),
        Event(fault="link_fails", link=("s1", "moon")),
        Event(fault="compute_fails", node="moon"),
    ],
)
def test_a_fault_that_names_nothing_is_refused(event):
    with pytest.raises(InputError, match=r"^event\."):
        street().inject(event)
