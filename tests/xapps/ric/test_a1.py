import json

import pytest

from tests.support.toy_xapp import ToyPolicy
from xapps.ric import a1
from xapps.ric.a1 import PolicyRequest, PolicySet


def request(name, payload, operation="CREATE"):
    body = {"operation": operation, "policy_type_id": "20001", "policy_instance_id": name, "payload": payload}
    return PolicyRequest.model_validate_json(json.dumps(body))


def book_of(**levels):
    book = PolicySet(ToyPolicy)
    for name, level in levels.items():
        assert not book.apply(request(name, json.dumps({"level": level})))
    return book


def levels(book):
    return [policy.level for policy in book.in_force]


def test_a_change_makes_a_policy_the_newest_and_a_replay_does_not():
    book = book_of(a=1, b=2)
    book.apply(request("a", '{ "level" : 1 }'))
    assert levels(book) == [1, 2]
    book.apply(request("a", {"level": 3}, "UPDATE"))
    assert levels(book) == [2, 3]
    book.apply(request("b", "", "DELETE"))
    assert levels(book) == [3]


@pytest.mark.parametrize(
    ("payload", "cause"),
    [
        ('{"level": 99}', "level"),
        ('{"level": 1, "levle": 1}', "levle"),
        ("{", "JSON"),
        ("[" * 9999, "JSON"),
        (None, ""),
    ],
    ids=["out of range", "misspelt", "cut short", "nested", "absent"],
)
def test_a_bad_policy_is_refused_with_its_cause_and_the_old_one_stays(payload, cause):
    book = book_of(a=1)
    refusal = book.apply(request("a", payload, "UPDATE"))
    assert refusal
    assert cause in refusal
    assert levels(book) == [1]


def test_a_full_book_takes_updates_but_no_more_policies(monkeypatch):
    monkeypatch.setattr(a1, "MAX_POLICIES", 2)
    book = book_of(a=1, b=2)
    assert "limit" in book.apply(request("c", {"level": 3}))
    assert not book.apply(request("a", {"level": 3}))


def test_of_two_replicas_books_the_later_wins():
    first = book_of(a=1)
    second = PolicySet(ToyPolicy)
    second.adopt(first.dump())
    second.apply(request("b", {"level": 2}))
    second.adopt(first.dump())
    first.adopt(second.dump())
    assert levels(first) == levels(second) == [1, 2]


def test_the_answer_gives_the_type_as_a_number_which_the_mediator_insists_on():
    answer = json.loads(a1.answer(request("a", ""), "toy", refused=True))
    assert answer == {"policy_type_id": 20001, "policy_instance_id": "a", "handler_id": "toy", "status": "ERROR"}
