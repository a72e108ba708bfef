"""Who goes without a claim when a cell cannot carry everyone.

Oldest first is best while all frames fit. Once they do not, the backlog grows and makes every frame late. So legs get
claims from the cheapest up until the cell is full, and the rest share what those leave. One that was left out lately is
the first to be left out again, so that the harm stays with few players.
"""

import numpy as np

from xapps.amps.live.epoch import Epoch
from xapps.arrays import Flags, Floats

_FULL = 0.95  # of planned load, whose link rates are cautious; beyond it, jitter and retransmissions make frames late
_USUAL_MARGIN = 0.2  # what VEXA reserves beyond this is taken to be other traffic
_MEMORY_S = 60.0
_HANDICAP = 4.0


class Triage:
    def __init__(self) -> None:
        self._remembered_until: dict[str, float] = {}

    def left_out(self, now: float, epoch: Epoch, spent: Floats) -> Flags:
        """(L,), given the share of its stream's pixels that each player spends."""
        ids, demand = epoch.players, epoch.demand
        self._remembered_until = lately = {name: end for name, end in self._remembered_until.items() if end > now}
        load = demand.leg_prbs / demand.capacity_prbs[demand.leg_cell] * spent[demand.leg_player]
        handicap = np.array([_HANDICAP if name in lately else 1.0 for name in ids])
        cell_start, legs = demand.by_cell(load * handicap[demand.leg_player])
        cell, total = demand.leg_cell[legs], np.append(0, load[legs].cumsum())
        room = _FULL - (epoch.cell_reserved - _USUAL_MARGIN).clip(min=0)
        left_out = np.zeros(len(legs), np.bool_)
        left_out[legs] = total[1:] - total[cell_start[cell]] > room[cell]
        lately.update((ids[row], now + _MEMORY_S) for row in demand.leg_player[left_out].tolist())
        return left_out
