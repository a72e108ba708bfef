from tests.support.e2_samples import QUOTA
from xapps.loop.actions import SendControl
from xapps.loop.ran import NodeControl
from xapps.ric.controls import PendingControls

FIRST, SECOND = (NodeControl("gnb_1", QUOTA, SendControl("cell", QUOTA, 0)) for _ in range(2))


def test_each_control_ends_once_by_its_reply_or_its_deadline():
    pending = PendingControls(timeout_s=1.0)
    first, second = pending.open(0.0, FIRST, 7), pending.open(0.5, SECOND, 7)
    assert pending.expire(1.2) == [FIRST]
    assert pending.close("gnb_1", first) is None
    assert [pending.close("gnb_1", second) for _ in range(2)] == [SECOND, None]
    assert pending.expire(9.0) == []


def test_a_reply_from_another_node_or_for_another_xapp_matches_nothing():
    pending = PendingControls(timeout_s=1.0)
    request_id = pending.open(0.0, FIRST, 7)
    assert pending.close("gnb_2", request_id) is None
    assert pending.close("gnb_1", request_id._replace(instance=8)) is None


def test_an_id_is_not_used_again_while_its_reply_is_awaited():
    pending = PendingControls(timeout_s=1.0)
    ids = [pending.open(0.0, FIRST, 7) for _ in range(65_536)]
    assert (len(set(ids[:-1])), ids[-1]) == (65_535, None)
    pending.close("gnb_1", ids[0])
    assert pending.open(0.0, SECOND, 7) == ids[0]
