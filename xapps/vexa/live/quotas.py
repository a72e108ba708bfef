"""PRB quotas in the whole percent that E2SM-RC speaks, and the book of those in force."""

import numpy as np

from xapps.arrays import Floats, Ints


def quota_percent(leg_cell: Ints, leg_share_of_cell: Floats) -> Ints:
    """(L,) rounded up where the cell has room for that, and never adding up to more than 100."""
    exact = 100 * leg_share_of_cell
    raised = np.ceil(exact)
    fits = np.bincount(leg_cell, raised)[leg_cell] <= 100
    return np.where(fits, raised, np.floor(exact)).astype(np.int64)


class QuotaBook:
    """A node refuses quotas that add up to more than 100, so a rise may have to wait for someone's fall."""

    def __init__(self) -> None:
        self._percent: dict[str, dict[str, int]] = {}
        self._waiting: set[str] = set()
        self._crowded: set[str] = set()  # a rise had to wait there last epoch, so nobody keeps more than it needs

    def start_epoch(self) -> None:
        self._crowded, self._waiting = self._waiting, set()

    def note_waiting(self, cell: str) -> None:
        self._waiting.add(cell)

    def get(self, cell: str, player: str) -> int | None:
        """None if we have set none, or cannot tell."""
        return self._percent.get(cell, {}).get(player)

    def put(self, cell: str, player: str, percent: int | None) -> None:
        if percent is None:
            self._percent.get(cell, {}).pop(player, None)
        else:
            self._percent.setdefault(cell, {})[player] = percent

    def fits(self, cell: str, player: str, percent: int) -> bool:
        held = self._percent.get(cell, {})
        return sum(held.values()) - held.get(player, 0) + percent <= 100

    def is_close(self, cell: str, player: str, percent: int, *, split: bool) -> bool:
        """Whether the quota in force will do. A split player's quotas also divide its traffic, so they are exact."""
        held = self.get(cell, player)
        if held is None:
            return False
        slack = 0 if split else 1 + percent // 5
        return -slack <= held - percent <= (0 if cell in self._crowded else slack)

    def forget(self, cell: str) -> None:
        self._percent.pop(cell, None)
