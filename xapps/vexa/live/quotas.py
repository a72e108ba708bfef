"""PRB quotas in the whole percent that E2SM-RC speaks, and the book of those in force."""

from collections import Counter

import numpy as np

from xapps.arrays import Floats, Ints
from xapps.vexa.live.session import Leg

_PLANNED_PERCENT = 80  # the rest is for spare legs, for quotas yet to fall, and for a player who must come in at once


def quota_percent(leg_cell: Ints, leg_share_of_cell: Floats) -> Ints:
    """(L,) to the nearest percent. In a full cell they shrink in proportion."""
    exact = 100 * leg_share_of_cell
    exact /= np.maximum(np.bincount(leg_cell, exact)[leg_cell] / _PLANNED_PERCENT, 1)
    return np.maximum(np.round(exact), 1).astype(np.int64)


class QuotaBook:
    """A node refuses quotas that add up to more than 100, so a rise may have to wait for someone's fall."""

    def __init__(self) -> None:
        self._percent: dict[str, dict[str, int]] = {}
        self._total: Counter[str] = Counter()  # by cell
        self._waiting: set[str] = set()
        self._crowded: set[str] = set()  # a rise had to wait there last epoch, so nobody keeps more than it needs

    def start_epoch(self) -> None:
        self._crowded, self._waiting = self._waiting, set()

    def get(self, cell: str, player: str) -> int | None:
        """None if we have set none, or cannot tell."""
        return self._percent[cell].get(player) if cell in self._percent else None

    def put(self, cell: str, player: str, percent: int | None) -> None:
        held = self._percent.setdefault(cell, {})
        self._total[cell] += (percent or 0) - held.pop(player, 0)
        if percent is not None:
            held[player] = percent

    def room(self, cell: str, player: str) -> int:
        """The most that the player could have now."""
        return 100 - self._total[cell] + (self.get(cell, player) or 0)

    def affordable(self, player: str, legs: tuple[Leg, ...]) -> dict[str, int]:
        """By cell. Quotas also divide a player's traffic, so where one does not fit they all shrink alike."""
        scale = 1.0
        for leg in legs:
            if (room := self.room(leg.cell, player)) < leg.percent:
                self._waiting.add(leg.cell)
                scale = min(scale, room / leg.percent)
        return {leg.cell: round(scale * leg.percent) for leg in legs}

    def is_close(self, cell: str, player: str, percent: int) -> bool:
        """Whether the quota in force will do. Zero must be exact, since it closes a leg of a split player."""
        held = self.get(cell, player)
        if not (held and percent):
            return held == percent
        slack = 2 + percent // 3
        return -slack <= held - percent <= (0 if cell in self._crowded else slack)

    def forget(self, cell: str) -> None:
        self._percent.pop(cell, None)
        del self._total[cell]
