"""The E2AP messages we speak. Service-model payloads stay bytes at this level."""

from dataclasses import dataclass
from typing import NamedTuple

from xapps.e2.values import Cause


class RequestId(NamedTuple):
    requestor: int
    instance: int


class RanFunction(NamedTuple):
    id: int
    oid: str
    definition: bytes
    revision: int = 1


class GnbId(NamedTuple):
    plmn: bytes
    gnb_id: int
    bits: int = 22
    cu_up_id: int | None = None
    du_id: int | None = None


class Component(NamedTuple):
    """One of a node's interfaces. `id` is the AMF's name for "ng", and a number for "e1", "f1" and "w1"."""

    interface: str
    id: str | int
    request: bytes = b""
    response: bytes = b""
    accepted: bool = True  # the RIC's verdict, in a setup response


class Action(NamedTuple):
    id: int
    definition: bytes | None = None
    type: str = "report"
    subsequent: tuple[str, str] | None = None  # such as ("continue", "w1ms"): what follows, and the time to wait


@dataclass(frozen=True, slots=True)
class SetupRequest:
    transaction: int
    node: GnbId
    functions: tuple[RanFunction, ...]
    components: tuple[Component, ...]  # at least one


@dataclass(frozen=True, slots=True)
class SetupResponse:
    transaction: int
    plmn: bytes
    ric_id: int  # 20 bits
    accepted: tuple[tuple[int, int], ...] = ()  # function id and revision
    rejected: tuple[tuple[int, Cause], ...] = ()
    components: tuple[Component, ...] = (Component("ng", "amf"),)


@dataclass(frozen=True, slots=True)
class SetupFailure:
    transaction: int
    cause: Cause
    wait_s: int | None = None  # 1, 2, 5, 10, 20 or 60


@dataclass(frozen=True, slots=True)
class SubscriptionRequest:
    request: RequestId
    function: int
    trigger: bytes
    actions: tuple[Action, ...]


@dataclass(frozen=True, slots=True)
class SubscriptionResponse:
    request: RequestId
    function: int
    admitted: tuple[int, ...]
    refused: tuple[tuple[int, Cause], ...] = ()


@dataclass(frozen=True, slots=True)
class SubscriptionFailure:
    request: RequestId
    function: int
    cause: Cause


@dataclass(frozen=True, slots=True)
class SubscriptionDeleteRequest:
    request: RequestId
    function: int


@dataclass(frozen=True, slots=True)
class SubscriptionDeleteResponse:
    request: RequestId
    function: int


@dataclass(frozen=True, slots=True)
class SubscriptionDeleteFailure:
    request: RequestId
    function: int
    cause: Cause


@dataclass(frozen=True, slots=True)
class Indication:
    request: RequestId
    function: int
    action: int
    header: bytes
    message: bytes
    sequence: int | None = None
    type: str = "report"
    call_process: bytes | None = None


@dataclass(frozen=True, slots=True)
class ControlRequest:
    request: RequestId
    function: int
    header: bytes
    message: bytes
    ack: bool | None = True  # None leaves the field out
    call_process: bytes | None = None


@dataclass(frozen=True, slots=True)
class ControlAck:
    request: RequestId
    function: int
    outcome: bytes | None = None
    call_process: bytes | None = None


@dataclass(frozen=True, slots=True)
class ControlFailure:
    request: RequestId
    function: int
    cause: Cause
    outcome: bytes | None = None
    call_process: bytes | None = None


@dataclass(frozen=True, slots=True)
class ErrorIndication:
    cause: Cause | None = None
    request: RequestId | None = None
    function: int | None = None
    transaction: int | None = None


Message = (
    SetupRequest
    | SetupResponse
    | SetupFailure
    | SubscriptionRequest
    | SubscriptionResponse
    | SubscriptionFailure
    | SubscriptionDeleteRequest
    | SubscriptionDeleteResponse
    | SubscriptionDeleteFailure
    | Indication
    | ControlRequest
    | ControlAck
    | ControlFailure
    | ErrorIndication
)
