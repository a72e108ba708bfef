from e2sim.ric.appmgr import XApp
from e2sim.ric.rtmgr import FIRST_TABLE_S, PLATFORM, RouteManager
from xapps.ric.routes import RouteTable

ONE, TWO = (XApp("toy", name, f"{name}:4560", f"{name}:4561", True, (7,)) for name in ("one", "two"))


def manager(*xapps, unanswered=lambda: None):
    rtmgr = RouteManager(unanswered)
    rtmgr.platform = "ric:38000"
    rtmgr.set_xapps(0, xapps)
    return rtmgr


def answered(rtmgr, now):
    """Each push that is due, as its endpoint and its first word."""
    pushes = []
    while push := rtmgr.next_push(now):
        pushes.append((push[0], push[1].payload.partition(b"|")[0].decode()))
        rtmgr.on_answer(push[1])
    return pushes


def test_an_unanswered_push_holds_up_all_others_for_200_ms_and_is_repeated():
    missed = []
    rtmgr = manager(ONE, TWO, unanswered=lambda: missed.append(1))
    assert [rtmgr.next_push(0)[0] for _ in range(2)] == [PLATFORM, ONE.routes]
    rtmgr.add_subscription(1, TWO.rmr)
    assert answered(rtmgr, 0.19) == []
    assert answered(rtmgr, 0.2)[:2] == [(TWO.routes, "newrt"), (PLATFORM, "updatert")]
    assert (answered(rtmgr, 1.2), missed) == ([(ONE.routes, "newrt")], [1])


def test_an_update_overtakes_a_new_xapps_first_table():
    rtmgr = manager()
    rtmgr.set_xapps(0, [ONE], registered=ONE)
    rtmgr.add_subscription(1, ONE.rmr)
    assert [kind for endpoint, kind in answered(rtmgr, 0) if endpoint == ONE.routes] == ["updatert"]
    assert answered(rtmgr, FIRST_TABLE_S) == [(ONE.routes, "newrt")]


def test_a_deletion_and_the_refresh_push_the_whole_table_to_everyone():
    rtmgr = manager(ONE)
    whole = answered(rtmgr, 0)
    rtmgr.remove_subscription(1)
    assert whole == answered(rtmgr, 1) == answered(rtmgr, 65) == [(PLATFORM, "newrt"), (ONE.routes, "newrt")]


def test_the_replica_that_gets_policies_changes_from_table_to_table():
    rtmgr, table, receivers = manager(ONE, TWO), RouteTable(()), set()
    for _ in range(10):
        rtmgr.set_nodes([])
        table.feed(rtmgr.whole_table().payload.decode())
        receivers.add(*table.destinations(20010, 7))
    assert receivers == {ONE.rmr, TWO.rmr}
