import random
from collections import Counter
from contextlib import suppress

import pytest

from tests.support.captures import data_chunks, ethernet, ipv4, ipv6, pcap, pcapng, sctp, udp
from xapps.errors import InputError
from xapps.files.capture import messages_of

LONG, SHORT = random.Random(1).randbytes(3001), b"short"
PACKETS = [sctp(chunk) for chunk in data_chunks(LONG, tsn=1)]
FRAMES = [ethernet(ipv4(packet)) for packet in PACKETS]


def read(capture):
    left_out = Counter()
    return [message.content for message in messages_of(capture, left_out)], +left_out


def read_packets(packets):
    return read(pcap([ipv4(packet) for packet in packets], link_type=101))


WRAPPED = {
    "Ethernet with VLANs": (1, lambda packet: ethernet(ipv4(packet), vlans=2)),
    "IPv6": (1, lambda packet: ethernet(ipv6(packet))),
    "IPv6 with options": (229, lambda packet: ipv6(bytes([132]) + bytes(7) + packet, protocol=60)),
    "Linux any": (113, lambda packet: bytes(14) + b"\x08\x00" + ipv4(packet)),
    "Linux any, version 2": (276, lambda packet: b"\x08\x00" + bytes(18) + ipv4(packet)),
    "BSD loopback": (0, lambda packet: b"\2\0\0\0" + ipv4(packet)),
    "over UDP": (101, lambda packet: ipv4(udp(packet, 9899), protocol=17)),
    "VXLAN": (101, lambda packet: ipv4(udp(bytes(8) + ethernet(ipv4(packet)), 8472), protocol=17)),
    "IP in IP": (101, lambda packet: ipv4(ipv4(packet), protocol=4)),
}


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("saved_as", [pcap, pcapng])
@pytest.mark.parametrize(("link_type", "wrap"), WRAPPED.values(), ids=WRAPPED)
def test_a_fragmented_message_is_joined_however_it_was_captured(link_type, wrap, saved_as, order):
    [message] = messages_of(saved_as([wrap(packet) for packet in PACKETS], link_type, order), Counter())
    assert (message.frame, message.unix_s, message.protocol, message.content) == (3, 5.0005, 70, LONG)


def test_sections_of_either_byte_order_follow_each_other():
    assert read(pcapng(FRAMES[:1], order=">") + pcapng(FRAMES[1:])) == ([LONG], {})


@pytest.mark.parametrize("interleaved", [False, True])
@pytest.mark.parametrize("seed", range(5))
def test_order_repeats_bundling_and_other_associations_change_nothing(seed, interleaved):
    dice = random.Random(seed)
    sent, packets = [], []
    for tag in (1, 2):
        chunks = []
        for number in range(4):
            sent.append(dice.randbytes(dice.randrange(1, 90)))
            chunks += data_chunks(sent[-1], 2**32 - 5 + len(chunks), 21, interleaved_as=number if interleaved else None)
        chunks += dice.sample(chunks, 3)
        dice.shuffle(chunks)
        packets += [sctp(b"\3\0\0\x10" + bytes(12), *chunks[at : at + 2], tag=tag) for at in range(0, len(chunks), 2)]
    dice.shuffle(packets)
    messages, left_out = read_packets(packets)
    assert (sorted(messages), left_out) == (sorted(sent), {})


@pytest.mark.parametrize("ip", [ipv4, ipv6])
def test_ip_fragments_are_joined_too(ip):
    packet = sctp(*data_chunks(LONG, 1, size=4000))
    frames = [ip(packet[1600:], offset=1600), ip(packet[:1600], more=True)]
    assert read(pcap(frames, link_type=101)) == ([LONG], {})


def test_a_message_with_a_lost_fragment_is_counted_and_the_next_is_read():
    messages, left_out = read_packets([PACKETS[0], PACKETS[2], sctp(*data_chunks(SHORT, 4))])
    assert (messages, left_out) == ([SHORT], {"SCTP fragments of messages that are not whole": 2})


@pytest.mark.parametrize(
    ("capture", "words"),
    [
        (pcap(FRAMES)[:-9], "cut short or damaged after frame 2"),
        (pcapng(FRAMES)[:-9], "cut short or damaged after frame 2"),
        (pcap([frame[:96] for frame in FRAMES]), "snapshot length"),
        (pcap(FRAMES, link_type=105), "link type 105"),
    ],
    ids=["pcap", "pcapng", "snapshot", "link"],
)
def test_what_is_left_out_is_named(capture, words):
    messages, left_out = read(capture)
    assert not messages
    assert words in " ".join(left_out)


@pytest.mark.parametrize("saved_as", [pcap, pcapng])
def test_a_damaged_capture_never_raises_anything_but_an_input_error(saved_as):
    dice, sound = random.Random(2), saved_as([ethernet(ipv4(sctp(chunk))) for chunk in data_chunks(SHORT, 1, size=2)])
    assert read(sound) == ([SHORT], {})
    for _ in range(3000):
        damaged = bytearray(sound)
        for _ in range(3):
            damaged[dice.randrange(len(damaged))] = dice.choice([0, 255, dice.randrange(256)])
        with suppress(InputError):
            read(bytes(damaged))
