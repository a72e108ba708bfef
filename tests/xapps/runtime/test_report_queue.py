from tests.support.e2_samples import REQUEST
from xapps.e2.messages import Indication
from xapps.runtime import report_queue
from xapps.runtime.report_queue import ReportQueue


def add(box, node, header, part, instance=1):
    return box.add(0.0, node, Indication(REQUEST._replace(instance=instance), 2, 1, header, part), ())


def test_a_newer_report_replaces_all_parts_of_its_own_subscriptions_last():
    box = ReportQueue()
    discarded = [
        add(box, "a", b"old", b"1"),
        add(box, "a", b"old", b"2"),
        add(box, "a", b"old", b"cell", instance=2),
        add(box, "a", b"new", b"3"),
        add(box, "a", b"new", b"4"),
    ]
    assert discarded == [0, 0, 0, 2, 0]
    assert [report.parts for report in box.take()] == [[b"cell"], [b"3", b"4"]]
    assert box.take() == []


def test_a_flood_is_bounded_whether_or_not_its_headers_repeat(monkeypatch):
    monkeypatch.setattr(report_queue, "MAX_BYTES", 1 << 20)
    box = ReportQueue()
    discarded = sum(add(box, "a", b"same", bytes(100)) for _ in range(1000))
    assert 1000 - discarded == len(box.take()[0].parts) <= report_queue.MAX_PARTS
    discarded = sum(add(box, "a", b"same", bytes(100_000), instance) for instance in range(100))
    assert 100 - discarded == len(box.take()) == 10
