"""A spare leg for a player on the move.

A car that turns a corner can lose 20 dB between two reports, which is sooner than any near-RT loop can answer. So a
player whose channel swings also holds its next best cell, with a small quota. The RAN divides traffic by what the
quotas carry, and thus shifts it at once. The planner may then swap the two with no handover.
"""

import math
from collections.abc import Mapping

import numpy as np

from xapps.vexa.live.rates import LinkRates
from xapps.vexa.live.session import Leg, Session, Target

_QUOTA_SHARE = 0.25  # of the main leg's
_KEEP_SPARE = 0.7  # of the best candidate's rate
_KEEP_PRIMARY = 0.5  # giving it up takes a handover
_REACHABLE_BITS = 20.0  # a PRB; a node would refuse a weaker leg
_NO_RETURN_S = 2.1
_SWING_DB = 2.2  # noise makes about 1, walking 1.5 and driving 3
# A car in sight of its cell has a steady channel until the next corner, so each swing counts for a while.
_SWING_COUNTS_S, _MOST_CREDIT_S = 1.5, 20.0


def note_movers(now: float, sessions: list[Session], rates: LinkRates) -> None:
    """`sessions` rise in serial, and `rates` holds links of theirs only."""
    movers = np.unique(rates.player[rates.swing_db > _SWING_DB])
    for row in np.searchsorted([session.serial for session in sessions], movers).tolist():
        session = sessions[row]
        session.moving_until = min(max(session.moving_until, now) + _SWING_COUNTS_S, now + _MOST_CREDIT_S)


def with_spare(now: float, target: Target, session: Session, bits_per_prb: Mapping[str, float]) -> Target:
    """`target` has one leg. `bits_per_prb` is by cell, for the links that are open to the player."""
    (main,) = target.legs
    others = {
        cell: rate
        for cell, rate in bits_per_prb.items()
        if cell != main.cell and (cell in session.ues or (rate >= _REACHABLE_BITS and now >= session.spare_retry_at))
    }
    if not others:
        return target
    returning = main.cell == session.came_from and now < session.disturbed_at + _NO_RETURN_S

    def appeal(cell: str) -> float:
        if cell == session.primary:
            return others[cell] / _KEEP_PRIMARY if not returning else math.inf
        return others[cell] / _KEEP_SPARE if cell in session.ues else others[cell]

    cell = max(others, key=appeal)
    percent = max(1, round(_QUOTA_SHARE * main.percent))
    quota_ratio = percent / max(main.percent, 1)
    kept = main.bits_per_prb / (main.bits_per_prb + quota_ratio * others[cell])
    spare = Leg(cell, 1 - kept, math.ceil(kept * quota_ratio * main.prbs), others[cell], percent)
    legs = main._replace(share=kept, prbs=math.ceil(kept * main.prbs)), spare
    return target._replace(legs=legs, spare=cell)
