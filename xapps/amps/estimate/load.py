"""The load that VEXA's plan puts on each cell: the PRBs that each leg's share of its bit rate takes."""

from dataclasses import dataclass

import numpy as np

from xapps.amps.algorithms import Demand
from xapps.amps.algorithms.slots.problem import downlink_of
from xapps.amps.estimate.players import PlayerEstimator
from xapps.amps.params import AmpsParams
from xapps.arrays import Flags, Floats, Ints
from xapps.loop.directory import Directory
from xapps.loop.radio import radio_plan
from xapps.loop.records import RadioRecord


@dataclass(frozen=True, eq=False)
class Load:
    """All admitted players and all cells, since a replica must plan around those that are not its own."""

    players: tuple[str, ...]
    rows: Ints  # (P,) in the table of players
    demand: Demand  # with every phase held where it is
    transit_ms: Floats  # (P,) from the start of rendering to the cell
    leg_ue: Ints  # (L,) -1 while the UE's number in that cell is not known
    other_traffic: Floats  # (C,) share of downlink PRBs
    our_cells: Flags  # (C,)
    our_players: Flags  # (P,) those whose primary cell is ours


def estimate_load(
    directory: Directory, known: PlayerEstimator, record: RadioRecord, owned: frozenset[str] | None, params: AmpsParams
) -> Load:
    plan, network = radio_plan(directory, record), directory.network
    association, video, players = plan.association, plan.snapshot.video, plan.snapshot.players.ids
    rows, owner = known.table.rows(players), association.leg_player

    # A quota also holds a margin, and a spare leg's carries nothing. It stands in only where no link rate is known.
    rated = association.leg_bits_per_prb > 0
    leg_bps = association.load_bps(video)[owner] * association.leg_share
    leg_prbs = np.divide(leg_bps, association.leg_bits_per_prb, out=association.leg_prbs.astype(float), where=rated)
    downlink = downlink_of(network.slots_per_second, network.tdd_pattern)
    whole_cell = network.cells.prbs[association.leg_cell] * len(downlink)

    transit_ms = known.transit_ms(rows)
    demand = Demand(
        fps=association.fps,
        leg_start=association.leg_start,
        leg_cell=association.leg_cell,
        leg_prbs=np.ceil(np.minimum(leg_prbs, whole_cell) - 1e-6).astype(np.int64),
        cell_prbs=network.cells.prbs,
        slots_per_second=network.slots_per_second,
        downlink=downlink,
        phase_ms=(known.table["phase_ms"][rows] + transit_ms) % (1e3 / association.fps),
        shift_price=np.full(len(rows), np.inf),
        air_budget_ms=video.air_budget_ms,
        params=params,
    )

    # With a number that is the same in every cell, a claim can wait in the next one for the UE to come.
    leg_ue = np.where(record.leg_ue[plan.legs] < 0, known.table["ue_number"][rows][owner], record.leg_ue[plan.legs])
    reserved = dict(zip(record.cells, record.cell_reserved.tolist(), strict=True))
    other_traffic = (np.array([reserved.get(cell, 0.0) for cell in network.cells.ids]) - params.usual_margin).clip(0, 1)
    our_cells = np.array([owned is None or cell in owned for cell in network.cells.ids], np.bool_)
    our_players = our_cells[association.leg_cell[association.leg_start[:-1]]]
    return Load(players, rows, demand, transit_ms, leg_ue, other_traffic, our_cells, our_players)
