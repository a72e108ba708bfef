"""Which cells each player may be given in this epoch, what a move would cost it, and its second leg.

Where the RAN can add a secondary node, it divides a player's traffic by what the legs' quotas carry. A second leg then
serves two ends:

- A player that is moved to balance load keeps its primary cell, with no quota. So the move costs it no frame.
- A car that turns a corner can lose 20 dB between two reports, which is sooner than any near-RT loop can answer. So a
  player whose channel swings also holds its next best cell, with a small quota, and its traffic shifts at once.
"""

from dataclasses import dataclass

import numpy as np

from xapps.arrays import Flags, Floats, Ints
from xapps.vexa.estimate import Estimate
from xapps.vexa.params import VexaParams
from xapps.vexa.players import Players


@dataclass(frozen=True, eq=False)
class Links:
    """Shapes are (P, LINKS), as in `Players.link_cell`, unless stated."""

    can_split: Flags  # (P,)
    main_cell: Ints  # (P,) the one that carries its traffic now
    attached: Flags
    usable: Flags
    move_price: Floats


def open_links(
    now: float,
    players: Players,
    estimate: Estimate,
    params: VexaParams,
    barred: Flags,
    takes_handover: Flags,
    takes_leg: Flags,
) -> Links:
    """The flags are by cell."""
    cell, bits_per_prb, primary = players.link_cell, estimate.bits_per_prb * estimate.heard, players.cell[:, 0]
    attached = np.zeros(cell.shape, np.bool_)
    for leg in players.cell.T:
        attached |= cell == leg[:, None]
    attached &= cell >= 0
    planned = players.want_cell[:, 0]
    main_cell = np.where((planned >= 0) & (players.cell == planned[:, None]).any(axis=1), planned, primary)

    allowed = (estimate.heard | (attached & players.unconfirmed[:, None])) & ~barred[cell]
    failing = (bits_per_prb * (attached & allowed)).max(axis=1) < params.failing_link * bits_per_prb.max(axis=1)
    can_split = takes_leg[primary] & (params.second_legs and params.max_legs > 1)
    moving = can_split & (now < players.moving_until)
    dwelling = players.playing & ~moving & (now < players.cells_changed_at + params.handover_dwell_ms / 1e3)
    pinned = ~takes_handover[primary] | players.unconfirmed | (now < players.retry_at) | (dwelling & ~failing)
    avoided = (cell == players.avoided_cell[:, None]) & (now < players.avoided_until)[:, None]
    just_left = players.playing & (now < players.disturbed_at + params.ping_pong_ms / 1e3) & ~failing
    avoided |= (cell == players.came_from[:, None]) & just_left[:, None]
    usable = allowed & (attached | ~(pinned[:, None] | avoided))
    usable |= attached & (~usable.any(axis=1) & allowed.any(axis=1))[:, None]  # in a barred cell until it can leave

    # A handover costs two frames, and a player can spare one in a hundred: another soon after is dearer.
    surcharge = params.handover_surcharge * np.exp(1e3 * (players.disturbed_at - now) / params.handover_surcharge_ms)
    price = params.handover_price * (1 + surcharge) * np.where(failing, params.failing_discount, 1)
    price = np.where(players.playing, np.where(can_split, params.leg_price, price), params.lobby_price)
    move_price = price[:, None] * (cell != main_cell[:, None])
    return Links(can_split, main_cell, attached, usable, move_price)


def second_links(
    now: float, players: Players, rows: Ints, estimate: Estimate, links: Links, params: VexaParams
) -> Ints:
    """For each of these players, the link to hold beside its planned main one, or -1."""
    cell, bits_per_prb, attached = players.link_cell[rows], estimate.bits_per_prb[rows], links.attached[rows]
    main, primary = players.want_cell[rows, :1], cell == players.cell[rows, :1]
    reachable = (bits_per_prb >= params.spare_min_bits) & (now >= players.spare_retry_at[rows, None])
    appeal = bits_per_prb / np.where(primary, params.keep_primary, np.where(attached, params.keep_spare, 1))
    just_left = now < players.disturbed_at[rows, None] + params.ping_pong_ms / 1e3
    came_from = np.where(just_left, players.came_from[rows, None], -1)
    appeal[primary & (main == came_from)] = np.inf  # giving it up would be a ping-pong
    appeal[~(links.usable[rows] & (attached | reachable)) | (cell == main)] = 0
    # Without the primary cell, the second leg is where the handover goes, and one to a weak cell may fail.
    needs_handover = (main != players.cell[rows, :1]) & ~primary & ~attached
    appeal[needs_handover & ((bits_per_prb < params.handover_min_bits) | (cell == came_from))] = 0
    main_bits = players.want_bits_per_prb[rows, :1]
    appeal[(now >= players.moving_until[rows, None]) & ~(primary & (appeal >= main_bits))] = 0
    return np.where(appeal.max(axis=1) > 0, appeal.argmax(axis=1), -1)
