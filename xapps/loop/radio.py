"""VEXA's record as the later stages read it: a snapshot and its association."""

from dataclasses import dataclass
from itertools import compress

import numpy as np

from xapps.arrays import Ints, row_of_entry, row_starts
from xapps.loop.directory import Directory
from xapps.loop.records import RadioRecord
from xapps.model.ladder import step_of
from xapps.model.plan import Association
from xapps.model.snapshot import Snapshot


@dataclass(frozen=True, eq=False)
class RadioPlan:
    """The admitted players whom the directory knows, with their planned legs."""

    snapshot: Snapshot
    association: Association
    rows: Ints  # (P,) each player's row in the record
    legs: Ints  # (L,) each leg's entry in the record


def radio_plan(directory: Directory, record: RadioRecord) -> RadioPlan:
    """The record and the directory arrive by different roads, so whatever only one of them knows is left out."""
    assert directory.video is not None, "not ready"
    network = directory.network
    leg_cell = np.array([network.cell_index.get(cell, -1) for cell in record.cells], np.int64)[record.leg_cell]
    leg_row, planned = row_of_entry(record.leg_start), record.leg_share > 0

    keep = np.fromiter(map(directory.players.__contains__, record.players), np.bool_, len(record.players))
    keep &= (record.resolution >= 0) & (record.resolution < len(directory.video.pixels)) & (record.fps > 0)
    keep[leg_row[planned & (leg_cell < 0)]] = False
    leg_count = np.bincount(leg_row[planned], minlength=len(keep))
    keep &= leg_count > 0
    rows, legs = np.flatnonzero(keep), np.flatnonzero(planned & keep[leg_row])

    players = directory.player_columns(record.players if keep.all() else tuple(compress(record.players, keep.tolist())))
    resolution, fps = record.resolution[rows], record.fps[rows]
    given_bps = 1e6 * record.mbps[rows] if len(record.mbps) else np.zeros(len(rows))
    association = Association(
        step=step_of(directory.video, players, resolution, fps),
        resolution=resolution,
        fps=fps,
        leg_start=row_starts(leg_count[rows]),
        leg_cell=leg_cell[legs],
        leg_share=record.leg_share[legs],
        leg_prbs=record.leg_prbs[legs],
        leg_bits_per_prb=record.leg_bits_per_prb[legs],
        cell_price=np.zeros(len(network.cells.ids)),
        bit_rate_bps=np.where(given_bps > 0, given_bps, directory.video.nominal_bps(resolution, fps)),
    )
    return RadioPlan(directory.snapshot(players), association, rows, legs)
