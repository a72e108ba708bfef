"""What a running network asks of an association beyond the snapshot: history, prices of change, and limits."""

import math
from dataclasses import dataclass

from xapps.arrays import Flags, Floats, Ints


@dataclass(frozen=True, eq=False)
class Incumbent:
    """What is in force now, and what it costs to change. Prices are in QoE."""

    step: Ints  # (P,) -1 unless playing; those playing are lowered, but never refused, to seat a newcomer
    cells: Ints  # (P, max_legs) the cells it is attached to, primary first, padded with -1; newcomers have one too
    pinned: Flags  # (P,) must keep exactly these cells
    handover_price: Floats  # (P,) paid if the primary cell is dropped
    leg_price: float  # paid for each secondary leg that is added
    split_price: float  # paid for each secondary leg that is held, new or not
    step_price: float  # paid if a playing player's step changes
    share: Floats | None = None  # (P, max_legs) of the traffic on each of `cells`; without it, shares move freely
    share_price: float = 0.02  # paid if a player keeps its cells but its traffic is divided anew
    load_price: float = 0.0  # paid for a whole cell's PRBs, even spare ones: they interfere with its neighbours
    headroom: float = 0.03  # share of a budget that no change made by choice may fill, so that noise does not undo it


@dataclass(frozen=True, eq=False)
class Options:
    """Everything is optional: the default plans a snapshot from nothing."""

    max_step: Ints | None = None  # (P,) -1 refuses the player
    weight: Floats | None = None  # (P,) multiplies its QoE; heavier players are also seated first
    resolution_worth: float = 1.0  # multiplies the QoE of steps in resolution
    cell_price: Floats | None = None  # (C,) last epoch's, to start from
    incumbent: Incumbent | None = None
    max_burst_ms: float = math.inf  # above its lowest step, no leg's frame may need the whole cell for longer
    min_leg_share: float = 0.0  # a smaller leg is not worth its signalling


NO_OPTIONS = Options()
