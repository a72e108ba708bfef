from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import e2_samples as samples
from tests.support.e2_samples import CONTROLS, HANDOVER, PLAN, QUOTA, REQUEST, UE_NAMES, ends, subscription_request
from xapps.e2 import causes, e2ap, slot_plan
from xapps.e2.agent import NodeAgent
from xapps.e2.client import NodeClient
from xapps.e2.discovery import KPM_V3_OID
from xapps.e2.errors import MalformedError, RefusedError, UnsupportedError
from xapps.e2.kpm_subscriptions import encode_action, encode_trigger
from xapps.e2.messages import Action, ControlRequest, RanFunction
from xapps.e2.schema import kpm, rc
from xapps.e2.values import (
    AddSecondary,
    Burst,
    Dialect,
    Guami,
    Handover,
    PrbQuota,
    ReleaseSecondary,
    SlotPlan,
    UeId,
    UeKind,
)
from xapps.proto import slot_plan_pb2

AGENT, CLIENT = ends()


def bits(count):
    return st.integers(0, 2**count - 1)


plmns, percents = st.binary(min_size=3, max_size=3), st.integers(0, 100)
ran_ids = st.none() | st.binary(min_size=8, max_size=8)
guamis = st.builds(Guami, plmns, bits(8), bits(10), bits(6))
ues = st.builds(UeId, st.just(UeKind.GNB), bits(40), guamis, st.lists(bits(32), max_size=4).map(tuple), ran_ids)
ues |= st.builds(UeId, st.sampled_from([UeKind.GNB_DU, UeKind.GNB_CU_UP]), bits(32), st.none(), st.just(()), ran_ids)
bursts = st.builds(Burst, bits(64), bits(16), bits(32), bits(32), bits(16))
controls = st.one_of(
    st.builds(Handover, ues, plmns, bits(36)),
    st.builds(PrbQuota, ues, plmns, percents, percents, percents, bits(8), st.none() | bits(24)),
    st.builds(AddSecondary, ues, plmns, bits(32)),
    st.builds(ReleaseSecondary, ues, plmns, bits(32), bits(8)),
    st.builds(SlotPlan, st.integers(0, slot_plan.MAX_VALID_MS), st.lists(bursts, max_size=5).map(tuple)),
)
ENDS = {dialect: ends(dialect) for dialect in Dialect}


def request_for(control, client=CLIENT):
    return ControlRequest(REQUEST, *client.control(control), call_process=samples.CALL)


def refusal(act, request):
    with pytest.raises(RefusedError) as raised:
        act(request)
    return raised.value.cause


@pytest.mark.parametrize("dialect", Dialect)
@pytest.mark.parametrize("offered", [CONTROLS, [QUOTA], []], ids=["all controls", "one", "none"])
def test_an_xapp_learns_exactly_what_a_node_offers(dialect, offered):
    _, client = ends(dialect, offered)
    assert client.capabilities == samples.capabilities(dialect, offered)
    assert client.problems == ()


@given(controls, st.sampled_from(Dialect))
def test_any_control_reaches_the_node_unchanged(control, dialect):
    agent, client = ENDS[dialect]
    assert agent.control(e2ap.decode(e2ap.encode(request_for(control, client)))) == control


def test_functions_are_found_by_oid_whatever_their_ids():
    client = NodeClient(function._replace(id=900 + index) for index, function in enumerate(AGENT.functions))
    found = client.subscription(True, UE_NAMES, 500), client.control(QUOTA), client.control(PLAN)
    assert [each.function for each in found] == [900, 901, 902]


def test_a_broken_definition_costs_the_node_that_function_only():
    measuring, controlling, planning = AGENT.functions
    client = NodeClient([measuring, controlling._replace(definition=b"\xff"), planning])
    assert (client.capabilities.controls, client.capabilities.ue_measurements) == ({"slot_plan"}, set(UE_NAMES))
    assert [problem.split(" (")[0] for problem in client.problems] == ["RAN function 3"]


def test_a_subscription_asks_only_for_what_the_node_has():
    subscription = CLIENT.subscription(True, ["Unknown", *UE_NAMES, UE_NAMES[0]], 250)
    assert subscription.names == UE_NAMES
    assert AGENT.subscription(subscription_request(subscription)) == (1, True, UE_NAMES, 250, None)
    with pytest.raises(UnsupportedError, match="none of the cell measurements"):
        CLIENT.subscription(False, ["Unknown"], 250)


def test_a_subscription_too_large_for_the_ric_is_not_sent():
    names = frozenset(f"{index:0100}" for index in range(11))
    client = NodeClient(NodeAgent(replace(samples.capabilities(), ue_measurements=names)).functions)
    with pytest.raises(UnsupportedError, match="over 1024"):
        client.subscription(True, names, 250)


def test_measurements_reported_by_id_get_their_advertised_names():
    definition = kpm.FUNCTION.decode(AGENT.functions[0].definition)
    definition["ric-ReportStyle-List"][0]["measInfo-Action-List"] = [{"measName": "Load", "measID": 7}]
    client = NodeClient([RanFunction(2, KPM_V3_OID, kpm.FUNCTION.encode(definition))])
    by_id = kpm.unlabelled(["Load"])[0] | {"measType": {"measID": 7}}
    content = {"measData": [{"measRecord": [{"integer": 5}]}], "measInfoList": [by_id]}
    message = kpm.MESSAGE.encode({"indicationMessage-formats": {"indicationMessage-Format1": content}})
    assert client.report(bytes(9), message).names == ("Load",)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"function": 77}, causes.FUNCTION_UNKNOWN),
        ({"function": 3}, causes.ACTION_UNSUPPORTED),
        ({"trigger": b"\xff"}, causes.ACTION_UNSUPPORTED),
        ({"trigger": encode_trigger(1000)}, causes.ACTION_UNSUPPORTED),
        ({"actions": (Action(1), Action(2))}, causes.EXCESSIVE_ACTIONS),
        ({"actions": (Action(1),)}, causes.ACTION_UNSUPPORTED),
        ({"actions": (Action(1, encode_action(True, ["Unknown"], 500, b"\1")),)}, causes.ACTION_UNSUPPORTED),
        ({"actions": (Action(1, encode_action(True, UE_NAMES * 2, 500, b"\1")),)}, causes.ACTION_UNSUPPORTED),
    ],
)
def test_a_node_refuses_a_bad_subscription_with_a_cause(change, cause):
    request = subscription_request(CLIENT.subscription(True, UE_NAMES, 500))
    assert refusal(AGENT.subscription, replace(request, **change)) == cause


def test_a_control_that_a_node_does_not_offer_is_neither_sent_nor_taken():
    agent, client = ends(controls=[QUOTA])
    with pytest.raises(UnsupportedError, match="handover"):
        client.control(HANDOVER)
    assert refusal(agent.control, request_for(HANDOVER)) == causes.ACTION_UNSUPPORTED
    assert refusal(agent.control, request_for(PLAN)) == causes.FUNCTION_UNKNOWN


def test_a_message_that_belongs_to_another_action_is_invalid():
    request = replace(request_for(HANDOVER), message=request_for(QUOTA).message)
    assert refusal(AGENT.control, request) == causes.CONTROL_INVALID


def test_a_quota_for_two_slices_is_not_taken_for_one():
    request = request_for(QUOTA)
    message = rc.MESSAGE.decode(request.message)
    message["ric-controlMessage-formats"]["controlMessage-Format1"]["ranP-List"] *= 2
    assert refusal(AGENT.control, replace(request, message=rc.MESSAGE.encode(message))) == causes.ACTION_UNSUPPORTED


def test_ocudu_and_oai_each_refuse_the_others_cell_id():
    (ocudu, to_ocudu), (oai, to_oai) = ENDS[Dialect.OCUDU], ENDS[Dialect.OAI]
    assert to_ocudu.control(HANDOVER).message.hex().endswith("09" + "0000f11000019b0010")
    assert to_oai.control(HANDOVER).message.hex().endswith("08" + "00f11000019b0010")
    assert refusal(ocudu.control, request_for(HANDOVER, to_oai)) == causes.CONTROL_INVALID
    assert refusal(oai.control, request_for(HANDOVER, to_ocudu)) == causes.CONTROL_INVALID


@pytest.mark.parametrize(
    "control",
    [
        replace(HANDOVER, nci=2**36),
        replace(HANDOVER, plmn=b"00101"),
        replace(HANDOVER, ue=UeId(UeKind.GNB, 1)),
        replace(QUOTA, sst=256),
        replace(QUOTA, plmn=b"00101"),
        replace(samples.ADD, plmn=b""),
        SlotPlan(-1, ()),
        SlotPlan(1, (Burst(1, 60, -1, 1, 1),)),
        SlotPlan(1, (Burst(1, 60, 0.5, 1, 1),)),
    ],
)
def test_a_control_that_does_not_fit_its_fields_is_not_sent(control):
    with pytest.raises(MalformedError):
        CLIENT.control(control)


def test_the_largest_slot_plan_fits_one_pdu():
    plan = SlotPlan(slot_plan.MAX_VALID_MS, PLAN.bursts[:1] * slot_plan.MAX_BURSTS)
    assert len(e2ap.encode(request_for(plan))) <= e2ap.MAX_PDU_BYTES
    assert AGENT.control(request_for(plan)) == plan


@pytest.mark.parametrize("limits", [slot_plan.Limits(bursts=1), slot_plan.Limits(valid_ms=5999)])
def test_a_slot_plan_beyond_the_nodes_stated_limits_is_not_sent(limits):
    client = NodeClient([RanFunction(5, slot_plan.OID, slot_plan.encode_definition(limits))])
    with pytest.raises(UnsupportedError, match="where the limit is"):
        client.control(PLAN)


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        (slot_plan_pb2.SlotPlan(format_version=2).SerializeToString(), causes.ACTION_UNSUPPORTED),
        (slot_plan.encode(SlotPlan(slot_plan.MAX_VALID_MS + 1, ())), causes.ACTION_UNSUPPORTED),
        (slot_plan_pb2.SlotPlan(format_version=1, ue_number=bytes(8)).SerializeToString(), causes.CONTROL_INVALID),
        (slot_plan.encode(PLAN)[:-1], causes.CONTROL_INVALID),
        (b"\x7b" * 7000, causes.CONTROL_INVALID),
    ],
    ids=["later version", "too long", "ragged columns", "cut short", "endless groups"],
)
def test_a_node_refuses_a_bad_slot_plan_with_a_cause(message, cause):
    assert refusal(AGENT.control, replace(request_for(PLAN), message=message)) == cause
