"""Builds captures of SCTP traffic, layer by layer."""

import struct
from ipaddress import ip_address


def data_chunks(message, tsn, size=1400, protocol=70, interleaved_as=None):
    """DATA chunks, or the I-DATA chunks of the message with the number `interleaved_as`."""
    parts = [message[start : start + size] for start in range(0, len(message), size)]
    chunks = []
    for index, part in enumerate(parts):
        flags, number = 2 * (index == 0) + (index == len(parts) - 1), (tsn + index) % 2**32
        if interleaved_as is None:
            header = struct.pack(">BBHIHHI", 0, flags, 16 + len(part), number, 0, 0, protocol)
        else:
            header = struct.pack(
                ">BBHIHHII", 64, flags, 20 + len(part), number, 0, 0, interleaved_as, index or protocol
            )
        chunks.append(header + part + bytes(-len(part) % 4))
    return chunks


def sctp(*chunks, ports=(5000, 36422), tag=7):
    return struct.pack(">HHII", *ports, tag, 0) + b"".join(chunks)


def udp(content, port):
    return struct.pack(">HHHH", 40_000, port, 8 + len(content), 0) + content


def ipv4(content, protocol=132, offset=0, more=False):
    header = struct.pack(">BxHHHBB2x", 0x45, 20 + len(content), 9, more << 13 | offset // 8, 64, protocol)
    return header + ip_address("10.0.0.1").packed + ip_address("10.0.0.2").packed + content


def ipv6(content, protocol=132, offset=0, more=False):
    if offset or more:
        protocol, content = 44, struct.pack(">BxHI", protocol, offset | more, 9) + content
    header = struct.pack(">IHBB", 6 << 28, len(content), protocol, 64)
    return header + ip_address("fd00::1").packed + ip_address("fd00::2").packed + content


def ethernet(packet, vlans=0):
    ethertype = b"\x86\xdd" if packet[0] >> 4 == 6 else b"\x08\x00"
    return bytes(12) + b"\x81\x00\x00\x05" * vlans + ethertype + packet + b"\xaa" * 4


def pcap(frames, link_type=1, order="<", magic=0xA1B2C3D4):
    header = struct.pack(order + "IHHiIII", magic, 2, 4, 0, 0, 65_535, link_type)
    return header + b"".join(struct.pack(order + "IIII", 5, 500, len(each), len(each)) + each for each in frames)


def pcapng(frames, link_type=1, order="<"):
    """One section, whose frames are on its second interface, in nanoseconds."""

    def block(kind, body):
        size = struct.pack(order + "I", 12 + len(body) + -len(body) % 4)
        return struct.pack(order + "I", kind) + size + body + bytes(-len(body) % 4) + size

    section = block(0x0A0D0D0A, struct.pack(order + "IHHq", 0x1A2B3C4D, 1, 0, -1))
    interfaces = [struct.pack(order + "HHI", 105, 0, 0), struct.pack(order + "HHIHHB3xI", link_type, 0, 0, 9, 1, 9, 0)]
    time = divmod(5_000_500_000, 2**32)
    packets = [block(6, struct.pack(order + "5I", 1, *time, len(each), len(each)) + each) for each in frames]
    return b"".join([section, *(block(1, each) for each in interfaces), block(4, bytes(4)), *packets])
