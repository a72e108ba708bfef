"""The six terms of a frame's latency: equations 15 to 21 of "Toward Scalable VR-Cloud Gaming", taken per frame.

A snapshot holds neither distances nor a cell's processing speed, so those two small terms use the nominal figures
below. They are reported, and take no part in `max_latency_ms`.
"""

from dataclasses import dataclass, fields

import numpy as np

from xapps.arrays import Floats, row_of_entry
from xapps.model.air import AirTimes
from xapps.model.hosting import path_latency_ms
from xapps.model.plan import Association, Placement
from xapps.model.snapshot import Snapshot

NOMINAL_DISTANCE_M = 200.0
NOMINAL_PROCESSING_BPS = 10e9
_LIGHT_M_PER_S = 299_792_458.0


@dataclass(frozen=True, eq=False)
class Latency:
    """Each term is (P,) in milliseconds, on the player's slowest leg, and 0 for a refused player."""

    routing: Floats  # (15) the slowest path in use
    rendering: Floats  # (16) pixels / render rate
    propagation: Floats  # (17) distance / speed of light
    transmission: Floats  # (18) bits / what the cell carries with all its PRBs
    processing: Floats  # (19) bits / the cell's processing speed
    queueing: Floats  # (20) the rest of the mean air time: waiting for a slot, and sharing it

    def of(self, player: int) -> dict[str, float]:
        return {term.name: float(getattr(self, term.name)[player]) for term in fields(self)}


def routing_ms(snapshot: Snapshot, association: Association, placement: Placement) -> Floats:
    slowest = np.zeros(len(association.step))
    owner = association.leg_player[row_of_entry(placement.route_start)]
    np.maximum.at(slowest, owner, path_latency_ms(snapshot, placement)[placement.route_path])
    return slowest


def rendering_ms(snapshot: Snapshot, association: Association, placement: Placement) -> Floats:
    render_rate = np.append(snapshot.nodes.render_rate, np.inf)[placement.engine]
    return np.where(association.admitted, 1e3 * snapshot.video.pixels[association.resolution] / render_rate, 0.0)


def latency(snapshot: Snapshot, association: Association, placement: Placement, air: AirTimes) -> Latency:
    owner, video = association.leg_player, snapshot.video
    leg_bits = association.leg_share * video.pixels[association.resolution[owner]] * video.bits_per_pixel
    cell_bps = snapshot.cells.prbs[association.leg_cell] * association.leg_bits_per_prb * snapshot.slots_per_second
    transmission, processing = np.zeros((2, len(association.step)))
    np.maximum.at(transmission, owner, 1e3 * leg_bits / cell_bps)
    np.maximum.at(processing, owner, 1e3 * leg_bits / NOMINAL_PROCESSING_BPS)
    return Latency(
        routing=routing_ms(snapshot, association, placement),
        rendering=rendering_ms(snapshot, association, placement),
        propagation=association.admitted * 1e3 * NOMINAL_DISTANCE_M / _LIGHT_M_PER_S,
        transmission=transmission,
        processing=processing,
        queueing=(air.mean_ms - transmission).clip(min=0),
    )
