"""Turn quotas and phases into the claims of each cell's slot plan."""

from collections import defaultdict

import numpy as np

from xapps.amps.live.epoch import Epoch
from xapps.arrays import Flags, Floats
from xapps.e2.slot_plan import MAX_BURSTS
from xapps.e2.values import Burst
from xapps.loop.directory import Network

_LEAD_MS = 2.5  # most frames that jitter makes early still find their claim open
# A claim that runs out puts the rest of its frame behind every other claim. So it covers a large frame, and whole slots
# on top for retransmissions, or for traffic that shifts to a spare leg. With more, a failing link makes its cell late.
_HEADROOM, _SPARE_SLOTS = 1.3, 2.5


def bursts(network: Network, epoch: Epoch, arrival_ms: Floats, left_out: Flags) -> dict[str, tuple[Burst, ...]]:
    """Each frame may take the whole cell from shortly before it is due. A leg that is left out claims nothing."""
    demand = epoch.demand
    frame_prbs, slot_prbs = demand.leg_prbs / demand.leg_fps, demand.cell_prbs[demand.leg_cell]
    prbs = np.ceil(_HEADROOM * frame_prbs + _SPARE_SLOTS * slot_prbs) * ~left_out
    return _by_cell(network, epoch, arrival_ms - _LEAD_MS, prbs, np.full(len(prbs), np.inf))


def even_spread(network: Network, epoch: Epoch, arrival_ms: Floats) -> dict[str, tuple[Burst, ...]]:
    """MTPsched: each frame's share of the quota, in a band just wide enough to last until the next frame."""
    demand = epoch.demand
    prbs, width = np.ceil(demand.leg_prbs / demand.leg_fps), np.ceil(demand.leg_prbs / len(demand.downlink))
    return _by_cell(network, epoch, arrival_ms, prbs, width)


def _by_cell(
    network: Network, epoch: Epoch, start_ms: Floats, prbs: Floats, width: Floats
) -> dict[str, tuple[Burst, ...]]:
    """For our cells. `start_ms` is by player, and the others by leg."""
    demand = epoch.demand
    width = np.minimum(width, np.array([cell.prbs for cell in network.cell_details])[demand.leg_cell])
    start_us = (start_ms[demand.leg_player] * 1e3).astype(np.int64) % (1_000_000 // demand.leg_fps)
    table = np.stack([epoch.leg_ue, demand.leg_fps, start_us, prbs.astype(np.int64), width.astype(np.int64)], axis=1)
    wanted = (epoch.leg_ue >= 0) & (demand.leg_prbs > 0) & epoch.our_cells[demand.leg_cell]
    claims: defaultdict[int, dict[int, Burst]] = defaultdict(dict)
    for cell, row in zip(demand.leg_cell[wanted].tolist(), table[wanted].tolist(), strict=True):
        claims[cell][row[0]] = Burst(*row)
    return {network.cells.ids[cell]: tuple(sorted(own.values())[:MAX_BURSTS]) for cell, own in claims.items()}
