import pytest
from pydantic import ValidationError

from tests.support import user_algorithms
from tests.support.crosshaul import Rig, nodes, player, topology
from xapps.gepar.params import GeparParams

MODULE = user_algorithms.__name__
ONE = {"p": ("1080p", "B")}


def test_a_users_algorithm_places_the_engines():
    rig = Rig([player("p")], algorithm=f"{MODULE}:first_node")
    rig.epoch(ONE)
    assert (rig.engines, rig.notices) == ({"p": "edge"}, [])


@pytest.mark.parametrize(
    ("name", "network", "cause"),
    [
        ("nothing", (), "must return a Hosting"),
        ("no_such_node", (), "the number of a node"),
        ("half_routed", (), "add up to 1"),
        ("no_such_path", (), "player p is on a path that does not exist"),
        ("generous", (), "player p has more than it asked for"),
        ("last_node", (), "player p is beyond the latency bound"),
        ("first_node", (nodes(edge_seats=0),), "node edge is over its capacity of ram"),
        ("first_node", (None, topology(mbps=50)), "the link between a and b is over its capacity"),
    ],
)
def test_an_invalid_answer_is_named_once_and_holds_nobody_up(name, network, cause):
    rig, streams = Rig([player("p", "4K")], *network, algorithm=f"{MODULE}:{name}"), {"p": ("4K", "B")}
    assert rig.epoch(streams) + rig.epoch(streams) == []
    [notice] = rig.notices
    assert name in notice.subject
    assert cause in notice.subject
    assert rig.said("ready") == {"p": True}


def test_the_last_good_plan_stays_while_the_algorithm_fails(monkeypatch):
    rig = Rig([player("p", playing=True), player("q")], algorithm=f"{MODULE}:placer_until_broken")
    rig.epoch(ONE)
    flows, more = rig.flows, {"p": ("2K", "A"), "q": ("1080p", "A")}
    monkeypatch.setattr(user_algorithms, "BROKEN", True)
    assert rig.epoch(more) + rig.epoch(more, after_s=3) == []
    assert (rig.flows, rig.engines["p"]) == (flows, "cloud")
    assert "ZeroDivisionError" in rig.notices[0].subject
    monkeypatch.undo()
    rig.epoch(more)
    assert {name: routes[0].cell for name, routes in rig.flows.items()} == {"p": "A", "q": "A"}


@pytest.mark.parametrize("name", ["best", "nowhere:place", f"{MODULE}:BROKEN"])
def test_a_name_that_gives_no_algorithm_is_refused_with_the_settings(name):
    with pytest.raises(ValidationError, match=name):
        GeparParams(algorithm=name)


def test_a_reservation_that_only_has_to_grow_is_resized_without_asking_the_algorithm(monkeypatch):
    rig = Rig([player("p")], algorithm=f"{MODULE}:placer_until_broken")
    rig.epoch(ONE, p=10)
    monkeypatch.setattr(user_algorithms, "BROKEN", True)
    rig.epoch(ONE, p=20)
    assert ([route.mbps for route in rig.flows["p"]], rig.notices) == ([20], [])
