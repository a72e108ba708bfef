import math
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.e2_random import random_value
from xapps.e2.aper import types as t
from xapps.e2.aper.bits import Budget, counted, read_counted
from xapps.e2.aper.real import decode_real, encode_real
from xapps.e2.errors import MalformedError, UnsupportedError
from xapps.e2.schema import kpm, rc

BYTE = t.Range(0, 255)
LAYOUTS = {
    "kpm trigger": kpm.TRIGGER,
    "kpm action": kpm.ACTION,
    "kpm header": kpm.HEADER,
    "kpm message": kpm.MESSAGE,
    "kpm function": kpm.FUNCTION,
    "rc header": rc.HEADER,
    "rc message": rc.MESSAGE,
    "rc function": rc.FUNCTION,
}


@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
def test_any_value_of_a_service_model_survives_a_round_trip(layout):
    rng = random.Random(1)
    for _ in range(60):
        value = random_value(layout, rng)
        assert layout.decode(layout.encode(value)) == value


@pytest.mark.parametrize("name", sorted(LAYOUTS.keys() - {"kpm header"}))  # a cut v3 header may be a v2 one
def test_a_payload_that_is_cut_short_or_runs_on_is_refused(name):
    layout, rng = LAYOUTS[name], random.Random(2)
    for _ in range(10):
        data = layout.encode(random_value(layout, rng))
        for wrong in (data[:-1], data[: rng.randrange(len(data))], data + b"\0"):
            with pytest.raises(MalformedError):
                layout.decode(wrong)


@pytest.mark.parametrize(
    ("size", "first_length"),
    [(0, "00"), (127, "7f"), (128, "8080"), (16_383, "bfff"), (16_384, "c1"), (49_153, "c3"), (150_000, "c4")],
)
def test_lengths_change_form_at_the_standards_boundaries(size, first_length):
    content = random.Random(size).randbytes(size)
    data = t.OctetString().encode(content)
    assert data.hex().startswith(first_length)
    assert t.OctetString().decode(data) == content
    assert counted(content) == data
    assert read_counted(b"??" + data + b"?", 2) == (content, 2 + len(data))


def test_a_whole_number_of_fragments_ends_with_an_empty_one():
    assert t.OctetString().encode(b"x" * 32_768) == b"\xc2" + b"x" * 32_768 + b"\0"


def test_a_long_list_is_fragmented_by_items():
    flags, kind = [index % 3 == 0 for index in range(16_390)], t.SequenceOf(t.Boolean(), 0, None)
    data = kind.encode(flags)
    assert (data[0], data[1 + 16_384 // 8]) == (0xC1, 6)
    assert kind.decode(data) == flags


@pytest.mark.parametrize(
    ("kind", "data"),
    [
        (t.OctetString(), "c4" + "00" * 9),
        (t.OctetString(), "ff"),
        (t.BitString(), "bfff00"),
        (t.SequenceOf(t.Null()), "fffe"),
        (t.SequenceOf(t.Null(), 1, None), "c4" * 1000),
        (t.Integer(), "7f" + "11" * 127),
        (t.Real(), "7f" + "80" * 127),
    ],
)
def test_an_absurd_length_is_refused(kind, data):
    with pytest.raises(MalformedError):
        kind.decode(bytes.fromhex(data))


def test_nested_lists_share_one_budget_of_items():
    kind = t.SequenceOf(t.SequenceOf(t.Boolean()))
    data = kind.encode([[True] * 10] * 10)
    assert len(kind.decode(data, Budget(items=110))) == 10
    with pytest.raises(UnsupportedError, match="too many"):
        kind.decode(data, Budget(items=109))


def test_endless_nesting_is_refused_before_the_stack_overflows():
    one_more_level = bytes.fromhex("0000440000")
    with pytest.raises(UnsupportedError, match="nested too deeply"):
        rc.MESSAGE.decode(bytes.fromhex("000001") + one_more_level * 5000)


def test_a_zero_with_no_content_reads_as_zero():
    assert t.Integer().decode(b"\0") == 0


def test_a_number_beyond_an_extensible_range_is_sent_unconstrained():
    kind = t.Range(1, 15, extensible=True)
    assert kind.encode(300).hex() == "8002012c"
    assert kind.decode(kind.encode(300)) == 300


def test_fields_from_a_later_version_are_skipped():
    later = t.Sequence({"a": BYTE}, {"b": BYTE, "c": t.OctetString()})
    earlier = t.Sequence({"a": BYTE}, {"b": BYTE})
    data = t.SequenceOf(later).encode([{"a": 1, "b": 2, "c": b"new"}, {"a": 3, "c": b""}])
    assert t.SequenceOf(earlier).decode(data) == [{"a": 1, "b": 2}, {"a": 3}]


def test_an_alternative_from_a_later_version_is_unsupported():
    with pytest.raises(UnsupportedError):
        t.Choice({"a": BYTE}).decode(t.Choice({"a": BYTE}, {"b": BYTE}).encode({"b": 1}))


def test_a_name_from_a_later_version_can_be_passed_on():
    data, earlier = t.Enumerated("a b", "c d").encode("d"), t.Enumerated("a b")
    assert earlier.decode(data) == "extension-1"
    assert earlier.encode("extension-1") == data


def test_an_error_names_the_innermost_field():
    kind = t.Sequence({"outer": t.Sequence({"inner": BYTE})})
    with pytest.raises(MalformedError, match=r"^inner: 256 is outside 0\.\.255$"):
        kind.encode({"outer": {"inner": 256}})


@given(st.floats(allow_nan=False))
def test_every_double_survives_exactly(value):
    assert decode_real(encode_real(value)) == value


@pytest.mark.parametrize(
    ("content", "value"),
    [("800005", 5), ("c0ff07", -3.5), ("900103", 24), ("a40101", 32), ("8301ff01", 0.5), ("02312c35", 1.5)],
)
def test_reals_are_read_in_every_base_and_form(content, value):
    assert decode_real(bytes.fromhex(content)) == value


def test_not_a_number_survives():
    assert math.isnan(decode_real(encode_real(math.nan)))


@pytest.mark.parametrize("content", ["80", "8000", "b00001", "827fffff01", "0378", "44", "83"])
def test_a_broken_or_enormous_real_is_refused(content):
    with pytest.raises(MalformedError):
        decode_real(bytes.fromhex(content))
