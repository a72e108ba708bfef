import random
from dataclasses import replace
from typing import get_args

import pytest
from pycrate_asn1dir.E2AP import E2AP_IEs, E2AP_PDU_Descriptions

from tests.support.e2_samples import PLMN, REQUEST, conversation
from tests.support.e2_trees import tree_of, without_framing
from xapps.e2 import e2ap
from xapps.e2 import messages as m
from xapps.e2.aper.bits import counted
from xapps.e2.errors import MalformedError, UnsupportedError
from xapps.e2.values import Cause

THEIRS = E2AP_PDU_Descriptions.E2AP_PDU  # give it sound bytes only: others can make it grow without bound
SAMPLES = conversation()
SAMPLES |= {
    "setup of a DU": replace(SAMPLES["setup"], node=m.GnbId(PLMN, 2**22 - 1, du_id=2**36 - 1)),
    "bare error": m.ErrorIndication(transaction=255),
    "control with no ack": m.ControlRequest(m.RequestId(0, 65_535), 4095, b"h", b"m" * 200, ack=False),
    "ack with an outcome": m.ControlAck(REQUEST, 0, outcome=b"done"),
    "two actions": m.SubscriptionRequest(
        REQUEST, 2, b"t", (m.Action(0), m.Action(255, b"d", "insert", ("wait", "w60s")))
    ),
    "fragmented report": m.Indication(REQUEST, 2, 1, b"h", random.Random(1).randbytes(70_000)),
}
each_sample = pytest.mark.parametrize("message", SAMPLES.values(), ids=SAMPLES)


def as_json(value):
    match value:
        case bytes():
            return {"hex": value.hex()}
        case dict():
            return {name: as_json(member) for name, member in value.items()}
        case list():
            return [as_json(item) for item in value]
        case (str(name), chosen):
            return {name: as_json(chosen)}
        case (number, size):
            return {"bits": size, "value": number}
    return value


def ack_with(*more_elements):
    elements = [bytes.fromhex("001d000500007b11d7"), bytes.fromhex("000500020003"), *map(bytes.fromhex, more_elements)]
    return bytes.fromhex("200400") + counted(len(elements).to_bytes(3) + b"".join(elements))


def test_the_samples_cover_every_message():
    assert {type(message) for message in conversation().values()} == set(get_args(m.Message))


@each_sample
def test_a_message_survives_a_round_trip(message):
    assert e2ap.decode(e2ap.encode(message)) == message


@each_sample
def test_pycrate_reads_our_values_and_writes_our_bytes(message):
    pdu = e2ap.encode(message)
    THEIRS.from_aper(pdu)
    assert without_framing(as_json(THEIRS())) == tree_of(message)
    assert THEIRS.to_aper() == pdu


def test_every_cause_that_pycrate_knows_has_the_same_name_here():
    causes = [Cause(group, name) for group, kind in E2AP_IEs.Cause._cont.items() for name in kind._cont]
    assert len(causes) > 30
    for cause in causes:
        THEIRS.from_aper(e2ap.encode(m.ErrorIndication(cause)))
        assert without_framing(as_json(THEIRS())) == tree_of(m.ErrorIndication(cause))


@each_sample
def test_a_pdu_cut_anywhere_is_malformed(message):
    pdu = e2ap.encode(message)
    for size in range(0, len(pdu), len(pdu) // 500 + 1):
        with pytest.raises(MalformedError):
            e2ap.decode(pdu[:size])


def test_an_unknown_element_is_skipped_only_if_its_sender_allows():
    assert e2ap.decode(ack_with("03e74001ff")) == m.ControlAck(REQUEST, 3)
    with pytest.raises(UnsupportedError, match="element 999"):
        e2ap.decode(ack_with("03e70001ff"))


@pytest.mark.parametrize(
    ("pdu", "complaint"),
    [
        (ack_with("000500020004"), "appears twice"),
        (ack_with() + b"\0", "1 bytes follow"),
        (bytes.fromhex("20040003000000"), "ControlAck lacks its function"),
        (bytes.fromhex("2004000300ffff"), "early"),
        (b"\xe0" + ack_with()[1:], "no E2AP PDU starts with 0xe0"),
    ],
)
def test_a_broken_frame_says_what_is_wrong(pdu, complaint):
    with pytest.raises(MalformedError, match=complaint):
        e2ap.decode(pdu)


@pytest.mark.parametrize(
    ("message", "field"),
    [
        (m.ControlAck(REQUEST, 4096), "function"),
        (m.ControlAck(m.RequestId(65_536, 0), 1), "request"),
        (m.ErrorIndication(Cause("misc", "bad luck")), "cause"),
        (m.SubscriptionResponse(REQUEST, 2, ()), "admitted"),
    ],
)
def test_a_value_that_does_not_fit_is_refused_by_name(message, field):
    with pytest.raises(MalformedError, match=f"^{field}: "):
        e2ap.encode(message)


def test_a_control_from_a_template_is_the_one_that_the_layout_gives():
    dice = random.Random(5)
    for _ in range(2000):
        request = m.RequestId(dice.randrange(65_536), dice.randrange(65_536))
        header, message = (dice.randbytes(dice.choice([0, 1, 20, 127, 128, 200])) for _ in range(2))
        ack, call_process = dice.choice([True, True, False, None]), dice.choice([None, b"", b"\xff\x00", b"\1"])
        control = m.ControlRequest(request, dice.randrange(4096), header, message, ack, call_process)
        assert e2ap.encode(control) == e2ap.encode_by_layout(control)
