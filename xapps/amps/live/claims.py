"""Turn quotas and phases into the claims of each cell's slot plan."""

import numpy as np

from xapps.amps.slots.problem import Demand
from xapps.arrays import Floats, Ints
from xapps.e2.slot_plan import MAX_BURSTS
from xapps.e2.values import Burst
from xapps.loop.directory import Network

_LEAD_MS = 2.5  # most frames that jitter makes early still find their claim open
# A claim that runs out puts the rest of its frame behind every other claim. So it covers a large frame and its
# retransmissions on a fading link, and only stops a UE whose link has failed from taking the whole cell.
_HEADROOM = 4


def bursts(network: Network, demand: Demand, arrival_ms: Floats, leg_ue: Ints) -> dict[str, tuple[Burst, ...]]:
    """Each frame may take the whole cell from shortly before it is due."""
    start_ms = (arrival_ms[demand.leg_player] - _LEAD_MS) % (1e3 / demand.leg_fps)
    prbs = np.ceil(demand.leg_prbs / demand.leg_fps) * _HEADROOM
    return _by_cell(network, demand, leg_ue, start_ms, prbs, np.full(len(prbs), np.inf))


def even_spread(network: Network, demand: Demand, arrival_ms: Floats, leg_ue: Ints) -> dict[str, tuple[Burst, ...]]:
    """MTPsched: each frame's share of the quota, in a band just wide enough to last until the next frame."""
    prbs, width = np.ceil(demand.leg_prbs / demand.leg_fps), np.ceil(demand.leg_prbs / len(demand.downlink))
    return _by_cell(network, demand, leg_ue, arrival_ms[demand.leg_player], prbs, width)


def _by_cell(
    network: Network, demand: Demand, leg_ue: Ints, start_ms: Floats, prbs: Floats, width: Floats
) -> dict[str, tuple[Burst, ...]]:
    width = np.minimum(width, np.array([cell.prbs for cell in network.cell_details])[demand.leg_cell])
    start_us = (start_ms * 1e3).astype(np.int64) % (1_000_000 // demand.leg_fps)
    table = np.stack([leg_ue, demand.leg_fps, start_us, prbs.astype(np.int64), width.astype(np.int64)], axis=1)
    in_force = (leg_ue >= 0) & (prbs > 0)
    claims: list[dict[int, Burst]] = [{} for _ in network.cells.ids]
    for cell, row in zip(demand.leg_cell[in_force].tolist(), table[in_force].tolist(), strict=True):
        claims[cell][row[0]] = Burst(*row)
    return {cell: tuple(sorted(own.values())[:MAX_BURSTS]) for cell, own in zip(network.cells.ids, claims, strict=True)}
