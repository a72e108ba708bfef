"""Controls that await their replies. No I/O.

A reply comes with a new RMR transaction id, so it is matched by E2AP's request id: the instance half routes it to us,
and the requestor half is a serial number.
"""

import math
from collections import OrderedDict
from typing import NamedTuple

from xapps.e2.messages import RequestId
from xapps.loop.ran import NodeControl

_REQUESTORS = 65535


class _Pending(NamedTuple):
    request: NodeControl
    instance: int
    deadline: float


class PendingControls:
    def __init__(self, timeout_s: float) -> None:
        self._timeout_s = timeout_s
        self._pending: OrderedDict[int, _Pending] = OrderedDict()  # by requestor, oldest first
        self._requestor = 0

    @property
    def next_deadline(self) -> float:
        return next(iter(self._pending.values())).deadline if self._pending else math.inf

    def open(self, now: float, request: NodeControl, instance: int) -> RequestId | None:
        """None if every id is in use."""
        requestor = self._requestor % _REQUESTORS + 1
        if requestor in self._pending:
            return None
        self._requestor = requestor
        self._pending[requestor] = _Pending(request, instance, now + self._timeout_s)
        return RequestId(requestor, instance)

    def close(self, node: str, request_id: RequestId) -> NodeControl | None:
        """The control that a reply answers; None if the reply is late, repeated or someone else's."""
        pending = self._pending.get(request_id.requestor)
        if pending is None or (pending.request.node, pending.instance) != (node, request_id.instance):
            return None
        return self._pending.pop(request_id.requestor).request

    def expire(self, now: float) -> list[NodeControl]:
        expired = []
        while self.next_deadline <= now:
            expired.append(self._pending.popitem(last=False)[1].request)
        return expired
