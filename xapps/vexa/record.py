"""The players' targets as VEXA's SDL record."""

import itertools

import numpy as np

from xapps.arrays import row_starts
from xapps.loop.directory import Network
from xapps.loop.records import RadioRecord
from xapps.model.snapshot import downlink_slots
from xapps.vexa.plan import CellPlan
from xapps.vexa.players import Players


def radio_record(
    players: Players, cells: CellPlan, network: Network, *, epoch: int, built_on: int, stamp_ms: int
) -> RadioRecord:
    """A player that this epoch could not see keeps its last target, and with it its engine and routes.

    Its planned legs come first, and then those that are in force but about to go.
    """
    rows = np.flatnonzero(players.planned)
    want_cell, cell, ue_number = players.want_cell[rows], players.cell[rows], players.ue_number[rows]
    same = (want_cell[:, :, None] == cell[:, None]) & (want_cell >= 0)[:, :, None]
    going = (cell >= 0) & ~same.any(axis=1) & (want_cell[:, :1] >= 0)
    listed, none = np.hstack([want_cell >= 0, going]), np.zeros(cell.shape)
    leg_cell = np.hstack([want_cell, cell])[listed]
    share = np.hstack([players.want_share[rows], none])[listed]
    bits_per_prb = np.hstack([players.want_bits_per_prb[rows], none])[listed]
    legs = listed.sum(axis=1)
    prbs = np.ceil(players.want_bps[rows].repeat(legs) * share / np.maximum(bits_per_prb, 1))
    capacity = np.maximum(network.cells.prbs * downlink_slots(network.slots_per_second, network.tdd_pattern), 1)
    return RadioRecord(
        epoch=epoch,
        built_on=built_on,
        stamp_ms=stamp_ms,
        players=tuple(itertools.compress(players.ids, players.planned.tolist())),
        resolution=players.want_resolution[rows],
        fps=players.want_fps[rows],
        qoe=players.utility[rows],
        why=tuple(players.why[rows].tolist()),
        leg_start=row_starts(legs),
        leg_cell=leg_cell,
        leg_share=share,
        leg_prbs=prbs.astype(np.int64),
        leg_bits_per_prb=bits_per_prb,
        leg_ue=np.hstack([np.where(same, ue_number[:, None], -1).max(axis=2), ue_number])[listed],
        cells=network.cells.ids,
        cell_load=(np.bincount(leg_cell, prbs, len(capacity)) / capacity).clip(max=1),  # a cell can give no more
        cell_price=cells.price,
        cell_reserved=cells.reserved,
        mbps=players.want_bps[rows] / 1e6,
    )
