"""What GEPAR says back: whose routes are ready, and whom it cannot carry."""

import math
from itertools import compress

import numpy as np

from xapps.loop.records import PlacementRecord
from xapps.vexa.live.session import Session

_PATIENCE_S = 2.0  # a GEPAR that has been silent this long is not waited for, and its limits lapse


class PlacementFeedback:
    def __init__(self) -> None:
        self.epoch = 0
        self.built_on = 0
        self._heard_at = -math.inf
        self._ready: set[str] = set()
        self._limits: dict[str, tuple[float, str]] = {}

    def expect(self, now: float) -> None:
        """GEPAR has nothing to say before VEXA's first plan, so the wait for it starts there."""
        self._heard_at = max(self._heard_at, now)

    def hear(self, now: float, record: PlacementRecord) -> None:
        self.epoch, self.built_on, self._heard_at = record.epoch, record.built_on, now
        self._ready = set(compress(record.players, record.ready.tolist()))
        self._limits = {
            record.players[row]: (float(record.max_load_mbps[row]), record.why[row])
            for row in np.flatnonzero(np.isfinite(record.max_load_mbps))
        }

    def is_ready(self, now: float, session: Session) -> bool:
        if now > self._heard_at + _PATIENCE_S:
            return True
        return self.built_on >= session.asked_in_epoch and session.player.id in self._ready

    def limits(self, now: float) -> dict[str, tuple[float, str]]:
        """By player, the most Mbit/s that GEPAR can place, and why."""
        return self._limits if now <= self._heard_at + _PATIENCE_S else {}
