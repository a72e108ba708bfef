"""What a running xApp says of itself at `GET /status`, for `vrcg doctor` and for people."""

from pydantic import BaseModel

from xapps.runtime.control_loop import ControlLoop

STATUS_PATH = "/status"


class SubscriptionStatus(BaseModel):
    node: str
    cell: str = ""  # none for a CU, whose reports only tell its UEs' ids
    per_ue: bool
    granted: bool
    reports: int  # indications since it was granted
    silent_s: float  # since the last of them
    expected: bool  # false for the per-UE reports of a cell that seems empty
    silent: bool  # reports are expected, and overdue
    ues: int  # in its latest report


class ControlCounts(BaseModel):
    sent: int = 0
    acknowledged: int = 0
    refused: int = 0
    timeout: int = 0
    unanswered: int = 0  # timeouts since the last answer


class Status(BaseModel):
    version: int = 1
    instance: str
    active: bool
    dry_run: bool
    lacks: str  # as the readiness probe says it
    replies_misrouted: bool  # a static route table sends this xApp reports, but not the replies to its controls
    subscriptions: list[SubscriptionStatus]
    controls: dict[str, ControlCounts]  # by E2 node, since it became active


def subscriptions_of(loop: ControlLoop) -> list[SubscriptionStatus]:
    return [
        SubscriptionStatus(
            node=each.node,
            cell=loop.nodes.cell_of(each),
            per_ue=each.request.per_ue,
            granted=bool(each.instance),
            reports=each.silence.reports,
            silent_s=each.silence.silent_s,
            expected=loop.nodes.expects_reports(each),
            silent=each.silence.is_silent,
            ues=loop.nodes.ues_reported(each),
        )
        for each in loop.nodes.subscriptions
    ]


def controls_of(loop: ControlLoop) -> dict[str, ControlCounts]:
    return {
        node: ControlCounts(**counts) for node, counts in loop.controls.counts.items() if node in loop.nodes.clients
    }
