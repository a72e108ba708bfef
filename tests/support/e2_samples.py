"""One sample of each thing that crosses E2, for the tests that hand them to a decoder."""

import numpy as np

from xapps.e2 import causes
from xapps.e2 import measurements as names
from xapps.e2 import messages as m
from xapps.e2.agent import NodeAgent
from xapps.e2.client import NodeClient
from xapps.e2.stamps import call_process_id
from xapps.e2.values import (
    AddSecondary,
    Burst,
    Capabilities,
    Dialect,
    Guami,
    Handover,
    KpmReport,
    PrbQuota,
    ReleaseSecondary,
    SlotPlan,
    UeId,
    UeKind,
)

PLMN = bytes.fromhex("00f110")
STAMP_MS = 1_750_000_000_250
CALL = call_process_id(STAMP_MS)
REQUEST = m.RequestId(123, 4567)
UE = UeId(UeKind.GNB, 70_001, Guami(PLMN, 2, 513, 5), (9,))
DU_UE = UeId(UeKind.GNB_DU, 300)
UE_NAMES = (names.THROUGHPUT, names.PRBS_USED, names.DELAY)
CELL_NAMES = (names.PRBS_USED, names.PRBS_FREE)

HANDOVER = Handover(UE, PLMN, nci=0x19B001)
QUOTA = PrbQuota(DU_UE, PLMN, min_percent=12, max_percent=90, dedicated_percent=3, sst=1, sd=0x00ABCD)
ADD = AddSecondary(UE, PLMN, gnb_id=411)
RELEASE = ReleaseSecondary(UE, PLMN, gnb_id=411, pdu_session=7)
PLAN = SlotPlan(6000, (Burst(70_001, 60, 1500, 820, 273), Burst(2**40 - 1, 120, 8000, 40, 20)))
CONTROLS = (HANDOVER, QUOTA, ADD, RELEASE, PLAN)

UE_REPORT = KpmReport(STAMP_MS, UE_NAMES, (UE, DU_UE), np.array([[25_000.5, 40, np.nan], [np.nan, 70_000, 12.25]]))
CELL_REPORT = KpmReport(STAMP_MS, CELL_NAMES, (), np.array([[200.0, 73.0]]))


def capabilities(dialect=Dialect.STANDARD, controls=CONTROLS):
    return Capabilities(dialect, frozenset(CELL_NAMES), frozenset(UE_NAMES), frozenset(each.kind for each in controls))


def ends(*args, **kwargs):
    """A node, and an xApp's view of it."""
    agent = NodeAgent(capabilities(*args, **kwargs))
    return agent, NodeClient(agent.functions)


def subscription_request(subscription):
    return m.SubscriptionRequest(
        REQUEST, subscription.function, subscription.trigger, (m.Action(1, subscription.action),)
    )


def conversation(dialect=Dialect.STANDARD):
    """Every kind of message, by a name of its own, beginning with the setup."""
    agent, client = ends(dialect)
    kpm, rc, _ = (function.id for function in agent.functions)
    accepted = tuple((function.id, function.revision) for function in agent.functions)

    def indication(report, sequence):
        header, [message] = agent.report(report, 500)
        return m.Indication(REQUEST, kpm, 1, header, message, sequence)

    return {
        "setup": agent.setup(7, m.GnbId(PLMN, 411, 32)),
        "setup response": m.SetupResponse(7, PLMN, 0xABCDE, accepted, ((9, causes.FUNCTION_UNKNOWN),)),
        "setup failure": m.SetupFailure(7, causes.UNSPECIFIED, wait_s=5),
        "ue subscription": subscription_request(client.subscription(True, UE_NAMES, 500)),
        "cell subscription": subscription_request(client.subscription(False, CELL_NAMES, 500)),
        "subscription response": m.SubscriptionResponse(REQUEST, kpm, (1,), ((2, causes.ACTION_UNSUPPORTED),)),
        "subscription failure": m.SubscriptionFailure(REQUEST, kpm, causes.RESOURCE_LIMIT),
        "ue report": indication(UE_REPORT, 1),
        "cell report": indication(CELL_REPORT, 65_535),
        **{each.kind: m.ControlRequest(REQUEST, *client.control(each), call_process=CALL) for each in CONTROLS},
        "control ack": m.ControlAck(REQUEST, rc, call_process=CALL),
        "control failure": m.ControlFailure(REQUEST, rc, causes.CONTROL_INVALID),
        "error": m.ErrorIndication(causes.TRANSFER_SYNTAX, REQUEST, rc, transaction=8),
        "delete": m.SubscriptionDeleteRequest(REQUEST, kpm),
        "delete response": m.SubscriptionDeleteResponse(REQUEST, kpm),
        "delete failure": m.SubscriptionDeleteFailure(REQUEST, kpm, causes.REQUEST_UNKNOWN),
    }
