"""The answer to a snapshot, one type for each stage. Indices are the snapshot's; L counts legs."""

from dataclasses import dataclass, field
from functools import cached_property

from xapps.arrays import Flags, Floats, Ints, row_of_entry
from xapps.model.snapshot import Video


@dataclass(frozen=True, eq=False)
class Association:
    """Stage 1. A refused player has step -1, no legs, and a reason."""

    step: Ints  # (P,) on the player's own ladder, from 0
    resolution: Ints  # (P,) -1 if refused
    fps: Ints  # (P,) frames a second; 0 if refused
    leg_start: Ints  # (P + 1,) a player's first leg is its primary cell
    leg_cell: Ints  # (L,)
    leg_share: Floats  # (L,) of the player's traffic
    leg_prbs: Ints  # (L,) a second
    leg_bits_per_prb: Floats  # (L,)
    cell_price: Floats  # (C,) utility that one more PRB a second would buy; zeros from algorithms without prices
    refusals: dict[int, str] = field(default_factory=dict)
    bit_rate_bps: Floats | None = None  # (P,) without it, each stream has its format's nominal rate

    @property
    def admitted(self) -> Flags:
        return self.step >= 0

    def load_bps(self, video: Video) -> Floats:
        """(P,) the bit rate of each stream; 0 if refused."""
        if self.bit_rate_bps is not None:
            return self.bit_rate_bps
        return video.nominal_bps(self.resolution, self.fps)

    @cached_property
    def leg_player(self) -> Ints:
        return row_of_entry(self.leg_start)


@dataclass(frozen=True, eq=False)
class Placement:
    """Stage 2. A route is one leg's share on one path."""

    engine: Ints  # (P,) -1 if refused
    route_start: Ints  # (L + 1,)
    route_path: Ints  # row of the path table
    route_share: Floats  # of the leg's traffic
    path_start: Ints  # the path table: offsets into path_sites
    path_sites: Ints  # from the engine's site to the cell's

    def sites_of(self, route: int) -> Ints:
        path = self.route_path[route]
        return self.path_sites[self.path_start[path] : self.path_start[path + 1]]


@dataclass(frozen=True, eq=False)
class Schedule:
    """Stage 3's slots: a second that repeats.

    A run gives a leg `run_prbs` PRBs in each of `run_length` consecutive slots from `run_slot`. It never wraps.
    """

    phase_ms: Floats  # (P,) when frame 0 reaches the cell
    run_start: Ints  # (L + 1,)
    run_slot: Ints
    run_length: Ints
    run_prbs: Ints


@dataclass(frozen=True, eq=False)
class Plan:
    association: Association
    placement: Placement
    object_resolution: Ints  # one for each entry of the snapshot's scenes; -1 for a refused player's
    schedule: Schedule
    solve_ms: dict[str, float] = field(default_factory=dict)
    proven_gap: dict[str, float] = field(default_factory=dict)  # for each part that was solved by its exact model
    lowered: dict[int, str] = field(default_factory=dict)  # why a later stage took a player below stage 1's step
    hosting_prices: Floats | None = None  # stage 2's, for the next epoch on the same topology to start from
