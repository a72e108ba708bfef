"""rtmgr: writes the route table, and pushes it to one endpoint at a time. No I/O.

A new subscription is pushed to everyone as an update. Any other change, and a refresh every 65 s, pushes the whole
table. Each push is a call that holds up all the others until it is answered, or for 200 ms, so one xApp that is slow or
dead makes everyone's routes late, e2term's included. An xApp's first table comes a little after it has registered, and
updates may overtake it.
"""

import itertools
import math
import random
from collections import deque
from collections.abc import Callable, Collection
from typing import NamedTuple

from e2sim.ric.appmgr import XApp
from xapps.ric.frames import RmrMessage
from xapps.ric.message_types import MessageType

PLATFORM = ""  # the endpoint of e2term and the A1 mediator, which answer at once
FIRST_TABLE_S = 0.4
_ANSWER_S = 0.2
_RETRY_S = 1.0
_TRIES = 4
_REFRESH_S = 65.0
_REPLIES = (MessageType.RIC_CONTROL_ACK, MessageType.RIC_CONTROL_FAILURE)


class _Push(NamedTuple):
    endpoint: str
    update: bytes = b""  # or else the whole table, as it is when its turn comes
    tries: int = 1


class _Call(NamedTuple):
    push: _Push
    id: int
    deadline: float


class RouteManager:
    def __init__(self, on_unanswered: Callable[[], None]) -> None:
        self._on_unanswered = on_unanswered
        self._xapps: list[XApp] = []
        self._meids: Collection[str] = ()
        self._table: bytes | None = None  # until something changes
        self._queue: deque[_Push] = deque()
        self._delayed: list[tuple[float, _Push]] = []
        self._call: _Call | None = None
        self._call_ids = itertools.cycle(range(1, 200))
        self._refresh_at = math.inf
        self._random = random.Random(0)
        self.platform = ""  # host:port, by which xApps reach e2term and the A1 mediator
        self.subscriptions: dict[int, str] = {}  # the RMR endpoint of each

    @property
    def backlog(self) -> int:
        return len(self._queue) + len(self._delayed) + bool(self._call)

    def set_xapps(self, now: float, xapps: Collection[XApp], registered: XApp | None = None) -> None:
        self._xapps, self._refresh_at = list(xapps), min(self._refresh_at, now + _REFRESH_S)
        if registered:
            self._delayed.append((now + FIRST_TABLE_S, _Push(registered.routes)))
        self._push_whole_table()

    def set_nodes(self, meids: Collection[str]) -> None:
        self._meids = sorted(meids)
        self._push_whole_table()

    def add_subscription(self, instance: int, rmr: str) -> None:
        self.subscriptions[instance], self._table = rmr, None
        update = _text(["updatert|start", *_subscription_routes(instance, rmr), "updatert|end"])
        self._queue.extend(_Push(endpoint, update) for endpoint in self._endpoints())

    def remove_subscription(self, instance: int) -> None:
        self.subscriptions.pop(instance, None)
        self._push_whole_table()

    def next_push(self, now: float) -> tuple[str, RmrMessage] | None:
        """Where to send what, if it is anyone's turn."""
        self._follow_clock(now)
        while self._queue and not self._call:
            push = self._queue.popleft()
            if push.endpoint not in self._endpoints():
                continue
            message = self.whole_table() if not push.update else _call(push.update)
            if push.endpoint != PLATFORM:
                self._call = _Call(push, next(self._call_ids), now + _ANSWER_S)
                message = message._replace(call_id=self._call.id)
            return push.endpoint, message
        return None

    def on_answer(self, answer: RmrMessage) -> None:
        if self._call and self._call.id == answer.call_id:
            self._call = None

    def whole_table(self) -> RmrMessage:
        self._table = self._table or self._write_table()
        return _call(self._table)

    def _endpoints(self) -> list[str]:
        return [PLATFORM, *(xapp.routes for xapp in self._xapps)]

    def _push_whole_table(self) -> None:
        """To those that have none coming already. The real one repeats itself, which only costs more."""
        self._table = None
        coming = {*self._queue, *(push for _, push in self._delayed)}
        self._queue.extend(push for push in map(_Push, self._endpoints()) if push not in coming)

    def _follow_clock(self, now: float) -> None:
        if self._call and self._call.deadline <= now:
            push, self._call = self._call.push, None
            self._on_unanswered()
            if push.tries < _TRIES:
                self._delayed.append((now + _RETRY_S, push._replace(tries=push.tries + 1)))
        self._queue.extend(push for due_at, push in self._delayed if due_at <= now)
        self._delayed = [(due_at, push) for due_at, push in self._delayed if due_at > now]
        if self._refresh_at <= now:
            self._refresh_at = now + _REFRESH_S
            self._push_whole_table()

    def _write_table(self) -> bytes:
        """xApps come in a new order each time. Of two routes with one key, the later wins."""
        lines = ["newrt|start"]
        lines += [
            f"mse|{kind:d}|-1|{self.platform}" for kind in (MessageType.A1_POLICY_RESP, MessageType.A1_POLICY_QUERY)
        ]
        for xapp in self._random.sample(self._xapps, len(self._xapps)):
            if xapp.has_messages:
                lines.append(f"mse|{MessageType.RIC_CONTROL_REQ:d},{xapp.rmr}|-1|%meid")
                lines += [f"mse|{kind:d}|-1|{xapp.rmr}" for kind in _REPLIES]
            lines += [f"mse|{MessageType.A1_POLICY_REQ:d}|{policy}|{xapp.rmr}" for policy in xapp.policy_types]
        for instance, rmr in self.subscriptions.items():
            lines += _subscription_routes(instance, rmr)
        owners = [f"mme_ar|{self.platform}|{' '.join(self._meids)}"] if self._meids else []
        return _text([*lines, "newrt|end", "meid_map|start", *owners, f"meid_map|end|{len(owners)}"])


def _subscription_routes(instance: int, rmr: str) -> list[str]:
    return [f"mse|{kind:d}|{instance}|{rmr}" for kind in (MessageType.RIC_INDICATION, *_REPLIES)]


def _text(lines: list[str]) -> bytes:
    return ("\n".join(lines) + "\n").encode()


def _call(payload: bytes) -> RmrMessage:
    return RmrMessage(MessageType.RMRRM_TABLE_DATA, payload, is_call=True, call_id=255)
