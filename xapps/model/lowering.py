"""Taking players down their ladders, when a later stage cannot give them what stage 1 did."""

from dataclasses import replace

import numpy as np

from xapps.arrays import Ints, row_of_entry, row_starts
from xapps.model.ladder import ladders
from xapps.model.plan import Association, Placement
from xapps.model.snapshot import Snapshot


def lowered(snapshot: Snapshot, asked: Association, step: Ints, reasons: dict[int, str]) -> Association:
    """The association with no player above `step`, where -1 refuses it for its entry in `reasons`.

    Legs keep their shares and give up the PRBs that they no longer need. The new quota is whole PRBs a frame, or now
    and then a frame would wait for the next one's grant.
    """
    ladder, owner = ladders(snapshot.video, snapshot.players), asked.leg_player
    rung, served, short = (np.arange(len(step)), step.clip(min=0)), step >= 0, step < asked.step
    resolution = np.where(served, np.where(short, ladder.resolution[rung], asked.resolution), -1)
    fps = np.where(served, np.where(short, ladder.fps[rung], asked.fps), 0)
    leg_bits = (snapshot.video.pixels[resolution] * snapshot.video.bits_per_pixel)[owner] * asked.leg_share
    needed = np.ceil(leg_bits / np.maximum(asked.leg_bits_per_prb, 1e-9) - 1e-9).clip(min=1) * fps[owner]
    prbs = np.where(short[owner], np.minimum(needed, asked.leg_prbs), asked.leg_prbs).astype(np.int64)
    kept = served[owner]
    return replace(
        asked,
        step=np.minimum(step, asked.step),
        resolution=resolution,
        fps=fps,
        leg_start=row_starts(np.diff(asked.leg_start) * served),
        leg_cell=asked.leg_cell[kept],
        leg_share=asked.leg_share[kept],
        leg_prbs=prbs[kept],
        leg_bits_per_prb=asked.leg_bits_per_prb[kept],
        refusals=asked.refusals | {player: why for player, why in reasons.items() if not served[player]},
    )


def without_refused(placement: Placement, before: Association, after: Association) -> Placement:
    """A placement for `before`, made valid for `after`, which was lowered from it."""
    legs = after.admitted[before.leg_player]
    routes = legs[row_of_entry(placement.route_start)]
    return replace(
        placement,
        engine=np.where(after.admitted, placement.engine, -1),
        route_start=row_starts(np.diff(placement.route_start)[legs]),
        route_path=placement.route_path[routes],
        route_share=placement.route_share[routes],
    )
