from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from tests.support.crosshaul import RESOLUTIONS, Rig, nodes, player, topology
from xapps.gepar.algorithms.hosting import NODES_FULL, OUT_OF_REACH
from xapps.gepar.params import PAPER
from xapps.gepar.plan.placement import DWELLING, UNROUTED
from xapps.gepar.policy import GeparPolicy
from xapps.loop.actions import SetEngines, SetFlows
from xapps.loop.events import Policies
from xapps.loop.platform import PlatformUpdate
from xapps.loop.transport import Flow, Route, TransportUpdate
from xapps.services.records import pack_record, unpack_record

ONE = {"p": ("1080p", "B")}
DIRECT, ROUND = ("cloud", "hub", "b"), ("cloud", "hub", "a", "b")


def settled(streams=ONE, *network, **controls):
    rig = Rig(
        [player(name, playing=True, resolution=stream[0], fps=50) for name, stream in streams.items()],
        *network,
        **controls,
    )
    rig.epoch(streams)
    return rig


def kinds(calls):
    return [type(call) for call in calls]


def drain(*names):
    return Policies(tuple(GeparPolicy(drain=(name,)) for name in names))


def test_a_newcomer_gets_its_flow_then_its_engine_and_only_then_is_ready():
    rig = Rig([player("p")])
    rig.answers = False
    assert kinds(rig.epoch(ONE)) == [SetFlows]
    assert rig.epoch(ONE) == []
    assert rig.said("ready") == {"p": False}
    assert kinds(rig.answer()) == [SetEngines]
    assert (rig.engines, rig.flows) == ({"p": "cloud"}, {"p": (Route("B", DIRECT, 1, 25),)})
    assert (rig.said("ready"), rig.record.built_on, rig.controller.migrations) == ({"p": True}, 2, 0)


def test_the_record_gives_latency_use_and_cost_and_survives_sdl():
    record = settled().record
    record = unpack_record(pack_record(record), type(record))
    assert (record.render_ms[0], record.route_ms[0], record.max_load_mbps[0]) == (2, 4, np.inf)
    assert (record.fixed_cost, record.usage_cost, record.migration_cost) == (0.1, 0.5, 0)
    assert record.node_use[:, 2].tolist() == pytest.approx([0, 0.01])
    use = dict(zip(zip(record.link_a, record.link_b, strict=True), record.link_use, strict=True))
    assert (use["hub", "b"], use["b", "hub"]) == (pytest.approx(0.025), 0)


def test_only_what_has_changed_is_sent():
    streams = ONE | {"q": ("1080p", {"A": 0.5, "B": 0.5})}
    rig = settled(streams)
    assert rig.epoch(streams | {"q": ("1080p", {"A": 0.55, "B": 0.45})}) == []
    [call] = rig.epoch(streams | {"p": ("2K", "B")})
    assert call.settings == (Flow("p", (Route("B", DIRECT, 1, 50),)),)


def test_a_fall_in_quality_keeps_its_reservation_until_the_link_is_needed():
    rig = settled({"p": ("2K", "B"), "q": ("1080p", "B")}, None, topology(mbps=100, across_mbps=1))
    assert rig.epoch({"p": ("1080p", "B"), "q": ("1080p", "B")}) == []
    rig.epoch({"p": ("1080p", "B"), "q": ("2K", "B")})
    assert [rig.flows[name][0].mbps for name in "pq"] == [25, 50]


def test_before_a_handover_the_new_route_is_made_and_the_old_one_kept_open():
    rig = settled()
    rig.epoch({"p": ("1080p", {"A": 1.0, "B": 0.0})})
    assert rig.flows["p"] == (Route("A", ("cloud", "hub", "a"), 1, 25), Route("B", DIRECT, 1, 0))
    assert rig.said("ready") == {"p": True}


def test_a_player_who_leaves_or_is_refused_loses_its_flow_but_one_that_vexa_has_lost_sight_of_does_not():
    rig = settled(dict.fromkeys(("left", "refused", "unseen"), ("1080p", "A")))
    rig.tell(PlatformUpdate(left=("left",)))
    rig.change("refused", playing=False)
    rig.epoch({"left": ("1080p", "A"), "refused": (None, {})})
    assert list(rig.flows) == ["unseen"]


def test_a_newcomer_starts_where_its_stream_could_rise():
    rig = Rig([player("p", "4K"), player("q", "2K")])
    rig.epoch({"p": ("1080p", "B"), "q": ("1080p", "B")})
    assert rig.engines == {"p": "edge", "q": "cloud"}
    assert kinds(rig.epoch({"p": ("4K", "B"), "q": ("2K", "B")})) == [SetFlows]


def test_room_to_climb_is_given_up_rather_than_refuse_a_player():
    rig = Rig([player("p", "4K")], nodes(edge_seats=0))
    rig.epoch(ONE)
    assert (rig.engines, rig.said("ready")) == ({"p": "cloud"}, {"p": True})


def test_a_rise_that_needs_a_migration_waits_for_the_dwell_time():
    rig, higher = settled(), {"p": ("4K", "B")}
    rig.change("p", max_resolution="4K")
    assert rig.epoch(higher) == []
    assert [rig.said(column)["p"] for column in ("ready", "max_load_mbps", "why")] == [False, 25, DWELLING]
    assert kinds(rig.epoch(higher, after_s=31)) == [SetFlows, SetEngines]
    assert rig.flows["p"] == (Route("B", ("a", "b"), 1, 100), Route("B", DIRECT, 1, 0))
    assert (rig.said("max_load_mbps"), rig.controller.migrations) == ({"p": np.inf}, 1)


@pytest.mark.parametrize(("price", "node"), [(1, "cloud"), (20, "edge")])
def test_an_engine_that_the_platform_placed_moves_if_that_is_worth_the_price(price, node):
    rig = Rig([player("p", engine="edge")], migration_price=price)
    rig.epoch(ONE)
    assert rig.engines == {"p": node}


def test_a_failed_link_is_routed_round_at_once_and_nobody_migrates():
    rig = settled(migration_dwell_ms=0)
    assert kinds(rig.set_link("hub", "b", up=False)) == [SetFlows]
    assert rig.flows["p"] == (Route("B", ROUND, 1, 25),)
    rig.set_link("hub", "b", up=True)
    assert rig.flows["p"] == (Route("B", DIRECT, 1, 25),)


def test_only_those_for_whom_no_route_is_left_migrate():
    rig = settled(dict.fromkeys("pqrs", ("1080p", "A")), None, topology(mbps=100))
    rig.set_link("hub", "a", up=False)
    assert sorted(rig.engines.values()) == ["cloud", "cloud", "cloud", "edge"]
    assert all(rig.said("ready").values())


def test_engines_leave_a_failed_node_at_once_and_return_only_after_the_dwell_time():
    rig = settled()
    rig.set_node("cloud", up=False)
    assert rig.engines == {"p": "edge"}
    rig.set_node("cloud", up=True)
    assert rig.epoch(ONE, after_s=29) == []
    rig.epoch(ONE, after_s=3)
    assert rig.engines == {"p": "cloud"}


def test_with_every_node_down_players_are_limited_to_nothing():
    rig = settled(ONE, [replace(node, up=False) for node in nodes()])
    assert (rig.said("max_load_mbps"), rig.said("why"), rig.calls) == ({"p": 0}, {"p": OUT_OF_REACH}, [])


def test_a_newcomer_is_refused_before_a_player_and_vexa_goes_on_hearing_of_it_for_a_while():
    rig = settled(ONE, nodes(edge_seats=0, cloud_seats=1))
    rig.tell(PlatformUpdate(players=(player("new"),)))
    rig.epoch({"new": ("1080p", "A")} | ONE)
    rig.epoch({"new": (None, {})} | ONE)
    assert (rig.said("max_load_mbps"), rig.said("why")["new"]) == ({"p": np.inf, "new": 0}, NODES_FULL)
    rig.epoch({"new": (None, {})} | ONE, after_s=6)
    assert rig.record.players == ("p",)


def test_a_drained_node_is_emptied_as_far_as_others_have_room_and_nobody_is_dropped():
    streams = dict.fromkeys("pqr", ("1080p", "B"))
    rig = settled(streams, nodes(edge_seats=2))
    rig.tell(drain("cloud"))
    assert sorted(rig.engines.values()) == ["cloud", "edge", "edge"]
    assert all(rig.said("ready").values())
    assert rig.epoch(streams, after_s=60) == []
    rig.tell(drain())
    rig.epoch(streams, after_s=3)
    assert set(rig.engines.values()) == {"cloud"}


def test_draining_an_unknown_node_is_said_once_and_moves_nothing():
    rig = settled()
    assert rig.tell(drain("clod")) + rig.epoch(ONE) == []
    assert [notice.subject for notice in rig.notices] == ["clod"]


@pytest.mark.parametrize("body", [{}, {"drain": "edge"}, {"drain": [""]}, {"drain": [3]}, {"drain": ["a"], "x": 1}])
def test_a_bad_policy_is_refused(body):
    with pytest.raises(ValidationError):
        GeparPolicy.model_validate(body)


@pytest.mark.parametrize("params", [{}, PAPER])
def test_a_restart_sends_nothing(params):
    streams = {f"p{number}": ("1080p", "AB"[number % 2]) for number in range(12)}
    rig = settled(streams, None, topology(mbps=140), **params)
    rig.epoch(streams)
    last = rig.record
    rig.restart()
    assert rig.tell(last) + rig.epoch(streams) + rig.epoch(streams, after_s=5) == []
    assert all(rig.said("ready").values())
    assert rig.record.epoch > last.epoch


def test_a_restarted_sdn_controller_gets_its_flows_back_and_nobody_migrates():
    rig = settled()
    before = rig.flows
    rig.sdn.clear()
    assert kinds(rig.tell(rig.sdn.full_update())) == [SetFlows]
    assert rig.flows == before


def test_a_restarted_platform_gets_its_engines_back_where_they_were():
    rig = settled(ONE, migration_price=20)
    rig.set_node("cloud", up=False)
    rig.set_node("cloud", up=True)
    rig.players["p"] = replace(rig.players["p"], engine="")
    assert kinds(rig.tell(rig.full_platform())) == [SetEngines]
    assert rig.engines == {"p": "edge"}


def test_an_engine_that_a_restarted_platform_has_started_itself_is_left_there_and_routed():
    rig = settled(ONE, migration_price=20)
    assert rig.engines == {"p": "cloud"}
    rig.players["p"] = replace(rig.players["p"], engine="edge")
    assert kinds(rig.tell(rig.full_platform())) == [SetFlows]
    assert rig.engines == {"p": "edge"}
    assert [route.sites[0] for route in rig.flows["p"] if route.mbps] == ["a"]


def test_a_flow_that_is_reported_rounded_and_reordered_is_not_sent_again():
    rig = settled({"p": ("1080p", {"A": 1 / 3, "B": 2 / 3})})
    echo = tuple(route._replace(mbps=round(route.mbps, 2)) for route in reversed(rig.flows["p"]))
    assert rig.tell(TransportUpdate(flows=(Flow("p", echo),))) == []


def test_refused_flows_are_retried_ever_more_slowly_and_hold_quality_but_not_handovers():
    rig, higher = settled(), {"p": ("2K", "A")}
    rig.sdn.locked = "out of table space"
    assert 4 <= sum(len(rig.epoch(higher)) for _ in range(80)) <= 10
    assert (rig.said("max_load_mbps"), rig.said("why")) == ({"p": 25}, {"p": UNROUTED})
    rig.epoch({"p": ("1080p", "A")})
    assert rig.said("ready") == {"p": True}
    assert [notice.subject for notice in rig.notices] == ["out of table space"]
    rig.sdn.locked, rig.now = "", rig.controller.wake_at
    assert kinds(rig.tell()) == [SetFlows]
    assert rig.flows["p"][0].cell == "A"


def test_a_hold_on_quality_ends_even_if_the_refused_flow_is_no_longer_wanted():
    rig, higher = settled(), {"p": ("2K", "B")}
    rig.sdn.locked = "no"
    for _ in range(8):
        rig.epoch(higher)
    rig.sdn.locked = ""
    rig.epoch(ONE, after_s=6)
    rig.epoch(higher, after_s=6)
    assert (rig.said("ready"), rig.flows["p"][0].mbps) == ({"p": True}, 50)


def test_a_node_that_keeps_refusing_an_engine_is_passed_over():
    rig = Rig([player("p")])
    rig.unwilling = {"cloud"}
    calls = [call for _ in range(16) for call in rig.epoch(ONE)]
    assert [call.settings[0].node for call in calls if isinstance(call, SetEngines)] == ["cloud"] * 3 + ["edge"]
    assert rig.said("ready") == {"p": True}


@pytest.mark.parametrize("controls", [{"dry_run": True}, {"algorithm": "off"}])
def test_a_gepar_that_does_not_act_calls_nobody_and_holds_nobody_up(controls):
    rig = Rig([player("p", engine="edge"), player("q", "4K")], nodes(edge_seats=1), **controls)
    assert rig.epoch(ONE | {"q": ("4K", "A")}) == []
    assert rig.said("ready") == {"p": True, "q": True}
    assert np.isinf(rig.record.max_load_mbps).all()


_LEGS = st.sampled_from(["A", "B", {"A": 0.3, "B": 0.7}, {"B": 1.0, "A": 0.0}])
_STREAMS = st.dictionaries(st.sampled_from("pqrstu"), st.tuples(st.sampled_from(RESOLUTIONS), _LEGS))
_MISHAPS = st.sampled_from(["hub a", "hub b", "a b", "cloud hub", "edge", "cloud", "restart", "slow", "amnesia", ""])


@given(st.lists(st.tuples(_STREAMS, _MISHAPS, st.booleans()), min_size=1, max_size=5), st.sampled_from([{}, PAPER]))
@settings(max_examples=30)
def test_whatever_happens_those_called_ready_have_an_engine_and_a_reserved_route_to_each_cell(story, params):
    rig = Rig([player(name, "4K") for name in "pqrstu"], nodes(3, 4), topology(mbps=120), **params)
    for streams, mishap, up in story:
        if " " in mishap:
            rig.set_link(*mishap.split(), up)
        elif mishap in rig.nodes:
            rig.set_node(mishap, up)
        elif mishap == "restart":
            rig.restart()
        elif mishap == "amnesia":
            rig.sdn.clear()
            rig.tell(rig.sdn.full_update())
        elif mishap == "slow":
            rig.answers = False
            rig.epoch(story[0][0])
        rig.epoch(streams, after_s=1.5)
        rig.answer()
        for _ in range(3):
            rig.epoch(streams, after_s=5)
        for name, (resolution, legs) in streams.items():
            assert rig.said("ready")[name] or rig.said("max_load_mbps")[name] < 25 * 2 ** RESOLUTIONS.index(resolution)
            if rig.said("ready")[name]:
                node = rig.nodes[rig.engines[name]]
                reserved = {(route.sites[0], route.cell) for route in rig.flows[name] if route.mbps}
                assert node.up
                assert reserved == {(node.site, cell) for cell in legs if legs == cell or legs[cell]}


def test_a_flow_is_sent_again_when_traffic_shifts_between_its_legs():
    rig = settled({"p": ("1080p", {"A": 0.5, "B": 0.5})})
    rig.epoch({"p": ("1080p", {"A": 0.8, "B": 0.2})})
    assert [route.mbps for route in rig.flows["p"]] == pytest.approx([20, 5])


@pytest.mark.parametrize(("min_saving", "node"), [(0.3, "cloud"), (0.7, "edge")])
def test_a_review_is_adopted_only_if_it_saves_enough(min_saving, node):
    rig = Rig([player("p", engine="edge")], min_saving=min_saving)  # from 1.5 to 0.75, with the migration
    rig.epoch(ONE)
    assert rig.engines == {"p": node}
