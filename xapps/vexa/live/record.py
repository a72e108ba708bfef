"""The sessions' targets as VEXA's SDL record."""

from collections.abc import Iterable

import numpy as np

from xapps.arrays import Floats, columns_of, row_starts
from xapps.loop.directory import Network
from xapps.loop.records import RadioRecord
from xapps.model.snapshot import downlink_slots
from xapps.vexa.live.session import NO_STREAM, Session

CELL_GONE = "its cell has left the topology"


def radio_record(
    sessions: Iterable[Session],
    network: Network,
    *,
    epoch: int,
    built_on: int,
    stamp_ms: int,
    cell_price: Floats,
    cell_reserved: Floats,
) -> RadioRecord:
    """A player that this epoch could not see keeps its last target, and with it its engine and routes."""
    index = network.cell_index
    names, whys, counts = [], [], []
    rows: list[tuple[int, int, float]] = []
    legs: list[tuple[int, float, int, float, int]] = []
    for session in sessions:
        if (target := session.target) is None:
            continue
        ues, first = session.ues, len(legs)
        names.append(session.player.id)
        try:
            legs += [
                (index[cell], share, prbs, bits_per_prb, ues[cell].number if cell in ues else -1)
                for cell, share, prbs, bits_per_prb, _ in target.legs
            ]
        except KeyError:
            rows.append((*NO_STREAM, 0.0))
            whys.append(CELL_GONE)
        else:
            rows.append((*target.quality, target.qoe))
            whys.append(target.why)
            if target.legs and not target.has_cells(ues):
                going = ues.keys() - target.cells
                legs += [(index[cell], 0.0, 0, 0.0, ues[cell].number) for cell in sorted(going) if cell in index]
        counts.append(len(legs) - first)

    resolution, fps, qoe = columns_of(rows, 3)
    leg_cell, share, prbs, bits_per_prb, ue = columns_of(legs, 5)
    capacity = network.cells.prbs * downlink_slots(network.slots_per_second, network.tdd_pattern)
    return RadioRecord(
        epoch=epoch,
        built_on=built_on,
        stamp_ms=stamp_ms,
        players=tuple(names),
        resolution=resolution.astype(np.int64),
        fps=fps.astype(np.int64),
        qoe=qoe,
        why=tuple(whys),
        leg_start=row_starts(counts),
        leg_cell=leg_cell.astype(np.int64),
        leg_share=share,
        leg_prbs=prbs.astype(np.int64),
        leg_bits_per_prb=bits_per_prb,
        leg_ue=ue.astype(np.int64),
        cells=network.cells.ids,
        cell_load=np.bincount(leg_cell.astype(np.int64), prbs, len(capacity)) / np.maximum(capacity, 1),
        cell_price=cell_price,
        cell_reserved=cell_reserved,
    )
