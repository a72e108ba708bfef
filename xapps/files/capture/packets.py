"""From a captured frame down to its SCTP packet, through VLANs, IP fragments and the tunnels of cluster networks."""

import struct
from collections import Counter
from ipaddress import ip_address
from typing import NamedTuple

_ETHERNET, _BARE_SCTP = 1, 248
_ETHERTYPE_AND_PAYLOAD_AT = {_ETHERNET: (12, 14), 113: (14, 16), 276: (0, 20)}  # and Linux's two for `-i any`
_IP_AT = {0: 4, 108: 4, 12: 0, 14: 0, 101: 0, 228: 0, 229: 0}  # BSD's loopback, and raw IP
_VLAN_TAGS = (0x8100, 0x88A8, 0x9100)
_IP_ETHERTYPES = (0x0800, 0x86DD)
_UDP, _SCTP, _IPV6_FRAGMENT = 17, 132, 44
_IP_IN_IP = (4, 41)
_IPV6_OPTIONS = (0, 43, 60)
_SCTP_OVER_UDP_PORT = 9899
_VXLAN_PORTS = (4789, 8472)
_MOST_TUNNELS = 4
_DISSECTOR_NAME_TAG = 12


class Packet(NamedTuple):
    source: str
    destination: str
    content: bytes


class _Datagram(NamedTuple):
    source: bytes
    destination: bytes
    protocol: int
    content: bytes
    identification: int = 0
    offset: int = 0
    more: bool = False  # fragments follow


class Unwrapper:
    def __init__(self, left_out: Counter[str]) -> None:
        self._left_out = left_out
        self._fragments: dict[tuple[bytes, bytes, int, int], dict[int, _Datagram]] = {}

    @property
    def incomplete(self) -> int:
        return sum(protocol == _SCTP for _, _, protocol, _ in self._fragments)

    def sctp_packet(self, link_type: int, frame: bytes) -> Packet | None:
        if link_type == _BARE_SCTP:
            return Packet("", "", frame)
        if link_type not in _IP_AT and link_type not in _ETHERTYPE_AND_PAYLOAD_AT:
            self._left_out[f"frames of link type {link_type}, which is not supported"] += 1
            return None
        try:
            return self._through_tunnels(_ip_packet(link_type, frame))
        except (struct.error, IndexError):
            self._left_out["frames that are damaged, or cut short by the snapshot length"] += 1
            return None

    def _through_tunnels(self, ip_packet: bytes | None) -> Packet | None:
        for _ in range(_MOST_TUNNELS):
            datagram = ip_packet and self._joined(_ipv6(ip_packet) if ip_packet[0] >> 4 == 6 else _ipv4(ip_packet))
            if not datagram:
                break
            source, destination, protocol, content = datagram[:4]
            ports = struct.unpack_from(">HH", content) if protocol == _UDP else ()
            if protocol == _SCTP or _SCTP_OVER_UDP_PORT in ports:
                return Packet(str(ip_address(source)), str(ip_address(destination)), content[8 if ports else 0 :])
            if ports and ports[1] in _VXLAN_PORTS:
                ip_packet = _ip_packet(_ETHERNET, content[16:])
            else:
                ip_packet = content if protocol in _IP_IN_IP else None
        return None

    def _joined(self, datagram: _Datagram) -> _Datagram | None:
        """The whole datagram, once this is its last missing fragment."""
        if not (datagram.offset or datagram.more):
            return datagram
        key = datagram.source, datagram.destination, datagram.protocol, datagram.identification
        fragments = self._fragments.setdefault(key, {})
        fragments[datagram.offset] = datagram
        parts, size = [], 0
        while (fragment := fragments.get(size)) and fragment.content:
            parts.append(fragment.content)
            size += len(fragment.content)
            if not fragment.more:
                del self._fragments[key]
                return datagram._replace(content=b"".join(parts))
        return None


def _ip_packet(link_type: int, frame: bytes) -> bytes | None:
    if link_type in _IP_AT:
        return frame[_IP_AT[link_type] :]
    type_at, at = _ETHERTYPE_AND_PAYLOAD_AT[link_type]
    while (ethertype := struct.unpack_from(">H", frame, type_at)[0]) in _VLAN_TAGS:
        type_at, at = at + 2, at + 4
    return frame[at:] if ethertype in _IP_ETHERTYPES else None


def _ipv4(packet: bytes) -> _Datagram:
    first, size, identification, fragment, protocol, source, destination = struct.unpack_from(">BxHHHxB2x4s4s", packet)
    content = packet[4 * (first & 0xF) : size or None]  # segmentation offload leaves the size at 0
    return _Datagram(
        source, destination, protocol, content, identification, 8 * (fragment & 0x1FFF), bool(fragment & 0x2000)
    )


def _ipv6(packet: bytes) -> _Datagram:
    size, protocol, source, destination = struct.unpack_from(">4xHBx16s16s", packet)
    content = packet[40 : 40 + size if size else None]
    while protocol in _IPV6_OPTIONS:
        protocol, content = content[0], content[8 + 8 * content[1] :]
    if protocol != _IPV6_FRAGMENT:
        return _Datagram(source, destination, protocol, content)
    protocol, fragment, identification = struct.unpack_from(">BxHI", content)
    return _Datagram(source, destination, protocol, content[8:], identification, fragment & 0xFFF8, bool(fragment & 1))


def exported_pdu(frame: bytes) -> tuple[str, bytes]:
    """The dissector that Wireshark's "exported PDU" tags name, and the PDU that follows them."""
    at, dissector = 0, ""
    while at + 4 <= len(frame):
        tag, size = struct.unpack_from(">HH", frame, at)
        if tag == _DISSECTOR_NAME_TAG:
            dissector = frame[at + 4 : at + 4 + size].rstrip(b"\0").decode("ascii", "replace")
        at += 4 + size
        if tag == 0:
            break
    return dissector, frame[at:]
