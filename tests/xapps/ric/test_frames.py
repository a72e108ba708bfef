import contextlib
import itertools
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from xapps.ric.frames import MAX_FRAME_BYTES, FrameError, RmrMessage, Splitter, decode, encode

SAMPLE = encode(RmrMessage(12050, b"hello", 7, "gnb_1", trace=bytes(200)))


@pytest.fixture
def recorded(shared):
    frames = json.loads((shared / "rmr-frames.json").read_text())["frames"]
    assert len(frames) >= 9
    return [(bytes.fromhex(each["hex"]), as_frame(each["fields"])) for each in frames]


def as_frame(fields):
    return RmrMessage(
        type=fields["mtype"],
        payload=bytes.fromhex(fields["payload_hex"]),
        sub_id=fields["sub_id"],
        meid=fields["meid"],
        transaction=fields["xid"].encode(),
        source=fields["src"],
        source_ip=fields["srcip"],
        is_call=fields["flags"] == 4,
        call_id=bytes.fromhex(fields["d1_hex"])[0],
        trace=bytes.fromhex(fields["trace_hex"]),
    )


def test_frames_from_librmr_decode_to_their_fields(recorded):
    assert [decode(data) for data, _ in recorded] == [frame for _, frame in recorded]


def test_we_write_what_librmr_writes_apart_from_its_filler(recorded):
    for data, frame in recorded:
        expected, data1_at = bytearray(data), 330 + len(frame.trace)
        expected[9:50], expected[data1_at + 1 : data1_at + 4] = bytes(41), bytes(3)
        assert encode(frame) == expected


@given(st.lists(st.integers(0, 3 * len(SAMPLE)), max_size=8))
def test_a_stream_gives_the_same_frames_wherever_it_is_cut(cuts):
    stream, splitter, edges = 3 * SAMPLE, Splitter(), [0, *sorted(cuts), None]
    pieces = [stream[start:end] for start, end in itertools.pairwise(edges)]
    assert [frame for piece in pieces for frame in splitter.feed(piece)] == 3 * [SAMPLE]
    assert not splitter.mid_frame


@given(st.integers(50, 329), st.binary(min_size=1, max_size=4))
def test_a_damaged_header_is_refused_or_can_still_be_answered(at, damage):
    with contextlib.suppress(FrameError):
        frame = decode(SAMPLE[:at] + damage + SAMPLE[at + len(damage) :])
        assert decode(encode(frame.reply(101, b"OK\n"))).meid == frame.meid


def test_an_oversized_frame_is_refused_on_its_length_alone():
    size = MAX_FRAME_BYTES + 1
    with pytest.raises(FrameError, match="outside"):
        list(Splitter().feed(size.to_bytes(4, "little") + size.to_bytes(4, "big") + b"$"))


def test_a_meid_too_long_for_the_header_is_not_cut_into_another_name():
    with pytest.raises(ValueError, match="MEID"):
        encode(RmrMessage(12040, meid="g" * 32))
