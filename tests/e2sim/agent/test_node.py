import pytest

from e2sim.agent.node import E2Node
from e2sim.scenarios import parse_scenario
from e2sim.world import World
from xapps.e2 import causes, e2ap, measurements, messages
from xapps.e2.client import NodeClient
from xapps.e2.messages import RequestId
from xapps.e2.values import PrbQuota, UeId, UeKind

REQUEST = RequestId(1, 7)


class Bench:
    """One node with one player, and the RIC's end of it."""

    def __init__(self, profile="standard", set_up=True):
        players = {"listed": [{"id": "ann", "at": [30, 0]}]}
        self.world = World(parse_scenario({"ran": {"profile": profile}, "players": players}), seed=1)
        self.applied, self.dropped = [], []
        self.node = E2Node(next(iter(self.world.e2.by_name)), self.world, self.applied.append, self.dropped.append)
        setup = e2ap.decode(self.node.on_connected())
        self.client = NodeClient(setup.functions)
        if set_up:
            assert self.ask(messages.SetupResponse(setup.transaction, setup.node.plmn, 1)) is None

    def ask(self, message):
        answer = self.node.on_pdu(message if isinstance(message, bytes) else e2ap.encode(message))
        return answer and e2ap.decode(answer)

    def subscribe(self, request=REQUEST):
        function, trigger, action, _ = self.client.subscription(True, [measurements.THROUGHPUT], 250)
        return self.ask(messages.SubscriptionRequest(request, function, trigger, (messages.Action(3, action),)))

    def indications(self, seconds):
        reports = self.world.advance(self.world.now + seconds)
        return [e2ap.decode(pdu) for _, number, report in reports for pdu in self.node.on_report(number, report)]

    def quota(self, ue, **options):
        encoded = self.client.control(PrbQuota(ue, self.world.cells[0].plmn, 10))
        return self.ask(messages.ControlRequest(REQUEST, *encoded, call_process=b"\1", **options))

    def ue(self):
        self.subscribe()
        last = self.indications(1)[-1]
        return self.client.report(last.header, last.message).ues[0]


def test_a_subscription_gives_numbered_indications_until_it_is_deleted():
    bench = Bench()
    response = bench.subscribe()
    assert response.admitted == (3,)
    indications = bench.indications(1.1)
    assert [(each.request, each.action, each.sequence) for each in indications] == [
        (REQUEST, 3, n) for n in (1, 2, 3, 4)
    ]
    delete = messages.SubscriptionDeleteRequest(REQUEST, response.function)
    assert isinstance(bench.ask(delete), messages.SubscriptionDeleteResponse)
    assert not bench.world.advance(3)
    assert bench.ask(delete).cause == causes.REQUEST_UNKNOWN


def test_subscriptions_end_with_the_connection():
    bench = Bench()
    bench.subscribe()
    bench.node.on_disconnected()
    assert not bench.world.advance(1)


def test_a_repeated_request_id_and_too_many_subscriptions_are_refused():
    bench = Bench()
    answers = [bench.subscribe(RequestId(1, instance)) for instance in (0, *range(100))]
    assert isinstance(answers[0], messages.SubscriptionResponse)
    assert (answers[1].cause, answers[-1].cause) == (causes.DUPLICATE_ACTION, causes.RESOURCE_LIMIT)


def test_nothing_is_done_before_the_ric_has_accepted_the_setup():
    bench = Bench(set_up=False)
    assert bench.subscribe().cause.name == "message-not-compatible-with-receiver-state"
    assert not bench.world.advance(1)


def test_a_control_is_acknowledged_if_that_is_asked_for_and_timed_either_way():
    bench = Bench()
    ue = bench.ue()
    assert bench.quota(ue) == messages.ControlAck(REQUEST, 3, call_process=b"\1")
    assert bench.quota(ue, ack=False) is None
    assert bench.applied == [b"\1", b"\1"]


def test_a_control_for_an_unknown_ue_fails_with_a_cause():
    bench = Bench()
    assert bench.quota(UeId(UeKind.GNB_DU, 999)).cause == causes.CONTROL_INVALID
    assert not bench.applied


@pytest.mark.parametrize(("profile", "cause"), [("standard", causes.CONTROL_INVALID), ("ocudu", None)])
def test_an_unreadable_control_is_refused_except_that_ocudu_says_nothing(profile, cause):
    answer = Bench(profile).ask(messages.ControlRequest(REQUEST, 3, b"", b""))
    assert (answer and answer.cause) == cause


def test_a_malformed_pdu_gets_an_error_indication_and_an_error_indication_gets_nothing():
    bench = Bench()
    complaint = bench.ask(b"\0\4\0\x7f")
    assert complaint.cause == causes.TRANSFER_SYNTAX
    assert bench.ask(complaint) is None
    assert bench.dropped == ["malformed", "error_indication"]


def test_ocudu_takes_sixteen_controls_at_once_and_answers_them_as_time_moves_on():
    bench = Bench("ocudu")
    ue = bench.ue()
    for burst, answered in ((30, 16), (8, 8)):
        assert [bench.quota(ue) for _ in range(burst)] == [None] * burst
        bench.world.advance(bench.world.now + 0.005)
        assert [type(e2ap.decode(pdu)) for pdu in bench.node.take_held_answers()] == [messages.ControlAck] * answered
