"""What GEPAR says back: whose routes are ready, and whom it cannot carry."""

import numpy as np

from xapps.arrays import Flags, Ints
from xapps.loop.records import PlacementRecord
from xapps.vexa.players import NEVER, Players


class Placement:
    def __init__(self, patience_s: float) -> None:
        self.epoch = self.built_on = 0
        self._patience_s = patience_s
        self._heard_at = NEVER
        self._unread: PlacementRecord | None = None

    def expect(self, now: float) -> None:
        """GEPAR has nothing to say before VEXA's first plan, so the wait for it starts there."""
        self._heard_at = max(self._heard_at, now)

    def hear(self, now: float, record: PlacementRecord) -> None:
        self.epoch, self.built_on, self._heard_at, self._unread = record.epoch, record.built_on, now, record

    def note_in(self, now: float, players: Players) -> None:
        """Bring the players' rows up to date."""
        if (record := self._unread) is not None:
            self._unread, rows = None, players.rows_of(record.players)
            players.routed[:], players.placement_limit_bps[:] = False, np.inf
            players.routed[rows[record.ready & (rows >= 0)]] = True
            limited = np.flatnonzero(np.isfinite(record.max_load_mbps) & (rows >= 0))
            players.placement_limit_bps[rows[limited]] = 1e6 * record.max_load_mbps[limited]
            players.placement_why[rows[limited]] = [record.why[row] for row in limited.tolist()]
        if self._is_silent(now):
            players.placement_limit_bps[:] = np.inf

    def is_ready(self, now: float, players: Players, rows: Ints) -> Flags:
        """Whether these players' engines and routes are in force for their targets."""
        return (players.routed[rows] & (self.built_on >= players.asked_in_epoch[rows])) | self._is_silent(now)

    def _is_silent(self, now: float) -> bool:
        return now > self._heard_at + self._patience_s
