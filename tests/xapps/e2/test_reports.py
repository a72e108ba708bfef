import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fuzz.targets import kpm_report
from tests.support.e2_random import random_value
from tests.support.e2_samples import CELL_REPORT, DU_UE, REQUEST, STAMP_MS, UE, UE_NAMES, ends
from xapps.e2 import e2ap
from xapps.e2.errors import MalformedError, UnsupportedError
from xapps.e2.kpm_read import decode_report
from xapps.e2.kpm_scan import scan
from xapps.e2.kpm_write import encode_report
from xapps.e2.messages import Indication
from xapps.e2.schema import kpm
from xapps.e2.schema.common import UE_ID
from xapps.e2.stamps import call_process_id, decode_header, encode_header
from xapps.e2.ue_ids import dump_ue, load_ue
from xapps.e2.values import Dialect, KpmReport

NTP_S = STAMP_MS // 1000 + 2_208_988_800


def measured(names, *records):
    return {"measData": list(records), "measInfoList": kpm.unlabelled(names), "granulPeriod": 500}


def record(row):
    def item(value):
        if np.isnan(value):
            return {"noValue": None}
        return {"integer": int(value)} if value % 1 == 0 and 0 <= value < 2**32 else {"real": value}

    return {"measRecord": [item(float(value)) for value in row]}


def per_ue(*entries):
    """By the general encoder, from pairs of a UE id's value and its report."""
    listed = {"ueMeasReportList": [{"ueID": ue, "measReport": report} for ue, report in entries]}
    return kpm.MESSAGE.encode({"indicationMessage-formats": {"indicationMessage-Format3": listed}})


def encoded_whole(report):
    rows = zip(report.ues, report.values, strict=True)
    return per_ue(*((dump_ue(ue), measured(report.names, record(row))) for ue, row in rows))


def random_values(rng, rows, columns):
    def value():
        return rng.choice([np.nan, np.nan, rng.getrandbits(rng.randint(1, 34)), rng.uniform(-9, 9), rng.random() ** 40])

    return np.array([[value() for _ in range(columns)] for _ in range(rows)])


def crowd(size):
    ues = tuple(UE._replace(number=number * 997) for number in range(size))
    return KpmReport(STAMP_MS, UE_NAMES, ues, random_values(random.Random(size), size, len(UE_NAMES)))


def test_the_fast_writer_gives_the_general_encoders_bytes():
    rng = random.Random(1)
    for _ in range(150):
        names = tuple(f"m{index}" for index in range(rng.randint(1, 12)))
        ues = tuple(load_ue(random_value(UE_ID, rng)) for _ in range(rng.randint(1, 4)))
        report = KpmReport(0, names, ues, random_values(rng, len(ues), len(names)))
        [message] = encode_report(report, 500)
        assert message == encoded_whole(report)
        read = decode_report(0, message)
        assert (read.names, read.ues) == (names, ues)
        np.testing.assert_array_equal(read.values, report.values)


def test_the_fast_reader_agrees_with_the_general_one_on_every_form_of_ue_id():
    rng = random.Random(2)
    messages = [
        per_ue((random_value(UE_ID, rng), measured(UE_NAMES, record(random_values(rng, 1, 3)[0])))) for _ in range(300)
    ]
    for message in messages:
        kpm_report(message)
    assert 100 < sum(scan(message) is not None for message in messages) < 300


def test_the_compiled_loops_agree_with_the_general_codec_on_extreme_values_and_on_damaged_bytes():
    extremes = [0, -1, 255, 256, 2**32 - 1, 2**32, 0.5, 5e-324, 2.0**-129, 1.7976931348623157e308, 2**53 - 1, np.nan]
    names = tuple(f"m{index}" for index in range(len(extremes)))
    report = KpmReport(0, names, (UE, UE._replace(number=9)), np.array([extremes, extremes[::-1]], float))
    [message] = encode_report(report, 500)
    assert message == encoded_whole(report)
    np.testing.assert_array_equal(scan(message).values, report.values.ravel())

    rng = random.Random(3)
    for sound in (message, *encode_report(CELL_REPORT, 500), *encode_report(crowd(3), 500)):
        for _ in range(500):
            damaged = bytearray(sound)
            for _ in range(rng.randint(1, 2)):
                damaged[rng.randrange(len(sound))] ^= 1 << rng.randrange(8)
            kpm_report(bytes(damaged[: rng.choice([len(sound), len(sound), rng.randrange(len(sound))])]))


def test_a_cells_report_has_one_row_and_takes_the_fast_path():
    [message] = encode_report(CELL_REPORT, 500)
    names, ues, values = scan(message)
    assert (names, ues, values.tolist()) == (CELL_REPORT.names, (), [200, 73])
    assert decode_report(0, message).values.shape == (1, 2)


def test_a_large_report_is_split_into_pdus_that_e2term_can_hold():
    agent, client = ends()
    report = crowd(1700)
    header, messages = agent.report(report, 500)
    pdus = [e2ap.encode(Indication(REQUEST, 2, 1, header, message, 65_535)) for message in messages]
    assert 7800 < max(map(len, pdus)) <= e2ap.MAX_PDU_BYTES
    parts = [client.report(each.header, each.message) for each in map(e2ap.decode, pdus)]
    assert {part.stamp_ms for part in parts} == {STAMP_MS}
    assert tuple(ue for part in parts for ue in part.ues) == report.ues
    np.testing.assert_array_equal(np.vstack([part.values for part in parts]), report.values)


def test_a_report_sent_whole_in_fragments_takes_the_fast_path():
    report = crowd(800)
    message = encoded_whole(report)
    assert len(message) > 65_536
    table = scan(e2ap.decode(e2ap.encode(Indication(REQUEST, 2, 1, b"", message))).message)
    assert table.ues == report.ues
    np.testing.assert_array_equal(table.values, report.values.ravel())


def test_a_cell_with_no_ue_sends_nothing():
    assert encode_report(KpmReport(0, UE_NAMES, (), np.empty((0, 3))), 500) == []


def test_a_report_whose_shape_is_wrong_is_not_sent():
    with pytest.raises(MalformedError, match="2 × 3 values for 1 UEs"):
        encode_report(KpmReport(0, UE_NAMES, (UE,), np.zeros((2, 3))), 500)


def test_a_measurement_that_one_ue_lacks_is_missing_and_not_zero():
    first, second = measured("ab", record([1, 2])), measured("cb", record([3, 4]))
    report = decode_report(0, per_ue((dump_ue(UE), first), (dump_ue(DU_UE), second)))
    assert report.names == ("a", "b", "c")
    np.testing.assert_array_equal(report.values, [[1, 2, np.nan], [np.nan, 4, 3]])


@pytest.mark.parametrize(
    ("records", "value"),
    [
        ([record([1]), record([2])], 2),
        ([record([1]) | {"incompleteFlag": "true"}], np.nan),
        ([{"measRecord": [{"real": np.inf}]}], np.nan),
        ([{"measRecord": [{"notSatisfied": None}]}], np.nan),
    ],
    ids=["the latest of two", "incomplete", "infinite", "not satisfied"],
)
def test_only_the_latest_sound_value_counts(records, value):
    report = decode_report(0, per_ue((dump_ue(UE), measured("a", *records))))
    np.testing.assert_array_equal(report.values, [[value]])


def test_ues_with_names_of_their_own_cannot_make_a_huge_table():
    entries = [(dump_ue(DU_UE), measured([f"m{index}"], record([1]))) for index in range(1500)]
    with pytest.raises(UnsupportedError, match="too large"):
        decode_report(0, per_ue(*entries))


@given(st.integers(0, 2_085_000_000_000) | st.integers(2_088_000_000_000, 4_000_000_000_000), st.sampled_from(Dialect))
def test_a_stamp_survives_to_the_millisecond_before_and_after_ntp_wraps(stamp_ms, dialect):
    assert decode_header(encode_header(stamp_ms, dialect)) == stamp_ms


@pytest.mark.parametrize(
    "stamp",
    [NTP_S.to_bytes(4), (STAMP_MS // 1000).to_bytes(4), (STAMP_MS // 1000).to_bytes(4, "little")],
    ids=["ntp", "unix", "unix reversed"],
)
def test_a_short_stamp_is_read_whatever_its_epoch_and_order(stamp):
    assert decode_header(b"\0" + stamp, now_ms=STAMP_MS) == STAMP_MS // 1000 * 1000


def test_a_long_stamp_with_its_halves_swapped_is_recognised_by_the_clock():
    stamp = (STAMP_MS * 1000).to_bytes(8)
    assert decode_header(b"\0" + stamp[4:] + stamp[:4], now_ms=STAMP_MS + 5000) == STAMP_MS


@pytest.mark.parametrize("after_the_stamp", ["00804455", "00104455"], ids=["as X.691 says", "as pycrate writes it"])
def test_an_empty_field_in_a_header_may_be_padded_or_not(after_the_stamp):
    header = kpm.HEADER.decode(bytes.fromhex("14eb00000080000000" + after_the_stamp))
    assert header["indicationHeader-formats"]["indicationHeader-Format1"]["senderType"] == "DU"


def test_reports_a_millisecond_apart_have_different_call_process_ids():
    stamps = [*range(-2, 3), *range(STAMP_MS, STAMP_MS + 5)]
    assert len(set(map(call_process_id, stamps))) == len(stamps)
