"""submgr: turns REST subscriptions into E2 subscriptions. No I/O.

A REST subscription is answered at once, and holds one E2 subscription for each of its details, whose outcomes go to the
xApp as notifications. A repeated request, as a restarted xApp sends it, is the same REST subscription. A deletion too
is answered at once, and the route is removed only when the node has confirmed it.

The real one merges identical subscriptions of two endpoints, which can deadlock it. Here that is an error.
"""

import itertools
import uuid
from dataclasses import dataclass, field
from http import HTTPStatus
from typing import NamedTuple

from e2sim.ric.rest_models import ClientEndpoint, Directives, RestError, SubscriptionDetail, SubscriptionParams
from xapps.e2 import messages
from xapps.e2.messages import Action, RequestId

MAX_SUBSCRIPTIONS = 60_000  # below the 65,535 instance ids
_DELETION_S = 0.05  # at the least: about a round trip to the node and one to rtmgr


class ToNode(NamedTuple):
    meid: str
    message: messages.Message


class Notification(NamedTuple):
    client: ClientEndpoint
    body: dict[str, object]


class RouteChange(NamedTuple):
    """A request to rtmgr."""

    instance: int
    rmr: str
    wanted: bool


class Merge(NamedTuple):
    meid: str
    endpoints: tuple[str, str]


Output = ToNode | Notification | RouteChange | Merge


class _Content(NamedTuple):
    meid: str
    function: int
    trigger: bytes
    actions: tuple[Action, ...]


@dataclass(eq=False)
class _Rest:
    id: str
    params: SubscriptionParams
    held: dict[int, "_E2"] = field(default_factory=dict)  # by the xApp's own instance id

    @property
    def in_progress(self) -> bool:
        return any(not e2.admitted for e2 in self.held.values())


@dataclass(eq=False)
class _E2:
    content: _Content
    request: RequestId
    rmr: str
    directives: Directives
    tries: int = 0
    deadline: float = 0.0  # for the node's answer
    admitted: bool = False
    deleting_since: float | None = None
    holders: list[tuple[_Rest, int]] = field(default_factory=list)  # several only after a restart


class SubscriptionManager:
    def __init__(self) -> None:
        self._rest: dict[str, _Rest] = {}
        self._rest_by_params: dict[SubscriptionParams, _Rest] = {}
        self._e2: dict[int, _E2] = {}
        self._reports: dict[_Content, _E2] = {}  # only these are ever taken for the same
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

    def unsubscribe(self, now: float, rest_id: str) -> None:
        if (rest := self._rest.get(rest_id)) is None:
            return
        if rest.in_progress:
            raise RestError(HTTPStatus.BAD_REQUEST, "the subscription is still being made")
        for e2 in rest.held.values():
            self._begin_deletion(now, e2)

    def restart(self) -> None:
        """It reads its subscriptions back from Redis, but no longer knows a request that it has seen before."""
        self._rest_by_params.clear()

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

    def on_deleted(self, meid: str, request: RequestId) -> None:
        e2 = self._e2.get(request.instance)
        if e2 and e2.content.meid == meid and e2.deleting_since is not None:
            e2.deadline = e2.deleting_since + _DELETION_S

    def on_node_down(self, meid: str) -> None:
        """Its subscriptions are gone. Only xApps that still await an outcome are told."""
        for e2 in [e2 for e2 in self._e2.values() if e2.content.meid == meid]:
            if e2.admitted:
                self._remove(e2)
            else:
                self._fail(e2, ErrorCause="E2 interface down", ErrorSource="E2Node")

    def expire(self, now: float) -> None:
        waiting = [e2 for e2 in self._e2.values() if not e2.admitted or e2.deleting_since is not None]
        for e2 in (e2 for e2 in waiting if e2.deadline <= now):
            if e2.admitted:
                self._remove(e2)
            elif e2.tries <= e2.directives.retries:
                self._ask(now, e2)
            else:
                self._delete_on_node(e2)  # in case only the answer was lost
                cause = "E2 RICSubscriptionResponse timeout"
                self._fail(e2, ErrorCause=cause, ErrorSource="SUBMGR", TimeoutType="E2-Timeout")

    def describe(self) -> list[dict[str, object]]:
        return [
            {"SubscriptionId": instance, "Meid": e2.content.meid, "ClientEndpoint": [e2.rmr]}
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
        number, rmr = detail.xapp_instance, rest.params.client.rmr
        if (held := rest.held.get(number)) and held.content != content:
            del rest.held[number]
            held.holders.remove((rest, number))
            self._begin_deletion(now, held)
        e2 = rest.held.get(number) or self._reports.get(content) or self._create(now, content, rest.params, number)
        if e2.rmr != rmr:
            self._outputs.append(Merge(content.meid, (e2.rmr, rmr)))
            cause = f"it would be merged with that of {e2.rmr}, which can deadlock submgr: use another ActionID"
            self._notify(rest, number, 0, ErrorCause=cause, ErrorSource="SUBMGR")
        elif e2.deleting_since is not None:
            self._notify(rest, number, 0, ErrorCause="Tracker: its deletion is ongoing", ErrorSource="SUBMGR")
        else:
            if number not in rest.held:
                rest.held[number] = e2
                e2.holders.append((rest, number))
            if e2.admitted:
                self._notify(rest, number, e2.request.instance)

    def _create(self, now: float, content: _Content, params: SubscriptionParams, requestor: int) -> _E2:
        instance = next(instance for instance in self._instances if instance not in self._e2)
        e2 = self._e2[instance] = _E2(content, RequestId(requestor, instance), params.client.rmr, params.directives)
        if all(action.type == "report" for action in content.actions):
            self._reports[content] = e2
        if e2.directives.routed:
            self._outputs.append(RouteChange(instance, e2.rmr, wanted=True))
        self._ask(now, e2)
        return e2

    def _ask(self, now: float, e2: _E2) -> None:
        e2.tries += 1
        e2.deadline = now + e2.directives.timeout_s
        meid, function, trigger, actions = e2.content
        self._outputs.append(ToNode(meid, messages.SubscriptionRequest(e2.request, function, trigger, actions)))

    def _begin_deletion(self, now: float, e2: _E2) -> None:
        if e2.deleting_since is None:
            e2.deleting_since, e2.deadline = now, now + e2.directives.timeout_s
            self._delete_on_node(e2)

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
        self._reports.pop(e2.content, None)
        if e2.directives.routed:
            self._outputs.append(RouteChange(e2.request.instance, e2.rmr, wanted=False))
        for rest, xapp_instance in e2.holders:
            del rest.held[xapp_instance]
            self._forget_if_empty(rest)

    def _forget_if_empty(self, rest: _Rest) -> None:
        if not rest.held:
            del self._rest[rest.id]
            if self._rest_by_params.get(rest.params) is rest:
                del self._rest_by_params[rest.params]

    def _notify(self, rest: _Rest, xapp_instance: int, e2_instance: int, **error: str) -> None:
        outcome = {"XappEventInstanceId": xapp_instance, "E2EventInstanceId": e2_instance, **error}
        body: dict[str, object] = {"SubscriptionId": rest.id, "SubscriptionInstances": [outcome]}
        self._outputs.append(Notification(rest.params.client, body))
