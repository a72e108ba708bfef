"""Plan when each player's frames reach its cells, and the claim that each leg has on its cell's slots.

A claim is a priority, and the cell serves the oldest first. That is best while all frames fit. Once they do not, the
backlog grows and makes every frame late. So legs get claims from the cheapest up until the cell is full, and the rest
are shed: they share what those leave.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from xapps.amps import algorithms
from xapps.amps.algorithms import Scheduler, Timetable
from xapps.amps.algorithms.slots.bursts import mean_air_ms
from xapps.amps.estimate.load import Load
from xapps.amps.params import AmpsParams
from xapps.arrays import Flags, Floats, Ints
from xapps.loop.table import PlayerTable


class Claims(NamedTuple):
    """One entry for each. From `ue_number` on, these are the fields of a `Burst`."""

    cell: Ints
    player: Ints  # its row in the table
    ue_number: Ints
    per_second: Ints
    start_us: Ints
    prbs: Ints
    width: Ints

    def where(self, entries: Flags | Ints) -> "Claims":
        return Claims(*(column[entries] for column in self))


@dataclass(frozen=True, eq=False)
class SlotTargets:
    timetable: Timetable
    shed: Flags  # (L,)
    claims: Claims  # in our cells


def plan_slots(
    scheduler: Scheduler | None, now: float, load: Load, table: PlayerTable, may_shift: bool, params: AmpsParams
) -> SlotTargets:
    """With no scheduler, phases stay and nothing is claimed."""
    shed = _shed(load, table["shed_until"][load.rows] > now, params)
    demand = replace(
        load.demand,
        leg_prbs=load.demand.leg_prbs * ~shed,
        shift_price=_shift_price(now, load, table, params) if may_shift else load.demand.shift_price,
    )
    if scheduler is None:
        timetable = Timetable(demand.phase_ms, np.zeros_like(demand.leg_prbs))
    else:
        timetable = algorithms.plan_slots(scheduler, demand)
    return SlotTargets(timetable, shed, _claims(load, timetable, shed, params))


def _shift_price(now: float, load: Load, table: PlayerTable, params: AmpsParams) -> Floats:
    """Until its stream starts, a player feels nothing of a shift."""
    rows = load.rows
    free = load.our_players & table["phase_is_free"][rows] & (table["phase_held_until"][rows] <= now)
    return np.where(free, table["playing"][rows] * params.phase_price, np.inf)


def _shed(load: Load, shed_lately: Flags, params: AmpsParams) -> Flags:
    """(L,) One that was shed lately is the first to be shed again, so that the harm stays with few players."""
    demand, room = load.demand, params.shed_above_load - load.other_traffic
    shed = np.zeros(len(demand.leg_cell), np.bool_)
    if (demand.cell_load > room).any():
        share = demand.leg_prbs / demand.capacity_prbs[demand.leg_cell]
        cell_start, legs = demand.by_cell(share * np.where(shed_lately, params.shed_bias, 1.0)[demand.leg_player])
        cell, total = demand.leg_cell[legs], np.append(0, share[legs].cumsum())
        shed[legs] = total[1:] - total[cell_start[cell]] > room[cell]
    return shed


def _claims(load: Load, timetable: Timetable, shed: Flags, params: AmpsParams) -> Claims:
    """A claim that runs out puts the rest of its frame behind every other. One too large lets a failing link hog."""
    demand = load.demand
    slot_prbs = demand.cell_prbs[demand.leg_cell]
    width = slot_prbs if timetable.width is None else np.minimum(timetable.width, slot_prbs)
    prbs = np.ceil(params.claim_headroom * demand.leg_prbs / demand.leg_fps + params.claim_spare_slots * slot_prbs)
    start_us = (1e3 * (timetable.phase_ms - params.claim_lead_ms)).astype(np.int64)[demand.leg_player]
    claims = Claims(
        cell=demand.leg_cell,
        player=load.rows[demand.leg_player],
        ue_number=load.leg_ue,
        per_second=demand.leg_fps,
        start_us=start_us % (1_000_000 // demand.leg_fps),
        prbs=prbs.astype(np.int64) * ~shed,
        width=width,
    )
    return claims.where((load.leg_ue >= 0) & (width > 0) & load.our_cells[demand.leg_cell])


def queued_air_ms(load: Load, targets: SlotTargets) -> Floats:
    """(P,) of a mean frame, served oldest first in the PRBs that other traffic leaves."""
    demand = replace(load.demand, leg_prbs=load.demand.leg_prbs * ~targets.shed, cell_prbs=_prbs_left(load))
    return mean_air_ms(demand, targets.timetable.phase_ms)


def least_air_ms(load: Load, targets: SlotTargets) -> Floats:
    """(P,) of a mean frame that waits for no other, at the width of its claim."""
    demand, claimed, width = load.demand, targets.timetable.width, _prbs_left(load)[load.demand.leg_cell]
    if claimed is not None:
        width = np.where(claimed > 0, np.minimum(claimed, width), width)
    air_ms = np.zeros(len(demand.fps))
    np.maximum.at(air_ms, demand.leg_player, 1e3 * demand.leg_prbs / demand.leg_fps / width / len(demand.downlink))
    return air_ms


def _prbs_left(load: Load) -> Ints:
    return np.maximum((load.demand.cell_prbs * (1 - load.other_traffic)).astype(np.int64), 1)
