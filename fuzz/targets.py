"""What must hold for any bytes at all. Each target raises only if it finds a bug; the tests run them too."""

import json
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from tests.support import e2_samples as samples
from xapps.e2 import e2ap, kpm_read, kpm_scan
from xapps.e2 import messages as m
from xapps.e2.client import NodeClient
from xapps.e2.describe import KINDS, describe
from xapps.e2.errors import E2Error, RefusedError
from xapps.ric import frames, routes

_AGENT, _CLIENT = samples.ends()
_CONVERSATION = samples.conversation()
_OWN_NAME = "xapp:4560"


def pdu(data: bytes) -> None:
    """A PDU that decodes can be written back, and either end can act on it."""
    try:
        message = e2ap.decode(data)
    except E2Error:
        return
    json.dumps(describe("e2ap", data), allow_nan=False)
    assert e2ap.decode(e2ap.encode(message)) == message
    match message:
        case m.SetupRequest():
            NodeClient(message.functions)
        case m.Indication():
            with suppress(E2Error):
                _CLIENT.report(message.header, message.message, samples.UE_NAMES, samples.STAMP_MS)
        case m.SubscriptionRequest():
            with suppress(RefusedError):
                _AGENT.subscription(message)
        case m.ControlRequest():
            with suppress(RefusedError):
                _AGENT.control(message)


def payload(data: bytes) -> None:
    """The first byte chooses the kind of payload."""
    with suppress(E2Error):
        json.dumps(describe(list(KINDS)[sum(data[:1]) % len(KINDS)], data[1:]), allow_nan=False)


def kpm_report(data: bytes) -> None:
    """Whatever the fast path accepts, the general decoder reads in the same way."""
    if (fast := kpm_scan.scan(data)) is None:
        with suppress(E2Error):
            kpm_read.decode_report(0, data)
        return
    general = kpm_read.read_table(data)
    assert (fast.names, fast.ues) == (general.names, general.ues)
    assert np.array_equal(fast.values, general.values, equal_nan=True)


def rmr_frame(data: bytes) -> None:
    """A frame that decodes can be answered, and how TCP cuts the stream changes nothing."""
    cut = sum(data[-1:]) * len(data) // 256
    assert _split(data) == _split(data[:cut], data[cut:])
    try:
        frame = frames.decode(data)
    except frames.FrameError:
        return
    assert frames.decode(frames.encode(frame)) == frame


def _split(*reads: bytes) -> list[bytes | None]:
    splitter, found = frames.Splitter(), []
    try:
        for read in reads:
            for frame in splitter.feed(read):
                found.append(frame)
    except frames.FrameError:
        found.append(None)
    return found


def route_table(data: bytes) -> None:
    """Every verdict can be sent, and every destination is a host and a port."""
    table = routes.RouteTable([_OWN_NAME])
    for verdict in table.feed(data.decode(errors="replace")):
        verdict.payload()
    for message_type in (12040, 12050):
        for endpoint in table.destinations(message_type, 7, "gnb_1"):
            routes.split_endpoint(endpoint)


def _payloads() -> list[bytes]:
    setup, subscription, report = (_CONVERSATION[name] for name in ("setup", "ue subscription", "ue report"))
    controls = [_CONVERSATION[control.kind] for control in samples.CONTROLS]
    by_kind = {
        "kpm-trigger": [subscription.trigger],
        "kpm-action": [subscription.actions[0].definition],
        "kpm-header": [report.header],
        "kpm-message": [report.message],
        "kpm-function": [setup.functions[0].definition],
        "rc-header": [control.header for control in controls[:2]],
        "rc-message": [control.message for control in controls[:-1]],
        "rc-function": [setup.functions[1].definition],
        "slot-plan": [controls[-1].message],
    }
    return [bytes([list(KINDS).index(kind)]) + each for kind, payloads in by_kind.items() for each in payloads]


_FRAME = frames.encode(
    frames.RmrMessage(12050, b"payload", 7, "gnb_1", b"t1", _OWN_NAME, "127.0.0.1:4560", True, 3, b"tr")
)
_TABLE = b"""newrt|start|table-1
mse|12050|7|a.example:4560,b.example:4560;[::1]:4561
mse|12040,xapp:4560|-1|%meid # controls
rte|12041|c.example:4560
newrt|end|3
meid_map|start|map-1
mme_ar|e2term.example:38000|gnb_1 gnb_2
mme_del|gnb_2
meid_map|end|2
updatert|start|patch-1
del|12041|-1
updatert|end|1
"""


class Target(NamedTuple):
    check: Callable[[bytes], None]
    seeds: list[bytes]


TARGETS = {
    "e2ap": Target(pdu, [e2ap.encode(message) for message in _CONVERSATION.values()]),
    "payload": Target(payload, _payloads()),
    "kpm-report": Target(kpm_report, [_CONVERSATION[name].message for name in ("ue report", "cell report")]),
    "rmr-frame": Target(rmr_frame, [_FRAME, _FRAME * 2]),
    "route-table": Target(route_table, [_TABLE]),
}
