import socket
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from e2sim.link.framing import MAX_PDU_BYTES, FramingError, LengthPrefixes, Records

SIZES = st.lists(st.sampled_from([0, 1, 5, 700, MAX_PDU_BYTES, MAX_PDU_BYTES + 1, 70_000]), max_size=6)


def pdus_of(sizes):
    return [bytes([number]) * size for number, size in enumerate(sizes)]


def kept(pdus):
    return [pdu if len(pdu) <= MAX_PDU_BYTES else None for pdu in pdus]


@given(SIZES, st.data())
def test_pdus_survive_any_cutting_of_a_tcp_stream_and_oversized_ones_are_skipped(sizes, data):
    [stream] = LengthPrefixes().pack(pdus_of(sizes))
    cuts = [0, *sorted(data.draw(st.lists(st.integers(0, len(stream)), max_size=12))), len(stream)]
    reader = LengthPrefixes()
    assert [pdu for a, b in pairwise(cuts) for pdu in reader.unpack(stream[a:b], 0)] == kept(pdus_of(sizes))


@given(SIZES, st.integers(100, 10_000))
def test_sctp_messages_read_in_parts_are_joined_at_the_end_of_record(sizes, step):
    reader, read = Records(), []
    for message in Records().pack(pdus_of(sizes)):
        for at in range(0, max(1, len(message)), step):
            read += reader.unpack(message[at : at + step], socket.MSG_EOR if at + step >= len(message) else 0)
    assert read == kept(pdus_of(sizes))


def test_another_protocol_is_named_as_such():
    with pytest.raises(FramingError, match="does not speak framed E2AP"):
        LengthPrefixes().unpack(b"HTTP/1.1 400 Bad Request", 0)
