import math
from collections import Counter
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from e2sim.sdn.controller import SdnController
from tests.support.service_samples import TOPOLOGY, flow
from xapps.loop.transport import Flow, Route, TransportUpdate

NORTH, SOUTH = ("west", "north", "east"), ("west", "south", "east")


@pytest.fixture
def sdn():
    return SdnController(TOPOLOGY)


def paths(sdn, player="ana"):
    return sdn.routes(player, "west", "gnb-1")


def has_room_for_exactly(sdn, via, mbps):
    refusals = [len(sdn.set_flows([flow("probe", via, rate)])) for rate in (mbps + 0.01, mbps)]
    sdn.remove_flow("probe")
    return refusals == [1, 0]


def test_traffic_without_a_flow_takes_the_shortest_path_that_is_up(sdn):
    assert paths(sdn) == [(NORTH, 1.0)]
    sdn.set_link_up("north", "west", False)
    assert paths(sdn) == [(SOUTH, 1.0)]
    sdn.set_link_up("south", "east", False)
    assert paths(sdn) == []


def test_a_flow_steers_traffic_and_reserves_its_rate(sdn):
    assert sdn.set_flows([flow("ana", "south", 40)]) == {}
    assert paths(sdn) == [(SOUTH, 1.0)]
    assert has_room_for_exactly(sdn, "south", 60)


def test_a_flow_applies_only_while_the_engine_is_at_its_first_site(sdn):
    sdn.set_flows([flow("ana", "south", 40)])
    assert sdn.routes("ana", "east", "gnb-1") == [(("east",), 1.0)]


def test_a_split_flow_closes_ranks_while_one_path_is_down(sdn):
    sdn.set_flows([Flow("ana", (Route("gnb-1", NORTH, 0.75, 30), Route("gnb-1", SOUTH, 0.25, 10)))])
    sdn.set_link_up("west", "north", False)
    assert paths(sdn) == [(SOUTH, 1.0)]
    sdn.set_link_up("west", "north", True)
    assert paths(sdn) == [(NORTH, 0.75), (SOUTH, 0.25)]


def test_two_players_can_swap_paths_that_neither_could_take_first(sdn):
    sdn.set_flows([flow("ana", "north", 90), flow("bo", "south", 90)])
    assert sdn.set_flows([flow("ana", "south", 90)]) == {"ana": "no room on the link from west to south"}
    assert paths(sdn) == [(NORTH, 1.0)]
    assert sdn.set_flows([flow("ana", "south", 90), flow("bo", "north", 90)]) == {}
    assert (sdn.applied, sdn.refused) == (4, 1)


def test_only_the_flow_that_does_not_fit_is_refused(sdn):
    flows = [flow("ana", "north", 60), flow("bo", "north", 60), flow("cy", "north", 40)]
    assert sdn.set_flows(flows).keys() == {"bo"}


def test_an_enormous_rate_does_not_disturb_the_books(sdn):
    assert sdn.set_flows([flow("ana", "north", 0.1), flow("bo", "north", 1e300)]).keys() == {"bo"}
    assert has_room_for_exactly(sdn, "north", 99.9)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"cell": "gnb-9"}, "unknown cell gnb-9"),
        ({"sites": ()}, "does not end at the site of gnb-1"),
        ({"sites": ("west", "north")}, "does not end at the site of gnb-1"),
        ({"sites": ("west", "east")}, "no link from west to east"),
        ({"sites": ("east", "north", "east")}, "loop"),
        ({"sites": SOUTH}, "from west to south is down"),
        ({"share": 0.5}, "sum to 0.5, not 1"),
        ({"share": math.nan}, "not a number"),
        ({"mbps": -1}, "negative"),
    ],
)
def test_a_faulty_flow_is_refused_and_the_old_one_stays(sdn, changes, reason):
    old = flow("ana", "north", 10)
    sdn.set_flows([old])
    sdn.set_link_up("west", "south", False)
    assert reason in sdn.set_flows([Flow("ana", (old.routes[0]._replace(**changes),))])["ana"]
    assert sdn.full_update().flows == (old,)


def test_a_locked_controller_refuses_every_flow(sdn):
    sdn.locked = "switched off"
    assert sdn.set_flows([flow("ana", "north", 1)]) == {"ana": "switched off"}


def test_each_change_is_reported_once_and_a_repeat_is_no_change(sdn):
    sdn.set_flows([flow("ana", "north", 10)])
    assert (sdn.take_update(), sdn.take_changed()) == (TransportUpdate(flows=(flow("ana", "north", 10),)), {"ana"})
    sdn.set_flows([flow("ana", "north", 10), Flow("stranger", ())])
    assert (sdn.take_update(), sdn.take_changed()) == (None, set())
    sdn.clear()
    sdn.set_link_up("west", "north", False)
    assert (sdn.take_update(), sdn.take_changed()) == (TransportUpdate(False, sdn.topology, (Flow("ana", ()),)), None)


players = st.sampled_from("abcde")
flows = st.builds(flow, players, st.sampled_from(["north", "south"]), st.integers(0, 110))


@given(st.lists(st.lists(flows | st.builds(Flow, players, st.just(())), max_size=6), max_size=8))
def test_no_link_is_overbooked_and_replies_and_updates_tell_the_truth(batches):
    sdn, by_replies, by_updates = SdnController(TOPOLOGY), {}, {}
    for batch in batches:
        refused = sdn.set_flows(batch)
        by_replies.update(each for each in batch if each.player not in refused)
        by_updates.update((sdn.take_update() or TransportUpdate()).flows)
        table, load = dict(sdn.full_update().flows), Counter()
        for view in (by_replies, by_updates):
            assert {player: routes for player, routes in view.items() if routes} == table
        for (route,) in table.values():
            load.update(dict.fromkeys(pairwise(route.sites), route.mbps))
        for via in ("north", "south"):
            assert has_room_for_exactly(sdn, via, 100 - load["west", via])
