"""Which cells each player may be given in this epoch, and what a change of cell would cost it."""

from dataclasses import dataclass

import numpy as np

from xapps.arrays import Flags, Floats, Ints, columns_of, row_starts
from xapps.e2.values import Handover
from xapps.vexa.live.circumstances import Circumstances
from xapps.vexa.live.rates import LinkRates
from xapps.vexa.live.session import Session

_FAILING_LINK = 0.5  # of the best link's rate; below this, dwell times give way
_FAILING_DISCOUNT = 0.25  # so that it leaves such a link even while PRBs are plentiful
# A handover costs two frames, and a player can spare one in a hundred: another soon after is dearer.
_SURCHARGE, _SURCHARGE_S = 4.0, 8.0
_SWAP_PRICE = 0.25  # of a main leg and a spare one
_LOBBY_PRICE = 0.01


@dataclass(frozen=True, eq=False)
class Mobility:
    cells: Ints  # (P, max_legs) in force, less any spare
    share: Floats  # (P, max_legs)
    usable: Flags  # by link
    pinned: Flags  # (P,) must keep the cells it has
    handover_price: Floats  # (P,)


def mobility(given: Circumstances, sessions: list[Session], row: Ints, rates: LinkRates) -> Mobility:
    """`row` is each link's place in `sessions`."""
    now, network, max_legs = given.now, given.directory.network, given.max_legs
    cells, share = _legs_in_force(sessions, network.cell_index, max_legs)
    attached = (cells[row] == rates.cell[:, None]).any(axis=1)
    barred = [network.cell_index[cell] for cell in given.policy.barred_cells if cell in network.cell_index]
    allowed = ~np.isin(rates.cell, barred)
    best, best_attached = np.zeros((2, len(sessions)))
    np.maximum.at(best, row, rates.bits_per_prb)
    np.maximum.at(best_attached, row, rates.bits_per_prb * (attached & allowed))

    steerable = {cell for cell, node in given.nodes.items() if Handover.kind in node.controls}
    facts = [
        (s.player.playing, s.moving_until, s.cells_changed_at, s.disturbed_at, s.retry_at, s.primary in steerable)
        for s in sessions
    ]
    playing, moving_until, changed_at, disturbed_at, retry_at, can_move = columns_of(facts, 6)
    has_spare = (now < moving_until) & (max_legs > 1)
    dwelling = (playing > 0) & ~has_spare & (now < changed_at + given.controls.handover_dwell_ms / 1e3)
    failing = best_attached < _FAILING_LINK * best
    pinned = (can_move == 0) | (now < retry_at) | (dwelling & ~failing)
    usable = allowed & (attached | ~(pinned[row] | _shunned(given, sessions, row, rates)))
    open_links, allowed_links = (np.bincount(row, links, len(sessions)) for links in (usable, allowed))
    usable |= attached & ((open_links == 0) & (allowed_links > 0))[row]  # it stays in a barred cell until it can leave

    price = given.controls.handover_price * (1 + _SURCHARGE * np.exp((disturbed_at - now) / _SURCHARGE_S))
    price = np.select([playing == 0, has_spare, failing], [_LOBBY_PRICE, _SWAP_PRICE, _FAILING_DISCOUNT * price], price)
    return Mobility(cells, share, usable, pinned, price)


def _legs_in_force(sessions: list[Session], cell_index: dict[str, int], max_legs: int) -> tuple[Ints, Floats]:
    cells, share = np.full((len(sessions), max_legs), -1, np.int64), np.zeros((len(sessions), max_legs))
    cells[:, 0] = [cell_index.get(session.primary, -1) for session in sessions]
    share[:, 0] = 1
    for row, session in enumerate(sessions):
        if len(session.ues) > 1:
            target = session.target
            names = [cell for cell in session.ues if target is None or cell != target.spare][:max_legs]
            planned = {leg.cell: leg.share for leg in target.legs} if target else {}
            shares = [planned.get(name, 1 / len(names)) for name in names]
            for number, name in enumerate(names):
                cells[row, number], share[row, number] = cell_index.get(name, -1), shares[number] / sum(shares)
    return cells, share


def _shunned(given: Circumstances, sessions: list[Session], row: Ints, rates: LinkRates) -> Flags:
    """By link: its player has lately failed to reach that cell."""
    index, shunned = given.directory.network.cell_index, np.zeros(len(row), np.bool_)
    start = row_starts(np.bincount(row, minlength=len(sessions)))
    for number, session in enumerate(sessions):
        if session.shunned:
            links = slice(start[number], start[number + 1])
            cells = [index.get(cell, -1) for cell, until in session.shunned.items() if until > given.now]
            shunned[links] = np.isin(rates.cell[links], cells)
    return shunned
