"""VEXA against a simulator in which things go wrong."""

from dataclasses import replace

import numpy as np
import pytest

from tests.support.virtual import Street, still, walker
from xapps.e2.values import Handover, PrbQuota
from xapps.loop.actions import NoEffect, Publish, SetStreams
from xapps.loop.platform import Feedback, PlatformUpdate
from xapps.loop.records import RadioRecord
from xapps.loop.transport import TransportUpdate
from xapps.services.records import pack_record, unpack_record


def settings(street, name):
    player = street.world.player(name)
    return player["engine"], player["resolution"], player["legs"][0]["min_share"] > 0


@pytest.mark.parametrize("fault", ["controls_refused", "controls_lost", "controls_ignored"])
def test_handovers_that_fail_are_retried_a_few_times_and_the_plan_follows_the_truth(fault):
    street = Street([walker((0, 60), (3, 60), (5, 150))], vexa={"max_legs": 1}).run_until(3)
    street.inject(fault)
    street.run_until(12)
    assert 1 <= len(street.sent(Handover)) <= 3
    assert [street.record.cells[cell] for cell in street.record.leg_cell] == street.player("walker")["cells"]
    assert street.player("walker")["cells"] == [street.cells[0]]
    assert (NoEffect("handover") in [finding for _, finding in street.seen(NoEffect)]) == (fault == "controls_ignored")


def test_control_resumes_when_the_fault_ends():
    street = Street([walker((0, 60), (3, 60), (5, 150))], vexa={"max_legs": 1}).run_until(3)
    street.inject("controls_refused", for_s=4)
    assert street.run_until(20).player("walker")["cells"] == [street.cells[1]]


def test_a_node_that_refuses_quotas_is_not_flooded():
    street = Street(still(1, at=40), cells=1)
    street.inject("controls_refused")
    assert 2 <= len(street.run_until(20).sent(PrbQuota)) <= 10


def test_quality_falls_at_once_even_while_controls_are_backing_off():
    street = Street(still(1, at=20), cells=1).run_until(3)
    street.inject("controls_refused")
    street.inject("ue_id_changes")
    assert street.run_until(12).mbps("p0") > 90
    street.set_policy(max_load=0.08)
    assert street.run_until(12.3).mbps("p0") < 70


def test_nothing_is_decided_on_stale_reports():
    street = Street(still(8, at=60)).run_until(4)
    street.inject("node_silent", for_s=4)
    street.set_policy(max_load=0.3)
    street.run_until(7.9)
    assert not street.sent(since=4.7)
    assert not street.seen(Publish | SetStreams, since=4.7)
    assert street.run_until(9).seen(Publish, since=8)


def test_the_players_of_a_node_that_leaves_play_on_elsewhere_and_come_back():
    street = Street(still(3, at=50)).run_until(4)
    street.inject("node_leaves", cell="1", for_s=4)
    before = street.run_until(6).world.players()
    for name, player in street.run_until(7.9).world.players().items():
        assert player["cells"] == [street.cells[1]]
        assert player["late_frames"] - before[name]["late_frames"] <= 1
    assert all(street.cells[0] in player["cells"] for player in street.run_until(12).world.players().values())


def test_a_player_whose_ue_id_changes_keeps_its_engine_quality_and_quota():
    street = Street(still(3, at=20)).run_until(4)
    before, ue = settings(street, "p1"), street.player("p1")["ue"]
    street.inject("ue_id_changes", player="p1")
    street.run_until(5.5)
    assert street.player("p1")["ue"] != ue
    assert settings(street, "p1") == before
    assert all(setting.mbps > 80 for _, call in street.seen(SetStreams, since=4) for setting in call.settings)


def test_a_player_who_goes_and_comes_back_has_what_it_had():
    vexa = {"max_legs": 1, "moving_burst": 1, "format_rise": 1}
    street = Street([walker((0, 40), (4, 40), (10, 160), (16, 40))], vexa=vexa).run_until(4)
    before = settings(street, "walker")
    street.run_until(19)
    assert len(street.sent(Handover)) == 2
    assert settings(street, "walker") == before


def test_a_restart_brings_no_wave_of_changes():
    street = Street(still(10, at=80) + still(6, at=190, prefix="q")).run_until(10)
    before = street.world.summary()
    street.restart_vexa()
    after = street.run_until(15).world.summary()
    assert street.seen(Publish, since=10)[0][1].record.epoch > 30
    assert after["handovers"] - before["handovers"] <= 1
    assert after["migrations"] == before["migrations"]
    assert after["qoe"] > 0.98 * before["qoe"]


def test_a_player_that_gepar_cannot_host_is_held_lower_with_the_reason():
    node = {"id": "edge", "site": "each_ring", "capacity": {"gpu": 6e8, "cpu": 1e5, "ram": 100, "net": 1000}}
    street = Street(still(2, at=30), cells=1, compute__nodes=[node]).run_until(8)
    assert [player["resolution"] for player in street.world.players().values()] == ["1080p", "1080p"]
    assert all("node" in why for why in street.record.why)
    assert street.world.summary()["satisfied"] == 1


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(("profile", "algorithm"), [("standard", "default"), ("ocudu", "dual")])
def test_any_order_of_faults_policies_and_changes_of_the_network_leaves_valid_plans(profile, algorithm):
    players = [*still(5, at=80, leaves_s=5), *still(5, at=150, prefix="q", joins_s=2), walker((0, -60), (8, 400))]
    street = Street(players, cells=3, ran__profile=profile, vexa={"algorithm": algorithm, "max_legs": 3})
    chance, platform, topology = (
        np.random.default_rng(1),
        street.world.platform,
        street.world.sdn.full_update().topology,
    )
    faults = ["node_leaves", "node_silent", "controls_lost", "controls_refused", "controls_ignored"]

    def tell(event):
        street.loop.tell(street.vexa, event)

    upsets = [
        lambda: tell(TransportUpdate(topology=replace(topology, cells=topology.cells[:: chance.choice([-1, 1, 2])]))),
        lambda: tell(PlatformUpdate(full=True, video=platform.full_update().video)),
        lambda: tell(platform.full_update()),
        lambda: tell(PlatformUpdate(feedback=Feedback(("p0", "nobody"), *chance.choice([0, 1, 1e9, np.nan], (5, 2))))),
        lambda: street.inject(str(chance.choice(faults)), cell=str(chance.integers(1, 4)), for_s=1),
        lambda: street.set_policy(min_mbps=chance.choice([0.1, 900]).item(), max_load=chance.choice([1e-3, 1]).item()),
        lambda: street.set_policy(barred_cells=street.cells[: chance.integers(3)], max_legs=int(chance.integers(1, 4))),
    ]
    for _ in range(40):
        street.run_until(street.loop.now + chance.uniform(0.02, 0.4))
        upsets[chance.integers(len(upsets))]()
    assert not street.notices("invalid")
    for _, published in street.seen(Publish):
        assert unpack_record(pack_record(published.record), RadioRecord).players == published.record.players
