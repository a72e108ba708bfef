"""rtmgr: writes the xApps' route table and decides when each is sent it. No I/O.

Every xApp gets the whole table when it changes, and again every 65 s. A push is a call that must be acknowledged; one
that is not is repeated, less and less often. Routes towards xApps are left out: only the stand-in would read them.
"""

import itertools
from collections.abc import Collection
from dataclasses import dataclass

from e2sim.ric.appmgr import XApp
from xapps.ric.frames import RmrMessage
from xapps.ric.message_types import MessageType

_REFRESH_S = 65.0
_FIRST_RETRY_S = 0.2


def route_table(platform: str, xapps: Collection[XApp], meids: Collection[str]) -> str:
    """`platform` is the RMR endpoint of e2term and the A1 mediator."""
    lines = [
        "newrt|start",
        f"mse|{MessageType.A1_POLICY_RESP:d}|-1|{platform}",
        f"mse|{MessageType.A1_POLICY_QUERY:d}|-1|{platform}",
        *(f"mse|{MessageType.RIC_CONTROL_REQ:d},{xapp.rmr}|-1|%meid" for xapp in xapps if xapp.has_messages),
        "newrt|end",
        "meid_map|start",
        *(f"mme_ar|{platform}|{meid}" for meid in meids),
        f"meid_map|end|{len(meids)}",
    ]
    return "\n".join(lines) + "\n"


@dataclass
class _Push:
    due_at: float = 0.0
    retry_s: float = _FIRST_RETRY_S
    call_id: int = 0


class RouteManager:
    def __init__(self) -> None:
        self._table = b""
        self._pushes: dict[str, _Push] = {}  # by the endpoint that takes tables
        self._call_ids = itertools.cycle(range(1, 256))

    def publish(self, table: str, endpoints: Collection[str]) -> None:
        """Everyone is due again, even for the same table: an xApp that registers again has lost its copy."""
        self._table = table.encode()
        self._pushes = {endpoint: _Push() for endpoint in endpoints}

    def due(self, now: float) -> list[tuple[str, RmrMessage]]:
        pushes = []
        for endpoint, push in self._pushes.items():
            if push.due_at <= now:
                push.due_at, push.retry_s = now + push.retry_s, min(2 * push.retry_s, _REFRESH_S)
                push.call_id = next(self._call_ids)
                pushes.append((endpoint, self.table_frame(push.call_id)))
        return pushes

    def table_frame(self, call_id: int = 255) -> RmrMessage:
        return RmrMessage(MessageType.RMRRM_TABLE_DATA, self._table, is_call=True, call_id=call_id)

    def on_answer(self, now: float, answer: RmrMessage) -> None:
        for push in self._pushes.values():
            if push.call_id == answer.call_id and answer.payload.startswith(b"OK"):
                push.due_at, push.retry_s = now + _REFRESH_S, _FIRST_RETRY_S
