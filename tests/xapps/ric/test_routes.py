from hypothesis import given
from hypothesis import strategies as st

from xapps.ric.routes import RouteTable


def table(*records):
    routes = RouteTable(["us:4560"])
    routes.feed("\n".join(["newrt|start", *records, "newrt|end"]))
    return routes


def test_commas_take_turns_and_semicolons_copy():
    routes = table("rte|5|a:1,b:1;c:1")
    assert [routes.destinations(5) for _ in range(3)] == [["a:1", "c:1"], ["b:1", "c:1"], ["a:1", "c:1"]]


def test_a_subscriptions_route_comes_before_the_general_one():
    routes = table("mse|5|-1|a:1", "mse|5|7|b:1", "rte|5|c:1|8")
    assert [routes.destinations(5, sub_id) for sub_id in (7, 8, 9)] == [["b:1"], ["c:1"], ["a:1"]]


def test_another_senders_route_is_ignored_and_a_repeated_one_replaces():
    assert table("rte|5|a:1", "rte|5,us:4560|b:1  # ours", "rte|5,them:4560|c:1").destinations(5) == ["b:1"]


def test_controls_follow_the_meid_map_which_outlives_a_new_table():
    routes = table()
    routes.feed("meid_map|start\nmme_ar|e2t:38000|gnb_1 gnb_2\nmme_del|gnb_2\nmeid_map|end|2")
    routes.feed("newrt|start\nmse|12040,us:4560|-1|%meid\nnewrt|end")
    assert [routes.destinations(12040, meid=meid) for meid in ("gnb_1", "gnb_2")] == [["e2t:38000"], []]
    assert [routes.reaches(12040, meid) for meid in ("gnb_1", "gnb_2")] == [True, False]


def test_an_update_patches_and_a_new_table_replaces():
    routes = table("rte|5|a:1", "rte|6|a:1")
    routes.feed("updatert|start\ndel|5|-1\nrte|7|b:1\nupdatert|end|2")
    assert [routes.destinations(kind) for kind in (5, 6, 7)] == [[], ["a:1"], ["b:1"]]
    routes.feed("newrt|start\nnewrt|end")
    assert routes.destinations(6) == []


def test_an_update_before_the_first_table_is_answered_but_is_no_table():
    routes = RouteTable(["us:4560"])
    assert [ack.payload()[:2] for ack in routes.feed("updatert|start\nmse|12050|11|us:4560\nupdatert|end")] == [b"OK"]
    assert not routes.loaded


def test_a_table_in_several_messages_takes_effect_at_its_end():
    routes = table("rte|5|a:1")
    assert routes.feed("newrt|start|t1\nrte|5|b:1\n") == []
    assert routes.destinations(5) == ["a:1"]
    assert [verdict.payload() for verdict in routes.feed("newrt|end|1\n")] == [b"OK t1 \n\0"]
    assert routes.destinations(5) == ["b:1"]


def test_a_table_with_a_wrong_count_is_refused_and_the_old_one_stays():
    routes = table("rte|5|a:1")
    [verdict] = routes.feed("newrt|start|t2\nrte|5|b:1\nnewrt|end|2")
    assert verdict.payload().startswith(b"ERR t2")
    assert routes.destinations(5) == ["a:1"]


def test_a_bad_record_costs_only_itself():
    routes = table("rte|x|a:1", "rte|5|nowhere", "rte|6|a:1")
    assert (routes.skipped, routes.first_skipped, routes.destinations(6)) == (2, "rte|x|a:1", ["a:1"])


WORDS = st.sampled_from(
    ["newrt", "updatert", "meid_map", "start", "end", "rte", "mse", "del", "mme_ar", "5", "-1", "a:1", ";", "%meid", ""]
)


@given(st.lists(st.lists(WORDS | st.text(max_size=3), max_size=5).map("|".join), max_size=12))
def test_whatever_came_before_the_next_whole_table_is_taken(lines):
    routes = table()
    routes.feed("\n".join(lines))
    routes.feed("newrt|start\nrte|5|b:2\nnewrt|end")
    assert routes.destinations(5) == ["b:2"]
