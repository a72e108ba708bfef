import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from xapps.e2 import ccc
from xapps.e2.agent import NodeAgent
from xapps.e2.client import NodeClient
from xapps.e2.errors import E2Error, MalformedError, UnsupportedError
from xapps.e2.messages import ControlRequest, RequestId
from xapps.e2.plmn import plmn_bytes, plmn_digits
from xapps.e2.values import Capabilities, Dialect, SliceRatio

RATIO = SliceRatio(bytes.fromhex("00f110"), 0x66C000, 90, sst=1, sd=0x27DB)
DIGITS = st.from_regex(r"[0-9]{5,6}", fullmatch=True)


def test_the_control_has_every_key_that_ocudu_reads():
    header, message = map(json.loads, ccc.encode(RATIO))
    [cell] = message["controlMessageFormat"]["listOfCellsControlled"]
    [structure] = cell["listOfConfigurationStructures"]
    plmn = {"mcc": "001", "mnc": "01"}
    assert header == {"controlHeaderFormat": {"ricStyleType": 2}}
    assert cell["cellGlobalId"] == {"plmnIdentity": plmn, "nRCellIdentity": "00066C000"}
    assert "rRMPolicyMemberList" in structure["oldValuesOfAttributes"]["ranConfigurationStructure"]
    assert structure["newValuesOfAttributes"]["ranConfigurationStructure"] == {
        "resourceType": "PRB_DL",
        "rRMPolicyMemberList": [{"plmnId": plmn, "snssai": {"sst": 1, "sd": "0027DB"}}],
        "rRMPolicyMaxRatio": 100,
        "rRMPolicyMinRatio": 90,
        "rRMPolicyDedicatedRatio": 1,
    }


@settings(derandomize=True, max_examples=40, deadline=None)
@given(
    DIGITS, st.integers(0, 2**36 - 1), st.integers(1, 100), st.integers(0, 255), st.none() | st.integers(0, 2**24 - 1)
)
def test_a_node_reads_what_an_xapp_sent(digits, nci, percent, sst, sd):
    control = SliceRatio(plmn_bytes(digits), nci, percent, sst, sd)
    agent = NodeAgent(Capabilities(Dialect.OCUDU, frozenset(), frozenset(), frozenset({SliceRatio.kind})))
    assert agent.control(ControlRequest(RequestId(1, 1), *NodeClient(agent.functions).control(control))) == control
    assert plmn_digits(control.plmn) == digits


@pytest.mark.parametrize(
    ("old", "new", "error"),
    [
        (b"O-RRMPolicyRatio", b"O-BWP", UnsupportedError),
        (b":90", b':"90"', MalformedError),
        (b'"001"', b"1", MalformedError),
        (b'"snssai":{', b'"snssai":[],"x":{', MalformedError),
        (b"{", b"[" * 10_000, MalformedError),
    ],
)
def test_another_structure_or_a_wrong_value_is_refused(old, new, error):
    header, message = ccc.encode(RATIO)
    with pytest.raises(error):
        ccc.decode(header, message.replace(old, new))


@pytest.mark.parametrize("definition", [b"", b"\xff", b"[]", b'{"listOfCellsForRANFunctionDefinition": [1]}'])
def test_an_unreadable_definition_is_an_e2_error(definition):
    with pytest.raises(E2Error):
        ccc.offers_ratio(definition)
