import json
import random

import pytest

from e2sim.ran.replies import ACKNOWLEDGED, SWITCHED_OFF
from e2sim.scenarios import Event, Fault, load_scenario
from e2sim.scenarios.layout import PLMN
from e2sim.world import World
from tests.support.worlds import LADDER, cells_of, player, run, street, ues
from xapps.e2 import measurements as kpm
from xapps.e2.values import AddSecondary, Burst, Handover, PrbQuota, ReleaseSecondary, SlotPlan
from xapps.loop.events import NodeUp
from xapps.loop.platform import EngineSetting, PhaseSetting, StreamSetting
from xapps.loop.transport import Flow


def town(seed=1, **overrides):
    return World(load_scenario("town", players=40, overrides={"warm_up_s": 1, **overrides}), seed)


def test_a_run_depends_on_its_seed_and_not_on_how_it_is_sliced_or_watched():
    whole, sliced, other = town(), town(), town(seed=2)
    for world in (whole, other):
        world.advance(4)
    sliced.subscribe(sliced.cells[0].id, True, [kpm.SINR], 30)
    for step in range(1, 301):
        sliced.advance(4 * step / 300)
        sliced.platform.take_update()
        sliced.summary()
    assert sliced.summary() == whole.summary()
    assert other.summary()["qoe"] != whole.summary()["qoe"]


def test_people_and_their_scenes_are_the_same_whatever_the_network_does():
    calm, troubled = town(), town(events=[{"fault": "node_leaves", "at_s": 1}])
    for world in (calm, troubled):
        world.advance(4)
    for column in ("id", "x", "y"):
        assert calm.view()["players"][column] == troubled.view()["players"][column]
    assert repr(calm.platform.full_update().scenes) == repr(troubled.platform.full_update().scenes)


def test_the_town_is_covered_but_cannot_give_everyone_their_best():
    world = World(load_scenario("town", overrides={"abr": {"up_below": 10, "down_above": 1}}), seed=1)
    world.advance(8)
    summary = world.summary()
    assert summary["missed"]["outage"] + summary["missed"]["weak_signal"] < 0.03 * summary["frames"]
    assert summary["satisfied"] < 0.5


def test_switching_control_off_undoes_it_and_refuses_more_until_it_is_on_again():
    world = street(player("a", x=90), player("b"), **LADDER)
    cell, ue = world.cells[0].id, ues(world)[0]
    world.apply(cell, AddSecondary(ue, PLMN, 2))
    world.apply(cell, PrbQuota(ue, PLMN, 0, 1))
    world.platform.set_streams([StreamSetting("a", "1080p", 60), StreamSetting("b", refusal="full")])
    world.set_controlled(False)
    assert world.apply(cell, PrbQuota(ue, PLMN, 5)).cause == SWITCHED_OFF
    assert world.platform.set_streams([StreamSetting("a", "2K", 60)]).keys() == {"a"}
    assert world.sdn.set_flows([Flow("a", ())]).keys() == {"a"}
    run(world, 6)
    assert cells_of(world) == [0]
    assert [each["resolution"] for each in world.players().values()] == ["4K", "4K"]
    world.platform.take_update()
    world.set_controlled(True)
    assert world.platform.take_update().full
    assert world.apply(cell, PrbQuota(ue, PLMN, 5)) == ACKNOWLEDGED


def test_the_view_shows_the_slots_of_the_cell_asked_for():
    world = street(player("a"), player("b", x=190))
    world.view(world.cells[1].id)
    world.advance(2)
    view = world.view(world.cells[1].id)
    slots = view["slots"]
    assert {name for _, name, _, _ in slots["grants"]} == {"b"}
    assert {slots["kinds"][slot] for slot, *_ in slots["grants"]} <= {"D", "S"}
    assert (view["players"]["x"], view["players"]["cells"]) == ([30, 190], [[0], [1]])
    assert view["players"]["satisfied"] == [True, True]


def test_a_world_with_nobody_in_it_runs():
    world = World(load_scenario("town", players=0), seed=1)
    world.subscribe(world.cells[0].id, True, [kpm.SINR, kpm.NEIGHBOUR_GNB[0]], 100)
    assert [each.report.ues for each in world.advance(1)] == [()] * 10
    assert (world.status()["players"], world.view()["players"]["id"], world.summary()["cost"]) == (0, [], 0)


def meddle(world, dice, reports):
    """One random call, which may well be invalid."""
    cell, other = dice.choice(world.cells), dice.choice(world.cells)
    for node, _, report in reports:
        if world.e2.by_name[node].id.gnb_id == cell.gnb_id and report.ues:
            ue = dice.choice(report.ues)
            burst = Burst(ue.number, dice.choice([1, 60, 2000]), dice.randrange(10**6), dice.randrange(999), 100)
            controls = [Handover(ue, PLMN, other.nci), PrbQuota(ue, PLMN, dice.randrange(30), dice.randrange(101))]
            controls += [kind(ue, PLMN, other.gnb_id) for kind in (AddSecondary, AddSecondary, ReleaseSecondary)]
            world.apply(cell.id, dice.choice([*controls, SlotPlan(500, (burst,))]))
    name = dice.choice([*world.players(), "nobody"])
    world.platform.set_streams([StreamSetting(name, dice.choice(["1080p", "2K"]), 60, dice.choice(["", "", "no"]))])
    world.platform.set_engines([EngineSetting(name, dice.choice(["edge1", "cloud"]))])
    world.platform.set_phases([PhaseSetting(name, dice.uniform(0, 999))])
    if dice.random() < 0.03:
        fault = dice.choice(list(Fault))
        targets = {"link_fails": {"link": ("hub1", "cloud")}, "compute_fails": {"node": "edge1"}, "ue_id_changes": {}}
        world.inject(Event(fault=fault, for_s=dice.random(), **targets.get(fault, {"cell": cell.id})))
    if dice.random() < 0.02:
        world.set_controlled(False)
        world.set_controlled(True)


@pytest.mark.parametrize("profile", ["standard", "ocudu", "oai"])
def test_whatever_it_is_told_each_frame_is_judged_once_and_all_figures_are_finite(profile):
    world, dice = town(**{"ran.profile": profile, "players.mean_stay_s": 3, "cells.count": 4}), random.Random(profile)
    for _ in range(300):
        for change in world.take_node_changes():
            if isinstance(change, NodeUp) and change.capabilities.ue_measurements:
                world.e2.subscribe(change.cell, True, sorted(change.capabilities.ue_measurements), 20)
        meddle(world, dice, world.advance(world.now + dice.uniform(0, 0.05)))
    status, players = world.status(), world.players()
    json.dumps([world.summary(), status, world.view(), [world.player(name) for name in players]], allow_nan=False)
    assert status["late_frames"] == sum(status["late_frames_by_cause"].values()) > 0
    assert status["on_time_frames"] <= status["frames"] <= status["on_time_frames"] + status["late_frames"]
    assert all(len(set(each["cells"])) == len(each["cells"]) <= 3 for each in players.values())
    assert sum(cell["legs"] for cell in status["cells"]) == sum(len(each["cells"]) for each in players.values())
    assert status["nodes"][0]["engines"] <= status["playing"]
