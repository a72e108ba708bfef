"""RTP, the messages beside it, and putting frames together."""

import contextlib
import math
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from vrcg.video import messages, rtp
from vrcg.video.assembly import PATIENCE_S, Assembly
from vrcg.video.ledger import Ledger
from vrcg.video.messages import Arrival, Bye, Challenge, Hello, Join, Origin, Report, Welcome

TOKEN = bytes(range(16))
MESSAGES = [
    Hello("anna"),
    Hello("é" * 128),
    Challenge(TOKEN),
    Join("anna", TOKEN, TOKEN[::-1]),
    Welcome(TOKEN, 2**32 - 1, (Origin("127.0.0.2", 4000, 64), Origin("::1", 1, 1))),
    Report(TOKEN, (Arrival(7, 2**40, 1500, 52000, True), Arrival(8, 0, 0, 0, False))),
    Bye(TOKEN),
]


def stream(frames, packets_each=3):
    packetiser = rtp.Packetiser(ssrc=0xFFFE0001)
    return [packetiser.packets([bytes([1, n, k]) for k in range(packets_each)], n / 60) for n in range(frames)]


def feed(assembly, now, datagrams):
    for datagram in datagrams:
        assembly.add(now, rtp.parse(datagram), datagram)
    return assembly.take(now)


@pytest.mark.parametrize("message", MESSAGES)
def test_a_message_survives_the_wire(message):
    decoded = messages.decode(messages.encode(message))
    assert (type(decoded), decoded) == (type(message), message)


@given(
    st.sampled_from([*map(messages.encode, MESSAGES), stream(1)[0][0]]),
    st.integers(0, 70),
    st.binary(max_size=4),
    st.integers(0, 100),
)
def test_a_corrupted_datagram_is_read_or_called_malformed(datagram, at, junk, length):
    corrupted = (datagram[:at] + junk + datagram[at + len(junk) :])[:length]
    with contextlib.suppress(rtp.Malformed):
        packet = rtp.parse(corrupted)
        assert packet.unit
        assert packet.position < packet.total
    with contextlib.suppress(rtp.Malformed):
        assert getattr(messages.decode(corrupted), "player", "x").isprintable()


def test_sequence_numbers_wrap_and_the_last_packet_of_a_frame_is_marked():
    packets = [packet for frame in stream(2, 2) for packet in frame]
    assert [int.from_bytes(packet[2:4]) for packet in packets] == [0xFFFE, 0xFFFF, 0, 1]
    assert [packet[1] for packet in packets] == [96, 224, 96, 224]
    assert int.from_bytes(packets[2][4:8]) == 1500


@given(st.integers(0, 500_000))
def test_filler_has_the_size_asked_for(size):
    units = rtp.filler(size)
    assert 0 <= size - rtp.wire_bytes(units) < 30
    assert all(rtp.is_filler(unit) and len(unit) + rtp.HEADER_BYTES <= 1200 for unit in units)


@given(st.permutations([packet for frame in stream(4) for packet in frame] * 2))
def test_frames_come_out_whole_and_in_order_however_their_packets_came(datagrams):
    dropped = Counter()
    assembly = Assembly(dropped)
    frames = [frame for datagram in datagrams for frame in feed(assembly, 0.0, [datagram])]
    assert [frame.in_order() for frame in frames] == stream(4)
    assert dropped.total() == 12


@pytest.mark.parametrize(("arrived", "expected"), [(2, [(0, False), (1, True)]), (0, [(1, True)])])
def test_what_is_lost_is_waited_for_only_briefly(arrived, expected):
    first, second = stream(2)
    assembly = Assembly(Counter())
    assert feed(assembly, 1.0, first[:arrived] + second) == []
    assert [(frame.number, frame.whole) for frame in assembly.take(1.001 + PATIENCE_S)] == expected


def test_a_frame_on_a_slow_link_is_not_given_up():
    [packets], assembly = stream(1), Assembly(Counter())
    assert feed(assembly, 0.0, packets[:1]) == assembly.take(1.0) == []
    assert feed(assembly, 1.0, packets[1:])[0].arrival() == Arrival(0, 0, 1_000_000, 93, True)


def test_frames_that_never_finish_do_not_pile_up():
    assert len(feed(Assembly(Counter()), 0.0, [packets[0] for packets in stream(200)])) == 200 - 64


@pytest.mark.parametrize("offset_s", [0.0, 86_400.0, -50.0])
def test_feedback_does_not_depend_on_the_clients_clock(offset_s):
    ledger = Ledger(100.0, budget_ms=10)
    for frame, (queued_s, span_us, whole) in enumerate([(0, 2000, True), (0.009, 3000, True), (0, 1000, False)]):
        ledger.on_sent(100 + frame / 60, frame, 50_000)
        arrival = Arrival(frame, round(1e6 * (100 + offset_s + frame / 60 + 0.02 + queued_s)), span_us, 25_000, whole)
        ledger.on_arrival(arrival)
        ledger.on_arrival(arrival)
    ledger.on_sent(100.1, 3, 50_000)  # never arrives
    ledger.on_sent(100.9, 4, 50_000)  # still may
    ledger.on_arrival(Arrival(99, 0, 0, 10**9, True))
    assert ledger.take(101.0) == pytest.approx((2.0, 0.6, 5.0, 4, 3), abs=0.01)
    assert math.isnan(ledger.take(101.1).delay_ms)


@pytest.mark.parametrize("arrivals", [[(0, True), (2, True)], [(0, False)], [(1, True)]])
def test_a_loss_is_mended_by_one_key_frame(arrivals):
    ledger = Ledger(0.0, budget_ms=10)
    for frame in range(5):
        ledger.on_sent(1.0, frame, 1000)
    assert not ledger.take_key_frame(1.0)
    for frame, whole in arrivals:
        ledger.on_arrival(Arrival(frame, 0, 0, 1000, whole))
    assert ledger.take_key_frame(1.0)
    ledger.on_sent(1.0, 5, 1000)
    ledger.on_arrival(Arrival(3, 0, 0, 1000, False))  # sent before the key frame
    ledger.on_arrival(Arrival(5, 0, 0, 1000, True))
    assert not ledger.take_key_frame(2.0)
