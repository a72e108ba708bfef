"""One of VEXA's records, as AMPS needs it."""

from dataclasses import dataclass

import numpy as np

from xapps.amps.algorithms.slots.problem import Demand
from xapps.arrays import Flags, Floats, Ints
from xapps.loop.directory import Directory
from xapps.loop.platform import Player
from xapps.loop.radio import radio_plan
from xapps.loop.records import RadioRecord


@dataclass(frozen=True, eq=False)
class Epoch:
    """All admitted players and all cells, since a replica must plan around those that are not its own."""

    players: tuple[str, ...]
    demand: Demand
    leg_ue: Ints  # (L,) -1 while the UE's number in that cell is not known
    our_cells: Flags  # (C,)
    our_players: Flags  # (P,) those whose primary cell is ours
    cell_reserved: Floats  # (C,) share of downlink PRBs
    prb_price: Floats  # (C,) QoE that one more PRB a second would buy

    @classmethod
    def of(cls, directory: Directory, record: RadioRecord, owned: frozenset[str] | None) -> "Epoch":
        plan, network = radio_plan(directory, record), directory.network
        demand = Demand.of(plan.snapshot, plan.association)
        our_cells = np.array([owned is None or cell in owned for cell in network.cells.ids], np.bool_)
        our_players = our_cells[demand.leg_cell[demand.leg_start[:-1]]]
        row_of_cell = {cell: row for row, cell in enumerate(record.cells)}
        rows = [row_of_cell.get(cell, -1) for cell in network.cells.ids]
        reserved, price = (np.append(column, 0.0)[rows] for column in (record.cell_reserved, record.cell_price))
        players, leg_ue = plan.snapshot.players.ids, record.leg_ue[plan.legs]
        for leg in np.flatnonzero(leg_ue < 0).tolist():
            leg_ue[leg] = _number_in_every_cell(directory.players[players[demand.leg_player[leg]]])
        return cls(players, demand, leg_ue, our_cells, our_players, reserved, price)


def _number_in_every_cell(player: Player) -> int:
    """With it, a claim can wait in a cell for the UE to come. -1 if its cells name it each in their own way."""
    return player.ues[0].number if len(player.ues) == 1 and not player.ues[0].cell else -1
