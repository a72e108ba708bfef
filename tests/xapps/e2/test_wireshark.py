"""Every kind of message, written to a capture and read by Wireshark's own dissectors."""

from dataclasses import replace

import pytest

from tests.support import e2_samples as samples
from tests.support.e2_trees import tree_of
from tests.support.wireshark import dissect  # noqa: F401
from xapps.e2 import e2ap, pcap
from xapps.e2.f1ap import ServedCell
from xapps.e2.messages import GnbId
from xapps.e2.values import Dialect

SENT = samples.conversation()
SENT |= {f"{each} handover": samples.conversation(each)["handover"] for each in (Dialect.OCUDU, Dialect.OAI)}
SENT |= {f"{each} setup": samples.conversation(each)["setup"] for each in (Dialect.OCUDU, Dialect.OAI)}
DU, DU_CELL = GnbId(samples.PLMN, 411, du_id=5), ServedCell(samples.PLMN, 17, 106, 2000)
SENT["du setup"] = samples.ends(Dialect.OCUDU)[0].setup(1, DU, (DU_CELL,))
BROKEN = replace(SENT["quota"], message=SENT["quota"].message[:-9])
REQUEST = {"ricRequestorID": [123], "ricInstanceID": [4567]}
GNB_UE = {"amf_UE_NGAP_ID": [70_001], "gNB_CU_UE_F1AP_ID": [9], "aMFRegionID": ["02"], "aMFSetID": ["80:40"]}
SECONDARY = {**GNB_UE, "ric_Style_Type": [5], "valueOctS": ["00:f1:10"], "valueBitS": ["00:00:01:9b"]}
VALUES = {
    "setup": {
        "TransactionID": [7],
        "gnb_ID": ["00:00:01:9b"],
        "ranFunctionID": [2, 3, 200],
        "ranFunction_ShortName": ["ORAN-E2SM-KPM", "ORAN-E2SM-RC"],
        "ric_ReportStyle_Type": [1, 4],
        "measName": sorted(samples.CELL_NAMES) + sorted(samples.UE_NAMES),
        "ric_ControlStyle_Type": [2, 3, 5],
        "ric_ControlAction_ID": [6, 1, 1, 2],
    },
    "ocudu setup": {"ric_ReportStyle_Type": [1, 2, 3, 4, 5]},
    "setup response": {"ric_ID": ["ab:cd:e0"], "ranFunctionID": [2, 3, 200, 9]},
    "ue subscription": {
        **REQUEST,
        "reportingPeriod": [500],
        "ric_Style_Type": [4],
        "valueOctS": ["01"],
        "measName": list(samples.UE_NAMES),
        "granulPeriod": [500],
    },
    "cell subscription": {"ric_Style_Type": [1], "measName": list(samples.CELL_NAMES)},
    "subscription response": {**REQUEST, "ricActionID": [1, 2]},
    "ue report": {
        "timestamp-string": ["Jun 15, 2025 15:06:40 UTC"],
        "amf_UE_NGAP_ID": [70_001],
        "gNB_CU_UE_F1AP_ID": [9, 300],
        "MeasurementRecordItem": [1, 0, 2, 2, 0, 1],  # real, integer and noValue, in the order sent
        "real": [25_000.5, 12.25],
        "integer": [40, 70_000],
        "measName": list(samples.UE_NAMES) * 2,
    },
    "cell report": {"RICindicationSN": [65_535], "integer": [200, 73], "measName": list(samples.CELL_NAMES)},
    "handover": {**GNB_UE, "ric_Style_Type": [3], "ric_ControlAction_ID": [1], "ranParameter_ID": [1, 2, 3, 4]},
    "ocudu handover": {"valueOctS": ["00:00:f1:10:00:01:9b:00:10"]},
    "oai handover": {"valueOctS": ["00:f1:10:00:01:9b:00:10"]},
    "quota": {
        "gNB_CU_UE_F1AP_ID": [300],
        "ric_Style_Type": [2],
        "ric_ControlAction_ID": [6],
        "ranParameter_ID": [1, 2, 3, 5, 6, 7, 8, 9, 10, 11, 12, 13],
        "valueOctS": ["00:f1:10", "01", "00:ab:cd"],
        "valueInt": [12, 90, 3],
    },
    "add_secondary": {**SECONDARY, "ric_ControlAction_ID": [1], "ranParameter_ID": [1, 2, 3, 4, 5]},
    "release_secondary": {**SECONDARY, "ranParameter_ID": [1, 2, 3, 4, 5, 53, 54, 55], "valueInt": [7]},
    "slot_plan": {**REQUEST, "RANfunctionID": [200], "RICcontrolHeader": ["00"]},
    "control ack": {**REQUEST, "RICcallProcessID": [samples.CALL.hex(":")]},
    "error": {**REQUEST, "TransactionID": [8]},
    "delete": {**REQUEST, "RANfunctionID": [2]},
    "delete response": REQUEST,
}
LABELS = {
    "setup": "NG Application Protocol (NGSetupResponse)",
    "du setup": "nRNRB: nrb106 (14)",
    "setup failure": "TimeToWait: v5s (2)",
    "subscription failure": "ricRequest: function-resource-limit (5)",
    "control failure": "ricRequest: control-message-invalid (8)",
    "error": "protocol: transfer-syntax-error (0)",
    "delete failure": "ricRequest: request-id-unknown (6)",
}


@pytest.fixture(scope="module")
def capture(dissect, tmp_path_factory):  # noqa: F811
    path = tmp_path_factory.mktemp("wireshark") / "e2.pcap"
    packets = [pcap.packet(e2ap.encode(message), 1_750_000_000.25) for message in [*SENT.values(), BROKEN]]
    path.write_bytes(pcap.FILE_HEADER + b"".join(packets))
    return dissect(path)


@pytest.fixture(scope="module")
def packets(capture):
    return dict(zip(SENT, capture.packets[:-1], strict=True))


def test_wireshark_finds_fault_only_with_the_packet_that_was_broken_on_purpose(capture):
    [fault] = capture.faults
    assert fault.startswith(f"packet {len(SENT) + 1}, RICcontrolRequest")
    assert "Malformed" in fault


def test_wireshark_names_each_message_and_its_time(packets):
    for name, message in SENT.items():
        [(expected,)] = tree_of(message).values()
        assert packets[name].info == expected
        assert "Epoch Arrival Time: 1750000000.250000000" in packets[name].labels


@pytest.mark.parametrize("name", VALUES)
def test_wireshark_reads_the_values_that_were_sent(packets, name):
    assert {field: packets[name].values(f"e2ap.{field}") for field in VALUES[name]} == VALUES[name]


@pytest.mark.parametrize("name", LABELS)
def test_wireshark_gives_causes_and_parts_the_same_names(packets, name):
    assert LABELS[name] in packets[name].labels
