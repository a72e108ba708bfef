"""What each xApp publishes in SDL every epoch. Rows are players; L counts legs.

Every field is a number, a string, a tuple of strings or an array, so that records pack as columns.
"""

from dataclasses import dataclass, field

import numpy as np

from xapps.arrays import Flags, Floats, Ints

LEFT_TO_THE_PLATFORM = "it is left to the platform"  # VEXA's `why` for a stream that it only describes


@dataclass(frozen=True, eq=False)
class RadioRecord:
    """VEXA's plan. A leg is listed if it is planned, in force, or both."""

    epoch: int
    built_on: int  # GEPAR's epoch, or 0
    stamp_ms: int  # of the reports it was decided on
    players: tuple[str, ...]
    resolution: Ints  # (P,) index into the platform's resolutions by rising pixels; -1 if refused
    fps: Ints  # (P,)
    qoe: Floats  # (P,)
    why: tuple[str, ...]  # (P,) why it was refused, or why it has no higher step; one of a few fixed phrases
    leg_start: Ints  # (P + 1,) the planned primary cell comes first
    leg_cell: Ints  # (L,) index into `cells`
    leg_share: Floats  # (L,) 0 for a leg that is about to go
    leg_prbs: Ints  # (L,) a second
    leg_bits_per_prb: Floats  # (L,)
    leg_ue: Ints  # (L,) the UE's number in that cell's reports; -1 while the leg is not in force
    cells: tuple[str, ...]
    cell_load: Floats  # (C,) planned share of downlink PRBs
    cell_price: Floats  # (C,)
    cell_reserved: Floats  # (C,)
    mbps: Floats = field(default_factory=lambda: np.zeros(0))  # (P,) bit rate; 0, or no column, is the nominal one


@dataclass(frozen=True, eq=False)
class PlacementRecord:
    """GEPAR's plan, and how much of it is in force."""

    epoch: int
    built_on: int  # VEXA's epoch
    players: tuple[str, ...]
    engine: Ints  # (P,) index into `nodes`; -1 if it has none
    ready: Flags  # (P,) engine and routes are in force for the legs and quality of epoch `built_on`
    render_ms: Floats  # (P,)
    route_ms: Floats  # (P,) on its slowest path
    max_load_mbps: Floats  # (P,) the most GEPAR can place: infinite if there is no limit, 0 if nothing fits
    why: tuple[str, ...]  # (P,) the reason for that limit, or else for its node; one of a few fixed phrases
    nodes: tuple[str, ...]
    node_use: Floats  # (N, 4) share of each resource
    link_a: tuple[str, ...]  # one entry for each direction
    link_b: tuple[str, ...]
    link_use: Floats  # share of capacity
    fixed_cost: float
    usage_cost: float
    migration_cost: float


@dataclass(frozen=True, eq=False)
class SceneRecord:
    """One AMPS replica's plan, for the cells it owns."""

    epoch: int
    built_on: int  # VEXA's epoch
    players: tuple[str, ...]
    phase_ms: Floats  # (P,) when its frames reach the cell
    air_ms: Floats  # (P,) planned
    attention_qoe: Floats  # (P,) with attention scaled to sum to 1
    uniform_qoe: Floats  # (P,) the same at one resolution for all objects
    cells: tuple[str, ...]
    slot_use: Floats  # (C,) share of downlink PRBs in bursts
    bit_rate_scale: float = 0.0  # below 1 under a policy that tightens the air budget; 0 is the same as 1


@dataclass(frozen=True, eq=False)
class AttentionRecord:
    """AMPS's attention model, saved now and then for its next run. F counts factors, and O objects."""

    ratings: int  # how many it has learned from
    mean: float
    trust: float
    trials: float  # the evidence behind `trust`
    players: tuple[str, ...]
    player_weights: Floats  # (P × (1 + F),) for each, a bias and its factors
    player_steps: Ints  # (P,)
    objects: Ints  # (O,) ids
    object_weights: Floats  # (O × (1 + F),)
    object_steps: Ints  # (O,)


Record = RadioRecord | PlacementRecord | SceneRecord
