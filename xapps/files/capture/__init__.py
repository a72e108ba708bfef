"""The messages in a pcap or pcapng capture: file -> frames -> SCTP packets -> whole messages."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from xapps.files.capture.frames import MAX_CAPTURE_BYTES, frames_of, is_capture
from xapps.files.capture.packets import Unwrapper, exported_pdu
from xapps.files.capture.sctp import Reassembler

__all__ = ["MAX_CAPTURE_BYTES", "Message", "is_capture", "messages_of"]

_EXPORTED_PDU = 252
_USER_LINK_TYPES = range(147, 163)  # srsRAN writes each protocol's bare PDUs under one of these


class Message(NamedTuple):
    frame: int  # the one that completes it, counted from 1 as Wireshark does
    unix_s: float | None
    content: bytes
    protocol: int | str = 0  # SCTP's payload protocol id, or the dissector that the capture names; 0 if unknown
    source: tuple[str, int] | None = None
    destination: tuple[str, int] | None = None


def messages_of(capture: bytes, left_out: Counter[str]) -> Iterator[Message]:
    """Counts in `left_out`, by cause, all that gives no message. Raises InputError if the file's header is wrong."""
    unwrapper, reassembler = Unwrapper(left_out), Reassembler(left_out)
    for number, (unix_s, link_type, frame) in enumerate(frames_of(capture, left_out), 1):
        if link_type == _EXPORTED_PDU:
            dissector, content = exported_pdu(frame)
            yield Message(number, unix_s, content, dissector or 0)
        elif link_type in _USER_LINK_TYPES:
            yield Message(number, unix_s, frame)
        elif packet := unwrapper.sctp_packet(link_type, frame):
            for (source_port, destination_port), protocol, content in reassembler.messages(packet.content):
                ends = (packet.source, source_port), (packet.destination, destination_port)
                yield Message(number, unix_s, content, protocol, *ends)
    left_out["IP packets that lack a fragment"] += unwrapper.incomplete
    left_out["SCTP fragments of messages that are not whole"] += reassembler.incomplete
