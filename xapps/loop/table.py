"""What a controller keeps about each player, as columns."""

from collections.abc import Iterable, Sequence
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xapps.arrays import Ints


class PlayerTable:
    """Gives each player a row for as long as it stays. A column is replaced when the table grows: do not keep one."""

    def __init__(self, **blank: bool | int | float) -> None:
        """Each keyword is a column, with the value that a newcomer has in it."""
        self._blank = blank
        self._columns = {name: np.full(0, value) for name, value in blank.items()}
        self._row: dict[str, int] = {}
        self._free: list[int] = []
        self._last: tuple[Sequence[str], Ints] | None = None
        self.ids: list[str] = []  # by row; empty for a free one

    def __getitem__(self, column: str) -> NDArray[Any]:
        return self._columns[column]

    def __contains__(self, player: str) -> bool:
        return player in self._row

    def add(self, player: str) -> int:
        """Its row, which is new if it had none."""
        if player not in self._row:
            if not self._free:
                self._grow()
            row = self._row[player] = self._free.pop()
            self.ids[row], self._last = player, None
        return self._row[player]

    def remove(self, players: Iterable[str]) -> None:
        rows = [self._row.pop(player) for player in players if player in self._row]
        if not rows:
            return
        for name, column in self._columns.items():
            column[rows] = self._blank[name]
        for row in rows:
            self.ids[row] = ""
        self._free += rows
        self._last = None

    def rows(self, players: Sequence[str]) -> Ints:
        """-1 for a player that it does not hold. Asking again about the same tuple costs only a comparison."""
        if self._last is not None and self._last[0] == players:
            return self._last[1]
        rows = np.fromiter(map(self._row.get, players, repeat(-1)), np.int64, len(players))
        if isinstance(players, tuple):
            self._last = players, rows
        return rows

    def names(self, rows: Ints) -> list[str]:
        return list(map(self.ids.__getitem__, rows.tolist()))

    def _grow(self) -> None:
        size = len(self.ids)
        added = max(size, 16)
        for name, column in self._columns.items():
            self._columns[name] = np.append(column, np.full(added, self._blank[name]))
        self.ids += [""] * added
        self._free = list(range(size + added - 1, size - 1, -1))
