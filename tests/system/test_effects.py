"""What one control does to a player. The test is the only xApp, so nothing else can be the cause."""

import socket

import pytest

from e2sim.ran.profiles import capabilities_of
from e2sim.scenarios.network import Ran
from tests.support.system import running
from tests.support.wireshark import dissect  # noqa: F401
from vrcg.demo.ports import LOOPBACK
from xapps.e2 import e2ap, messages
from xapps.e2.advertise import advertise
from xapps.e2.client import NodeClient
from xapps.e2.values import Burst, Guami, PrbQuota, SlotPlan, UeId, UeKind
from xapps.ric import frames
from xapps.ric.message_types import MessageType

CELL, PLMN = "gnb_001_001_00000001", bytes.fromhex("00f110")
# Six players whose frames all come at once, and share the cell in turn.
CROWD = {
    "radio": {"sight": "always", "shadowing": False, "fading_db": 0, "scheduler": "round_robin"},
    "players": {
        "fixed_quality": {"resolution": "2K", "fps": 60},
        "lobby_s": 0,
        "listed": [{"id": f"u{n}", "at": [20, n], "phase_ms": 0} for n in range(6)],
    },
}


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    folder = tmp_path_factory.mktemp("effects")
    with running(folder, CROWD, xapps=(), pcap=folder / "e2.pcap") as rig:
        rig.let_pass(0.5)
        yield rig


def send(rig, control):
    """As an xApp does: over RMR, to the RIC."""
    applied = rig.applied(control.kind)
    encoded = NodeClient(advertise(capabilities_of(Ran()))).control(control)
    pdu = e2ap.encode(messages.ControlRequest(messages.RequestId(1, 1), *encoded, ack=False))
    with socket.create_connection((LOOPBACK, rig.parts["ric"].ports["rmr"])) as link:
        link.sendall(frames.encode(frames.RmrMessage(MessageType.RIC_CONTROL_REQ, pdu, meid=CELL)))
    rig.until(lambda: rig.applied(control.kind) > applied, f"the {control.kind} to be applied")
    rig.let_pass(0.1)


def test_a_quota_changes_throughput_and_wireshark_reads_that_quota(rig, dissect):  # noqa: F811
    ue = UeId(UeKind.GNB, rig.players()["u0"]["ue"], Guami(PLMN, 1, 1, 0))
    free = rig.delivery("u0", 1)
    send(rig, PrbQuota(ue, PLMN, min_percent=1, max_percent=2))
    capped, neighbour = rig.delivery("u0", 1), rig.delivery("u1", 0.5)
    send(rig, PrbQuota(ue, PLMN, min_percent=7, max_percent=100))
    restored = rig.delivery("u0", 1)
    assert capped.mbps < 0.5 * free.mbps
    assert min(restored.mbps, neighbour.mbps) > 0.8 * free.mbps > 30

    capture = dissect(rig.setup.pcap, where="e2ap.ric_Style_Type == 2 && e2ap.RICcontrolRequest_element")
    assert [packet.values("e2ap.valueInt") for packet in capture.packets] == [[1, 2, 0], [7, 100, 0]]


def test_a_slot_plan_changes_latency_until_it_is_withdrawn(rig):
    unplanned = rig.delivery("u5", 2)
    first_in_line = Burst(rig.players()["u5"]["ue"], per_second=60, start_us=0, prbs=2000, width=273)
    send(rig, SlotPlan(60_000, (first_in_line,)))
    planned = rig.delivery("u5", 2)
    send(rig, SlotPlan(0, ()))
    assert planned.air_ms < 0.7 * min(unplanned.air_ms, rig.delivery("u5", 2).air_ms)
    assert planned.frames_per_second > 55
