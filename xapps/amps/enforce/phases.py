"""Move render phases so that frames reach their cells when planned.

The platform's phase is when rendering starts. Every epoch starts from the phases in force, so a restart moves nobody
who was well placed.
"""

import math
from collections.abc import Collection, Sequence

import numpy as np

from xapps.amps.estimate.load import Load
from xapps.amps.params import AmpsParams
from xapps.arrays import Floats
from xapps.loop.actions import SetPhases
from xapps.loop.platform import PhaseSetting
from xapps.loop.table import PlayerTable


class PhaseEnforcer:
    def __init__(self, table: PlayerTable, params: AmpsParams) -> None:
        self._table, self._params = table, params
        self._asked: dict[str, float] = {}  # phases that the platform's stream may not show yet
        self._in_flight = False
        self._next_turn_at = -math.inf

    def take_turn(self, now: float) -> bool:
        """Whether phases may move in this epoch."""
        if not self._params.move_phases or self._in_flight or now < self._next_turn_at:
            return False
        self._next_turn_at = now + self._params.phase_period_ms / 1e3
        return True

    def hold(self, now: float, players: Sequence[str]) -> None:
        rows = self._table.rows(players)
        self._table["phase_held_until"][rows[rows >= 0]] = now + self._params.phase_dwell_ms / 1e3

    def unconfirmed(self) -> Collection[str]:
        """The players of the last answered call. From now on, only the platform's word counts for them."""
        if self._in_flight:
            return ()
        asked, self._asked = self._asked, {}
        return asked.keys()

    def calls(self, now: float, load: Load, arrival_ms: Floats) -> list[SetPhases]:
        moved = np.flatnonzero(arrival_ms != load.demand.phase_ms)
        if not len(moved) or self._params.dry_run:
            return []
        rows, start_ms = load.rows[moved], (arrival_ms - load.transit_ms)[moved] % (1e3 / load.demand.fps[moved])
        players = self._table.names(rows)
        self._asked, self._in_flight = dict(zip(players, start_ms.tolist(), strict=True)), True
        self._table["phase_ms"][rows] = start_ms
        self.hold(now, players)  # also if it is refused, so that it is asked again at most once in a dwell time
        return [SetPhases(tuple(map(PhaseSetting._make, self._asked.items())))]

    def on_outcome(self) -> None:
        self._in_flight = False
