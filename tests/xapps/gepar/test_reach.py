"""The latency bounds, best effort beyond them, and networks that GEPAR can do little or nothing about."""

from dataclasses import replace

import numpy as np
import pytest

from tests.support.crosshaul import VIDEO, Rig, nodes, player, radio, topology
from xapps.gepar.algorithms.hosting import OUT_OF_REACH
from xapps.gepar.params import GeparParams
from xapps.gepar.plan.record import BEST_EFFORT, TOO_FAR, UNMANAGED
from xapps.gepar.policy import GeparPolicy
from xapps.loop.actions import SetEngines, SetFlows
from xapps.loop.events import Policies
from xapps.loop.platform import DEFAULT_LEVERS, Lever, PlatformUpdate
from xapps.loop.records import LEFT_TO_THE_PLATFORM
from xapps.loop.transport import Topology

ONE = {"p": ("1080p", "B")}
TIGHT = replace(VIDEO, max_latency_ms=15)  # the cloud takes 4 ms to reach, and 2 to render
REFUSE = Policies((GeparPolicy(beyond_latency_bound="refuse"),))
NO_ENGINE = DEFAULT_LEVERS & ~Lever.ENGINE


def is_free(rig):
    return rig.record.ready.all() and np.isinf(rig.record.max_load_mbps).all()


@pytest.mark.parametrize(("mtp_budget_ms", "node"), [(27.1, "cloud"), (26.9, "edge")])
def test_the_route_counts_twice_towards_motion_to_photon(mtp_budget_ms, node):
    video = replace(VIDEO, mtp_budget_ms=mtp_budget_ms, encode_rate=2.5e9, display_ms=2)
    rig = Rig([player("p", "1080p")], video=video, mtp_reserve_ms=13)  # 13 + 2 × 4 + 2 + 2 + 2
    rig.epoch(ONE)
    assert rig.engines == {"p": node}


def test_a_player_beyond_the_bound_is_served_in_its_lowest_format_and_the_bound_is_named():
    rig = Rig([player("p")], nodes()[1:], video=TIGHT, best_effort_slack_ms=5)  # which would leave time for 2K
    rig.epoch(ONE)
    assert (rig.engines, rig.said("ready"), rig.said("why")) == ({"p": "cloud"}, {"p": True}, {"p": BEST_EFFORT})
    assert rig.epoch({"p": ("2K", "B")}) == []
    assert (rig.said("max_load_mbps"), rig.said("why")) == ({"p": 25}, {"p": BEST_EFFORT})
    [notice] = rig.notices
    assert "max_latency_ms is 15" in notice.subject


def test_best_effort_takes_the_quickest_node_and_not_the_cheapest():
    rig = Rig([player("p")], video=replace(VIDEO, max_latency_ms=11))
    rig.epoch(ONE)
    assert (rig.engines, rig.said("why")) == ({"p": "edge"}, {"p": BEST_EFFORT})


def test_a_policy_refuses_those_beyond_the_bound_until_it_is_deleted():
    rig = Rig([player("p")], nodes()[1:], video=TIGHT)
    rig.epoch(ONE)
    rig.tell(REFUSE)
    assert (rig.said("max_load_mbps"), rig.said("why")) == ({"p": 0}, {"p": OUT_OF_REACH})
    rig.tell(Policies(()))
    assert is_free(rig)


def test_that_policy_refuses_nobody_for_motion_to_photon_alone():
    rig = Rig([player("p")], nodes()[1:], video=replace(VIDEO, mtp_budget_ms=20))
    rig.tell(REFUSE)
    rig.epoch(ONE)
    assert (rig.engines, rig.said("ready")) == ({"p": "cloud"}, {"p": True})


def test_when_the_nodes_in_reach_are_full_a_farther_one_serves_until_there_is_room():
    rig = Rig([player("p", playing=True), player("q")], nodes(edge_seats=1), video=TIGHT, migration_dwell_ms=0)
    rig.epoch(ONE | {"q": ("1080p", "B")})
    assert (rig.engines, rig.said("why")["q"]) == ({"p": "edge", "q": "cloud"}, BEST_EFFORT)
    rig.tell(PlatformUpdate(left=("p",)))
    rig.epoch({"q": ("1080p", "B")}, after_s=3)
    assert rig.engines["q"] == "edge"


def test_with_no_nodes_it_calls_nobody_and_holds_nobody_up():
    rig = Rig([player("p")], ())
    assert rig.epoch(ONE) == []
    assert is_free(rig)
    assert rig.said("why") == {"p": UNMANAGED}


def test_with_no_transport_network_it_places_engines_and_sets_no_flow():
    rig = Rig([player("p")], None, Topology(topology().cells, ()))
    assert [type(call) for call in rig.epoch(ONE) + rig.epoch(ONE, after_s=3)] == [SetEngines]
    assert rig.engines == {"p": "cloud"}
    assert is_free(rig)


def test_a_cell_that_no_link_names_is_left_to_the_platform():
    network = topology()
    rig = Rig([player("p")], None, replace(network, links=network.links[:2]))
    assert rig.epoch(ONE) == []
    assert is_free(rig)


@pytest.mark.parametrize("engine", ["", "elsewhere"])
def test_a_player_with_no_engine_lever_and_no_known_node_is_left_alone(engine):
    rig = Rig([player("p", levers=NO_ENGINE, engine=engine)])
    assert rig.epoch(ONE) == []
    assert is_free(rig)


@pytest.mark.parametrize("hosts", [nodes(), nodes(cloud_seats=0)], ids=["too far", "too full"])
def test_a_player_with_no_engine_lever_is_never_moved_or_held_up(hosts):
    rig = Rig([player("p", "4K", levers=NO_ENGINE, engine="cloud")], hosts, video=TIGHT)
    rig.answers = False
    calls = [call for _ in range(3) for call in rig.epoch({"p": ("4K", "B")}, after_s=3)]
    assert is_free(rig)
    assert {type(call) for call in calls + rig.answer()} <= {SetFlows}


def test_its_flow_follows_the_engine_wherever_the_platform_puts_it():
    rig = Rig([player("p", levers=NO_ENGINE, engine="edge")])
    rig.epoch(ONE)
    assert [route.sites for route in rig.flows["p"]] == [("a", "b")]
    rig.change("p", engine="cloud")
    rig.epoch(ONE)
    assert [route.sites[0] for route in rig.flows["p"] if route.mbps] == ["cloud"]


def test_by_default_no_format_is_worth_a_dearer_node_and_vexa_hears_of_the_highest_that_is_in_time():
    rig = Rig([player("p", "4K")], paid_steps=GeparParams().paid_steps, migration_dwell_ms=0)
    rig.epoch(ONE)
    rig.epoch(ONE)
    assert is_free(rig)
    rig.epoch({"p": ("2K", "B")})
    assert [rig.said(column)["p"] for column in ("ready", "max_load_mbps", "why")] == [True, 50, TOO_FAR]
    assert rig.epoch({"p": ("4K", "B")}, after_s=3) == []
    assert (rig.engines, rig.said("ready"), rig.said("max_load_mbps")) == ({"p": "cloud"}, {"p": False}, {"p": 50})


@pytest.mark.parametrize(
    ("top", "mtp_budget_ms", "node"), [("4K", np.inf, "edge"), ("1080p", 27, "cloud"), ("1080p", 25, "edge")]
)
def test_a_stream_that_the_platform_adapts_starts_where_its_top_format_has_the_whole_air_budget(
    top, mtp_budget_ms, node
):
    rig = Rig([player("p", top)], video=replace(VIDEO, mtp_budget_ms=mtp_budget_ms), paid_steps=0)
    rig.tell(radio(ONE, why=LEFT_TO_THE_PLATFORM))
    assert rig.engines == {"p": node}
