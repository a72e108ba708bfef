"""What each player's frames cost the others, in QoE.

A whole cell has a price in three parts: the queueing and interference that grow with its load, what VEXA could buy
with its PRBs, and a steep rise once it is overbooked, as when players fade who have no lower step to take.
"""

import numpy as np

from xapps.amps.live.epoch import Epoch
from xapps.arrays import Floats

_AT_FULL_LOAD = 5.0
_VEXA_WEIGHT = 0.5  # VEXA does not hand out the PRBs that we save, so they are worth less than its own
_VEXA_CAP = 30.0  # its prices leap when it has to refuse someone
_OVERBOOKED_FROM = 0.95
_PER_OVERBOOKING = 60.0


def frame_prices(epoch: Epoch) -> Floats:
    """(P,) for all of the pixels of its stream."""
    demand = epoch.demand
    cell_price = (
        _AT_FULL_LOAD * demand.cell_load
        + _VEXA_WEIGHT * np.minimum(epoch.prb_price * demand.capacity_prbs, _VEXA_CAP)
        + _PER_OVERBOOKING * (demand.cell_load + epoch.cell_reserved - _OVERBOOKED_FROM).clip(min=0)
    )
    leg_price = (cell_price / demand.capacity_prbs)[demand.leg_cell] * demand.leg_prbs
    return np.bincount(demand.leg_player, leg_price, len(demand.fps)).astype(np.float64)
