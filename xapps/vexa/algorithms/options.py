"""What may be asked of an association beyond the snapshot. Shapes: P players, C cells, E entries of the coverage."""

from dataclasses import dataclass

from xapps.arrays import Flags, Floats, Ints
from xapps.vexa.params import VexaParams


@dataclass(frozen=True, eq=False)
class Running:
    """A running network: what is in force, the bit rates that are open to each player, and the price of change.

    Links that a player may not take now are already left out of the snapshot's coverage.
    """

    params: VexaParams
    admitted: Flags  # (P,) those playing are lowered, but never refused, to admit a newcomer
    step: Ints  # (P,) in force; -1 if it has none
    cell: Ints  # (P,) the one that carries its traffic
    bit_rate_bps: Floats  # (P,) in force
    any_rate: Flags  # (P,) its bit rate can be set; if not, it has the nominal rate of its step
    min_bps: Floats  # (P,) with less, it is refused
    max_bps: Floats  # (P,)
    floor_bps: Floats  # (P,) at which a player has the picture floor
    floor_bonus: Floats  # (P,) what that is worth
    link_max_bps: Floats  # (E,) above this, a frame takes too long on the link
    link_floor_max_bps: Floats  # (E,) the same, where that lifts the player to the floor
    move_price: Floats  # (E,) of moving the player's traffic to the link


@dataclass(frozen=True, eq=False)
class Options:
    """Everything is optional: the default plans a snapshot from nothing."""

    max_step: Ints | None = None  # (P,) -1 refuses the player
    weight: Floats | None = None  # (P,) multiplies its utility; heavier players are also admitted first
    cell_price: Floats | None = None  # (C,) from an earlier plan, to start from
    running: Running | None = None


NO_OPTIONS = Options()
