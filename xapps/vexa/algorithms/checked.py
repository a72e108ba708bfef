"""Calls an algorithm that may be a user's, and takes only a valid answer."""

import numpy as np

from xapps.model.plan import Association
from xapps.model.registry import InvalidAnswer, attempt, is_column
from xapps.model.snapshot import Snapshot
from xapps.model.validity import association_violations
from xapps.vexa.algorithms import Associator
from xapps.vexa.algorithms.options import Options


def checked_answer(algorithm: Associator, snapshot: Snapshot, options: Options) -> Association:
    """Raises InvalidAnswer, which names the error or the first rule that is broken."""
    answer = attempt(lambda: algorithm(snapshot, options))
    fault = attempt(lambda: _malformed(answer, snapshot, options) or next(association_violations(snapshot, answer), ""))
    if fault:
        raise InvalidAnswer(str(fault))
    return answer


def _malformed(answer: object, snapshot: Snapshot, options: Options) -> str:
    if not isinstance(answer, Association):
        return f"it returned a {type(answer).__name__}, not an Association"
    count, cells, legs = len(snapshot.players.ids), len(snapshot.cells.ids), len(answer.leg_cell)
    columns = dict.fromkeys(["step", "resolution", "fps"], (count, "i")) | {"leg_start": (count + 1, "i")}
    columns |= dict.fromkeys(["leg_cell", "leg_prbs"], (legs, "i")) | {"cell_price": (cells, "f")}
    columns |= dict.fromkeys(["leg_share", "leg_bits_per_prb"], (legs, "f"))
    columns |= {} if answer.bit_rate_bps is None else {"bit_rate_bps": (count, "f")}
    for name, (length, kind) in columns.items():
        if not (is_column(getattr(answer, name), length, kind) and np.isfinite(getattr(answer, name)).all()):
            return f"{name} should be an array of {length} {'whole' if kind == 'i' else 'finite'} numbers"
    if ((answer.leg_cell < 0) | (answer.leg_cell >= cells)).any():
        return "leg_cell should hold indices of the snapshot's cells"
    if (answer.leg_bits_per_prb <= 0).any() or (answer.load_bps(snapshot.video) <= 0)[answer.admitted].any():
        return "every leg's bits per PRB, and every admitted player's bit rate, should be above zero"
    if options.max_step is not None and (answer.step > options.max_step).any():
        return f"player {snapshot.players.ids[(answer.step > options.max_step).argmax()]}: its step is above max_step"
    return ""
