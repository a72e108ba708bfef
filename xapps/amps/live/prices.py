"""What each player's frames cost the others, in QoE.

A whole cell has a price in three parts: the queueing and interference that grow with its load, what VEXA could buy
with its PRBs, and a steep rise once it is overbooked, as when players fade who have no lower step to take.
"""

import numpy as np

from xapps.amps.slots.problem import Demand
from xapps.arrays import Floats
from xapps.loop.directory import Network
from xapps.loop.records import RadioRecord

_AT_FULL_LOAD = 5.0
_VEXA_WEIGHT = 0.5  # VEXA does not hand out the PRBs that we save, so they are worth less than its own
_VEXA_CAP = 30.0  # its prices leap when it has to refuse someone
_OVERBOOKED_FROM = 0.95
_PER_OVERBOOKING = 60.0


def frame_prices(network: Network, record: RadioRecord, demand: Demand) -> Floats:
    """(P,) for all of the pixels of its stream."""
    reserved, prb_price = np.zeros((2, len(network.cells.ids)))
    for row, cell_id in enumerate(record.cells):
        if (cell := network.cell_index.get(cell_id)) is not None:
            reserved[cell], prb_price[cell] = record.cell_reserved[row], record.cell_price[row]
    cell_price = (
        _AT_FULL_LOAD * demand.cell_load
        + _VEXA_WEIGHT * np.minimum(prb_price * demand.capacity_prbs, _VEXA_CAP)
        + _PER_OVERBOOKING * (demand.cell_load + reserved - _OVERBOOKED_FROM).clip(min=0)
    )
    leg_price = (cell_price / demand.capacity_prbs)[demand.leg_cell] * demand.leg_prbs
    return np.bincount(demand.leg_player, leg_price, len(demand.fps)).astype(np.float64)
