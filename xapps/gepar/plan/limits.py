"""What VEXA is told not to exceed.

Once VEXA obeys a limit, the shortage no longer shows. If the limit then lapsed, VEXA would ask again, and routes would
never settle. So a limit stays while VEXA asks for nearly all of it, and reviews try what the player first asked for.
A refused player is not in VEXA's plan and cannot be tried, so a refusal lapses.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from xapps.arrays import Floats
from xapps.gepar.estimate import Estimate
from xapps.gepar.params import GeparParams
from xapps.gepar.plan.draft import Draft
from xapps.loop.table import PlayerTable
from xapps.model.plan import Association

_FORMAT = ("step", "resolution", "fps", "bit_rate_bps")


class Limits:
    """Its table holds only the players who have one."""

    def __init__(self, params: GeparParams) -> None:
        self._params = params
        self.ceiling_mbps: Floats | float = math.inf  # of this epoch's players: what their nodes are near enough for
        self.clear()

    def clear(self) -> None:
        self.why: dict[str, str] = {}
        self._table = PlayerTable(mbps=math.inf, until=math.inf, step=-1, resolution=-1, fps=0, bit_rate_bps=0.0)

    def max_mbps(self, players: tuple[str, ...]) -> Floats:
        if not self.why:
            return np.full(len(players), np.inf)
        return np.append(self._table["mbps"], np.inf)[self._table.rows(players)]

    def binding_ceiling_mbps(self, estimate: Estimate) -> Floats:
        """(P,) VEXA hears of a ceiling only when it comes near it."""
        asked_mbps = estimate.asked.load_bps(estimate.snapshot.video) / 1e6
        return np.where(asked_mbps >= self._params.limit_binds_from * self.ceiling_mbps, self.ceiling_mbps, np.inf)

    def start_epoch(self, now: float, estimate: Estimate) -> None:
        if not self.why:
            return
        table, params, players = self._table, self._params, estimate.snapshot.players.ids
        max_bps, asked_bps = 1e6 * self.max_mbps(players), estimate.asked.load_bps(estimate.snapshot.video)
        binding = (max_bps > 0) & (asked_bps >= params.limit_binds_from * max_bps) & params.incremental
        table["until"][table.rows(players)[binding]] = now + params.limit_hold_ms / 1e3
        self._lift(table.names(np.flatnonzero(table["until"] <= now)))

    def wanted(self, estimate: Estimate) -> Association:
        """VEXA's plan, with each limited player at the most that it has asked for."""
        asked = estimate.asked
        if not self.why:
            return asked
        rows = self._table.rows(estimate.snapshot.players.ids)
        more = (rows >= 0) & (self._table["bit_rate_bps"][rows] > asked.load_bps(estimate.snapshot.video))
        columns: dict[str, Any] = {
            name: np.where(more, self._table[name][rows], getattr(asked, name)) for name in _FORMAT
        }
        return replace(asked, **columns)

    def update(self, now: float, draft: Draft, reviewed: bool) -> None:
        """A review was planned for what the limited players want, so its limits replace theirs."""
        table = self._table
        players, wanted = draft.estimate.snapshot.players.ids, self.wanted(draft.estimate)
        if reviewed:
            in_full = (draft.booked.engine >= 0) & np.isfinite(self.max_mbps(players))
            self._lift([players[row] for row in np.flatnonzero(in_full).tolist() if row not in draft.limits])
        for player, why in draft.limits.items():
            row = table.add(players[player])
            self.why[players[player]] = why
            table["mbps"][row], table["until"][row] = draft.mbps[player], now + self._params.limit_hold_ms / 1e3
            for name in _FORMAT:
                table[name][row] = getattr(wanted, name)[player]

    def _lift(self, players: list[str]) -> None:
        self._table.remove(players)
        for player in players:
            del self.why[player]
