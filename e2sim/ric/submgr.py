"""submgr: turns REST subscriptions into E2 subscriptions. No I/O.

A REST subscription is answered at once, and holds one share in an E2 subscription for each of its details. Shares
with the same node, function, trigger and report actions are merged into one E2 subscription, which is deleted with
its last share. Each share's outcome goes to its xApp as a notification. A repeated request, as a restarted xApp
sends it, is the same REST subscription, and its notifications are sent again.
"""

import itertools
import uuid
from dataclasses import dataclass, field
from http import HTTPStatus
from typing import NamedTuple

from e2sim.ric.rest_models import ClientEndpoint, RestError, SubscriptionDetail, SubscriptionParams
from xapps.e2 import messages
from xapps.e2.messages import Action, RequestId

MAX_SUBSCRIPTIONS = 60_000  # below the 65,535 instance ids


class ToNode(NamedTuple):
    meid: str
    message: messages.Message


class Notification(NamedTuple):
    client: ClientEndpoint
    body: dict[str, object]


Output = ToNode | Notification


class _Content(NamedTuple):
    meid: str
    function: int
    trigger: bytes
    actions: tuple[Action, ...]


@dataclass(eq=False)
class _Rest:
    id: str
    params: SubscriptionParams
    shares: dict[int, "_E2"] = field(default_factory=dict)  # by the xApp's own instance id

    @property
    def in_progress(self) -> bool:
        return any(not e2.admitted for e2 in self.shares.values())


@dataclass(eq=False)
class _E2:
    content: _Content
    request: RequestId
    timeout_s: float
    tries_left: int
    deadline: float = 0.0
    admitted: bool = False
    holders: list[tuple[_Rest, int]] = field(default_factory=list)


class SubscriptionManager:
    def __init__(self) -> None:
        self._rest: dict[str, _Rest] = {}
        self._rest_by_params: dict[SubscriptionParams, _Rest] = {}
        self._e2: dict[int, _E2] = {}
        self._mergeable: dict[_Content, _E2] = {}
        self._instances = itertools.cycle(range(1, 65536))
        self._outputs: list[Output] = []

    def __len__(self) -> int:
        return len(self._e2)

    def take_outputs(self) -> list[Output]:
        outputs, self._outputs = self._outputs, []
        return outputs

    def subscribe(self, now: float, params: SubscriptionParams, registered: bool) -> str:
        """Returns the REST id. The node must be connected; `registered` says whether rtmgr knows the xApp."""
        if len(self._e2) + len(self._rest) > MAX_SUBSCRIPTIONS:
            raise RestError(HTTPStatus.SERVICE_UNAVAILABLE, "too many subscriptions")
        rest = self._find(params)
        if rest.in_progress:
            return rest.id
        for detail in params.details:
            if registered or not params.directives.routed:
                self._join(now, rest, detail)
            else:
                self._notify(rest, detail.xapp_instance, 0, ErrorCause="xApp instance not found", ErrorSource="RTMGR")
        self._forget_if_empty(rest)
        return rest.id

    def unsubscribe(self, rest_id: str) -> None:
        if (rest := self._rest.get(rest_id)) is None:
            return
        if rest.in_progress:
            raise RestError(HTTPStatus.BAD_REQUEST, "the subscription is still being made")
        for xapp_instance in list(rest.shares):
            self._leave(rest, xapp_instance)
        self._forget_if_empty(rest)

    def on_answer(self, meid: str, answer: messages.SubscriptionResponse | messages.SubscriptionFailure) -> bool:
        """False if nobody was waiting for it."""
        e2 = self._e2.get(answer.request.instance)
        if e2 is None or e2.admitted or e2.content.meid != meid:
            return False
        if isinstance(answer, messages.SubscriptionFailure):
            cause = f"RICSubscriptionFailure. E2NodeCause: {answer.cause.group} {answer.cause.name}"
            self._fail(e2, ErrorCause=cause, ErrorSource="E2Node")
            return True
        e2.admitted = True
        for rest, xapp_instance in e2.holders:
            self._notify(rest, xapp_instance, e2.request.instance)
        return True

    def on_node_down(self, meid: str) -> None:
        """Its subscriptions are gone. Only xApps that still await an outcome are told."""
        for e2 in [e2 for e2 in self._e2.values() if e2.content.meid == meid]:
            if e2.admitted:
                self._remove(e2)
            else:
                self._fail(e2, ErrorCause="E2 interface down", ErrorSource="E2Node")

    def expire(self, now: float) -> None:
        for e2 in [e2 for e2 in self._e2.values() if not e2.admitted and e2.deadline <= now]:
            if e2.tries_left:
                self._ask(now, e2)
                continue
            self._delete_on_node(e2)  # in case only the answer was lost
            self._fail(
                e2, ErrorCause="E2 RICSubscriptionResponse timeout", ErrorSource="SUBMGR", TimeoutType="E2-Timeout"
            )

    def receiver(self, instance: int) -> str | None:
        """The RMR endpoint for a subscription id. A later route replaces an earlier one, so the last holder wins."""
        e2 = self._e2.get(instance)
        for rest, _ in reversed(e2.holders if e2 else ()):
            if rest.params.directives.routed:
                return rest.params.client.rmr
        return None

    def describe(self) -> list[dict[str, object]]:
        return [
            {
                "SubscriptionId": instance,
                "Meid": e2.content.meid,
                "ClientEndpoint": [rest.params.client.rmr for rest, _ in e2.holders],
            }
            for instance, e2 in self._e2.items()
        ]

    def _find(self, params: SubscriptionParams) -> _Rest:
        if params.id and params.id not in self._rest:
            raise RestError(HTTPStatus.NOT_FOUND, "no such subscription")
        rest = self._rest[params.id] if params.id else self._rest_by_params.get(params)
        if rest is None:
            rest = _Rest(uuid.uuid4().hex, params)
            self._rest[rest.id] = self._rest_by_params[params] = rest
        return rest

    def _join(self, now: float, rest: _Rest, detail: SubscriptionDetail) -> None:
        actions = tuple(Action(action.id, bytes(action.definition) or None, action.type) for action in detail.actions)
        content = _Content(rest.params.meid, rest.params.function, bytes(detail.trigger), actions)
        held = rest.shares.get(detail.xapp_instance)
        if held is not None and held.content != content:
            self._leave(rest, detail.xapp_instance)
        if detail.xapp_instance not in rest.shares:
            e2 = self._mergeable.get(content) or self._create(now, content, rest.params, detail.xapp_instance)
            e2.holders.append((rest, detail.xapp_instance))
            rest.shares[detail.xapp_instance] = e2
        if (e2 := rest.shares[detail.xapp_instance]).admitted:
            self._notify(rest, detail.xapp_instance, e2.request.instance)

    def _create(self, now: float, content: _Content, params: SubscriptionParams, requestor: int) -> _E2:
        instance = next(instance for instance in self._instances if instance not in self._e2)
        e2 = _E2(content, RequestId(requestor, instance), params.directives.timeout_s, params.directives.retries + 1)
        self._e2[instance] = e2
        if all(action.type == "report" for action in content.actions):
            self._mergeable[content] = e2
        self._ask(now, e2)
        return e2

    def _ask(self, now: float, e2: _E2) -> None:
        e2.tries_left -= 1
        e2.deadline = now + e2.timeout_s
        meid, function, trigger, actions = e2.content
        self._outputs.append(ToNode(meid, messages.SubscriptionRequest(e2.request, function, trigger, actions)))

    def _leave(self, rest: _Rest, xapp_instance: int) -> None:
        e2 = rest.shares.pop(xapp_instance)
        e2.holders.remove((rest, xapp_instance))
        if not e2.holders:
            self._delete_on_node(e2)
            self._remove(e2)

    def _delete_on_node(self, e2: _E2) -> None:
        self._outputs.append(
            ToNode(e2.content.meid, messages.SubscriptionDeleteRequest(e2.request, e2.content.function))
        )

    def _fail(self, e2: _E2, **error: str) -> None:
        for rest, xapp_instance in e2.holders:
            self._notify(rest, xapp_instance, 0, **error)
        self._remove(e2)

    def _remove(self, e2: _E2) -> None:
        del self._e2[e2.request.instance]
        self._mergeable.pop(e2.content, None)
        for rest, xapp_instance in e2.holders:
            del rest.shares[xapp_instance]
            self._forget_if_empty(rest)

    def _forget_if_empty(self, rest: _Rest) -> None:
        if not rest.shares:
            del self._rest[rest.id], self._rest_by_params[rest.params]

    def _notify(self, rest: _Rest, xapp_instance: int, e2_instance: int, **error: str) -> None:
        outcome = {"XappEventInstanceId": xapp_instance, "E2EventInstanceId": e2_instance, **error}
        body: dict[str, object] = {"SubscriptionId": rest.id, "SubscriptionInstances": [outcome]}
        self._outputs.append(Notification(rest.params.client, body))
