"""Other implementations' bytes, against the values that an independent decoder found in them."""

import json

import numpy as np
import pytest

from tests.support.e2_samples import PLMN
from tests.support.e2_trees import tree_of, without_framing
from xapps.e2 import e2ap, rc
from xapps.e2.client import NodeClient
from xapps.e2.describe import KINDS, describe
from xapps.e2.discovery import KPM_V2_OID, RC_OID
from xapps.e2.errors import E2Error, MalformedError, UnsupportedError
from xapps.e2.kpm_read import decode_report
from xapps.e2.kpm_scan import scan
from xapps.e2.kpm_subscriptions import decode_action, encode_action, encode_trigger
from xapps.e2.messages import RanFunction
from xapps.e2.schema import kpm
from xapps.e2.schema import rc as rc_schema
from xapps.e2.stamps import decode_header, encode_header
from xapps.e2.values import Dialect, Guami, Handover, PrbQuota, UeId, UeKind

PAYLOADS = {
    "E2SM-KPM-EventTriggerDefinition": ("kpm-trigger", kpm.TRIGGER),
    "E2SM-KPM-ActionDefinition": ("kpm-action", kpm.ACTION),
    "E2SM-KPM-IndicationHeader": ("kpm-header", kpm.HEADER),
    "E2SM-KPM-IndicationMessage": ("kpm-message", kpm.MESSAGE),
    "E2SM-KPM-RANfunction-Description": ("kpm-function", kpm.FUNCTION),
    "E2SM-RC-ControlHeader": ("rc-header", rc_schema.HEADER),
    "E2SM-RC-ControlMessage": ("rc-message", rc_schema.MESSAGE),
    "E2SM-RC-RANFunctionDefinition": ("rc-function", rc_schema.FUNCTION),
}
UNSUPPORTED_PDUS = {"ocudu_connection_update", "onos_connection_update_ack"}
OTHER_CRITICALITY = {"ocudu_subscription_request", "onos_setup_request"}  # "ignore" where E2AP says "reject"
GUAMI = Guami(PLMN, 0, 0, 0)


@pytest.fixture(scope="module")
def vectors(shared):
    found = {path.stem: json.loads(path.read_text()) for path in sorted((shared / "e2-vectors").glob("*.json"))}
    return {name: vector | {"data": bytes.fromhex(vector["hex"])} for name, vector in found.items()}


def of_types(vectors, types, at_least):
    chosen = {name: vector for name, vector in vectors.items() if vector["asn1_type"] in types}
    assert len(chosen) >= at_least
    return chosen


def test_every_payload_decodes_to_its_stated_value(vectors):
    for name, vector in of_types(vectors, PAYLOADS, 31).items():
        kind, _ = PAYLOADS[vector["asn1_type"]]
        assert describe(kind, vector["data"]) == vector["decoded"], name


def test_every_payload_of_a_version_we_write_encodes_to_the_same_bytes(vectors):
    for name, vector in of_types(vectors, PAYLOADS, 31).items():
        _, layout = PAYLOADS[vector["asn1_type"]]
        if vector["spec_version"] != "E2SM-KPM v2.01":
            assert layout.encode(layout.decode(vector["data"])) == vector["data"], name


def test_every_pdu_decodes_to_its_stated_value_and_encodes_to_the_same_bytes(vectors):
    for name, vector in of_types(vectors, ["E2AP-PDU"], 16).items():
        if name not in UNSUPPORTED_PDUS:
            message = e2ap.decode(vector["data"])
            assert tree_of(message) == without_framing(vector["decoded"]), name
            changes = [(a, b) for a, b in zip(vector["data"], e2ap.encode(message), strict=True) if a != b]
            assert set(changes) == ({(0x40, 0x00)} if name in OTHER_CRITICALITY else set()), name


@pytest.mark.parametrize("name", sorted(UNSUPPORTED_PDUS))
def test_another_procedure_is_named_as_unsupported(vectors, name):
    with pytest.raises(UnsupportedError, match="E2 connection update"):
        e2ap.decode(vectors[name]["data"])


def test_no_vector_passes_for_another_type(vectors):
    kinds = {"E2AP-PDU": "e2ap"} | {name: kind for name, (kind, _) in PAYLOADS.items()}
    for vector in vectors.values():
        for kind in KINDS.keys() - {kinds.get(vector["asn1_type"])}:
            with pytest.raises(E2Error):
                describe(kind, vector["data"])


@pytest.mark.parametrize(
    ("name", "control"),
    [
        ("ocudu_control_request_handover", Handover(UeId(UeKind.GNB, 7, GUAMI, (1,)), PLMN, 0x19B1)),
        ("produced_srsran_control_handover", Handover(UeId(UeKind.GNB, 5, GUAMI, (7,)), PLMN, 0x19B1)),
        ("ocudu_control_request_quota", PrbQuota(UeId(UeKind.GNB_DU, 0), b"\x21\xf3\x54", 10, 30, 100, 22, 33)),
        ("produced_srsran_control_quota", PrbQuota(UeId(UeKind.GNB_DU, 7), PLMN, 10, 40, 100, 1, 1)),
    ],
)
def test_our_controls_are_byte_for_byte_what_ocudu_takes(vectors, name, control):
    request = e2ap.decode(vectors[name]["data"])
    assert rc.encode(control, Dialect.OCUDU) == (request.header, request.message)
    assert rc.decode(request.header, request.message, Dialect.OCUDU) == control


def test_a_quota_with_its_plmn_as_text_is_refused(vectors):
    request = e2ap.decode(vectors["ocudu_control_request_quota_old"]["data"])
    with pytest.raises(MalformedError, match="parameter 7 has 5 bytes"):
        rc.decode(request.header, request.message, Dialect.OCUDU)


def test_our_subscription_is_byte_for_byte_what_srsrans_xapps_send(vectors):
    names = ("DRB.UEThpDl", "RRU.PrbUsedDl")
    assert encode_trigger(1000) == vectors["produced_srsran_kpm_event_trigger"]["data"]
    assert encode_action(False, names, 1000, b"") == vectors["produced_srsran_kpm_action_def_style1"]["data"]
    assert decode_action(vectors["produced_srsran_kpm_action_def_style4"]["data"]) == (True, names, 1000, None)


@pytest.mark.parametrize("style", [2, 3, 5])
def test_a_node_names_other_report_styles_as_unsupported(vectors, style):
    with pytest.raises(UnsupportedError, match=f"style {style}"):
        decode_action(vectors[f"produced_srsran_kpm_action_def_style{style}"]["data"])


@pytest.mark.parametrize("name", ["ocudu_kpm_message_format3", "pycrate_kpm_message_format3_170ues_fragmented"])
def test_the_fast_path_reads_other_encoders_reports(vectors, name):
    vector = vectors[f"produced_{name}"]
    entries = vector["decoded"]["indicationMessage-formats"]["indicationMessage-Format3"]["ueMeasReportList"]
    records = [entry["measReport"]["measData"][0]["measRecord"] for entry in entries]
    table = scan(vector["data"])
    assert table.names == tuple(each["measType"]["measName"] for each in entries[0]["measReport"]["measInfoList"])
    assert [ue.number for ue in table.ues] == [entry["ueID"]["gNB-DU-UEID"]["gNB-CU-UE-F1AP-ID"] for entry in entries]
    stated = [value for record in records for item in record for value in item.values()]
    np.testing.assert_array_equal(table.values, np.array(stated, float))


def test_a_neighbours_measurement_does_not_pass_for_the_serving_cells(vectors):
    report = decode_report(0, vectors["produced_pycrate_kpm_message_format3_cell_labels"]["data"])
    assert report.values.tolist() == [[87, 60]]
    assert len(report.names) == 2
    assert "L1M.DL-SS-SINR" not in report.names


def test_a_report_without_names_takes_the_subscriptions(vectors):
    data, names = vectors["osc_viavi_kpm_message_format1"]["data"], [f"m{index}" for index in range(20)]
    assert decode_report(0, data, names).names == tuple(names)
    with pytest.raises(UnsupportedError, match="does not name"):
        decode_report(0, data)
    with pytest.raises(MalformedError, match="20 values for 19"):
        decode_report(0, data, names[1:])


def test_a_report_by_condition_is_unsupported(vectors):
    with pytest.raises(UnsupportedError, match="format 2"):
        decode_report(0, vectors["osc_viavi_kpm_message_format2"]["data"])


def test_stamps_of_both_sizes_are_read_as_ntp_time(vectors):
    ocudu, ntp_1970_s = vectors["produced_ocudu_kpm_header"]["data"], 2_208_988_800
    assert decode_header(ocudu) == (0xEB000000 - ntp_1970_s) * 1000 + 500
    assert encode_header(decode_header(ocudu), Dialect.OCUDU) == ocudu
    assert decode_header(vectors["osc_viavi_kpm_header"]["data"]) == (0xE6B0F4B7 - ntp_1970_s) * 1000


def test_capabilities_come_from_other_encoders_definitions(vectors):
    client = NodeClient(
        [
            RanFunction(147, KPM_V2_OID, vectors["produced_pycrate_kpm_function_def"]["data"]),
            RanFunction(9, RC_OID, vectors["produced_ocudu_rc_function_def"]["data"]),
        ]
    )
    assert client.capabilities.ue_measurements == {"CQI", "RSRP", "DRB.UEThpDl", "RRU.PrbUsedDl"}
    assert client.capabilities.controls == {"quota", "handover"}
    assert client.subscription(True, ["DRB.UEThpDl"], 1000).function == 147


def test_unreadable_definitions_are_reported_and_offer_nothing(vectors):
    client = NodeClient(e2ap.decode(vectors["onos_setup_request"]["data"]).functions)
    assert len(client.problems) == 2
    assert not client.capabilities.controls | client.capabilities.cell_measurements
