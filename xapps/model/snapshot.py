"""One planning problem, in columns.

Things refer to each other by index, and -1 means none. Ragged data is a flat array with offsets, so nothing is of
size players × cells. Shapes: P players, C cells, N nodes, K links, R resolutions, F frame rates.
"""

import math
from dataclasses import dataclass

from xapps.arrays import Flags, Floats, Ints

RESOURCES = ("gpu", "cpu", "ram", "net")  # pixels/s, millicores, GB, Mbit/s


@dataclass(frozen=True, eq=False)
class Video:
    """The formats on offer, and how soon a frame is due."""

    resolution_names: tuple[str, ...]  # (R,) by rising pixels
    pixels: Floats  # (R,) both eyes
    quality: Floats  # (R,) the QoE coefficient
    frame_rates: Ints  # (F,) rising; the first is the base
    bits_per_pixel: float
    air_budget_ms: float
    max_latency_ms: float  # bound on rendering + routing + air budget
    encode_rate: float = math.inf  # pixels/s; a frame is encoded at the largest resolution in it
    display_ms: float = 0.0  # decoding and display
    mtp_budget_ms: float = math.inf  # bound on the time from a pose to its picture

    def nominal_bps(self, resolution: Ints, fps: Ints) -> Floats:
        """The bit rate at which a format shows all that it can."""
        return self.pixels[resolution] * self.bits_per_pixel * fps


@dataclass(frozen=True, eq=False)
class Cells:
    ids: tuple[str, ...]
    site: Ints  # (C,)
    prbs: Ints  # (C,) per slot
    reserved: Floats  # (C,) share of downlink PRBs taken off max_load: background traffic and safety margin


@dataclass(frozen=True, eq=False)
class Nodes:
    ids: tuple[str, ...]
    site: Ints  # (N,)
    render_rate: Floats  # (N,) pixels/s
    fixed_cost: Floats  # (N,)
    capacity: Floats  # (N, 4) in the order of RESOURCES
    unit_cost: Floats  # (N, 4)


@dataclass(frozen=True, eq=False)
class Links:
    a: Ints  # (K,) site
    b: Ints  # (K,) site
    mbps: Floats  # (K,) in each direction
    latency_ms: Floats  # (K,)


@dataclass(frozen=True, eq=False)
class Players:
    ids: tuple[str, ...]
    performance: Flags  # (P,) climbs in frame rate rather than resolution
    min_resolution: Ints  # (P,)
    max_resolution: Ints  # (P,)
    max_fps: Ints  # (P,)
    cpu: Floats  # (P,) millicores
    ram: Floats  # (P,) GB
    engine: Ints  # (P,) the node it is on now
    phase_ms: Floats  # (P,) NaN unless its render phase cannot be moved


@dataclass(frozen=True, eq=False)
class Coverage:
    """The cells each player hears, in any order."""

    start: Ints  # (P + 1,)
    cell: Ints
    bits_per_prb: Floats  # what one PRB carries in one slot; above zero


@dataclass(frozen=True, eq=False)
class Scenes:
    """The objects each player has in view."""

    start: Ints  # (P + 1,)
    ids: tuple[str, ...]
    share: Floats  # of the frame
    attention: Floats


@dataclass(frozen=True, eq=False)
class Snapshot:
    video: Video
    sites: tuple[str, ...]
    cells: Cells
    nodes: Nodes
    links: Links
    players: Players
    coverage: Coverage
    scenes: Scenes
    slots_per_second: int
    max_legs: int
    max_load: float
    migration_cost: float
    tdd_pattern: str = "D"  # repeats from slot 0; D and S slots carry downlink, U slots do not

    @property
    def downlink_slots_per_second(self) -> int:
        return downlink_slots(self.slots_per_second, self.tdd_pattern)

    @property
    def prb_budget(self) -> Floats:
        """(C,) PRBs a second that quotas may take."""
        usable: Floats = (self.max_load - self.cells.reserved).clip(min=0)
        return self.cells.prbs * self.downlink_slots_per_second * usable


def downlink_slots(slots: int, tdd_pattern: str) -> int:
    """How many of the first `slots` slots carry downlink."""
    repeats, rest = divmod(slots, len(tdd_pattern))
    return slots - repeats * tdd_pattern.count("U") - tdd_pattern[:rest].count("U")
