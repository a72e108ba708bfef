"""e2mgr: which nodes count as connected, and which may not come back yet. No I/O.

A node that has left is refused during a clean-up period. After e2term restarts, e2mgr takes a while to disconnect the
nodes that it had. One that has set up again by then is disconnected too, and is never told.
"""

import math
from collections.abc import Collection

_RESTART_SHARE = 0.2  # of the hold: how long after a restart the former nodes are disconnected


class NodeStates:
    def __init__(self, hold_s: float) -> None:
        self._hold_s = hold_s
        self._left_at: dict[str, float] = {}
        self._stale: Collection[str] = ()
        self._stale_until = math.inf
        self.connected: set[str] = set()

    def admits(self, now: float, meid: str) -> bool:
        return now >= self._left_at.get(meid, -math.inf) + self._hold_s

    def connect(self, meid: str) -> None:
        self.connected.add(meid)
        self._left_at.pop(meid, None)

    def disconnect(self, now: float, meid: str) -> None:
        self.connected.discard(meid)
        self._left_at[meid] = now

    def on_restart(self, now: float, former: Collection[str]) -> None:
        self._stale, self._stale_until = former, now + _RESTART_SHARE * self._hold_s

    def take_stale(self, now: float) -> list[str]:
        """Once it is time: the former nodes that are connected, and must be disconnected like the rest."""
        if now < self._stale_until:
            return []
        stale, self._stale, self._stale_until = self._stale, (), math.inf
        self._left_at.update(dict.fromkeys(stale, now))
        return [meid for meid in stale if meid in self.connected]
