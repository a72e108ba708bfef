"""The order of the solver's phases."""

import numpy as np

from xapps.arrays import Floats, Ints
from xapps.model.plan import Association
from xapps.model.snapshot import Snapshot
from xapps.vexa.algorithms.lagrangian.exchange import exchange, relative_gains
from xapps.vexa.algorithms.lagrangian.prices import update_prices
from xapps.vexa.algorithms.lagrangian.repair import repair
from xapps.vexa.algorithms.lagrangian.state import State, initial_state
from xapps.vexa.algorithms.lagrangian.uncontended import everyone_at_the_top
from xapps.vexa.algorithms.options import NO_OPTIONS, Options
from xapps.vexa.algorithms.problem import pose

# The stiffness of each round. Soft rounds find the prices, and stiff ones squeeze the loads into the budgets.
_FREE = np.array([1e-9])
_FROM_NOTHING = np.geomspace(1.5, 4, 9)
_FROM_PRICES = np.geomspace(0.3, 4, 4)  # the first is softest, or empty cells would look cheap to the first to ask
_FOR_ADMISSION = np.full(30, 4.0)
_SQUEEZE = np.geomspace(5, 15, 4)
_SETTLING = 30.0

_PACE = 0.6  # how much of the way to its marginal price a cell's price moves in a round
_GENTLE_PACE, _BRISK_PACE = 0.3, 0.8
_EXCHANGE_PASSES = 2
_LEAST_GAIN = -0.1  # below this, pushing others aside hardly ever pays


def associate(snapshot: Snapshot, options: Options = NO_OPTIONS) -> Association:
    problem = pose(snapshot, options)
    if association := everyone_at_the_top(problem):
        return association
    state, price = _solve(initial_state(problem), options.cell_price)
    return problem.association(state.players["step"].copy(), state.entries["prbs"], state.entries["share"], price)


def _solve(state: State, last_price: Floats | None) -> tuple[State, Floats]:
    """A plan that fits, and the prices for the next epoch to start from."""
    cells = state.cells
    if last_price is not None and last_price.any():
        return state, _clear(state, last_price, _FROM_PRICES, _GENTLE_PACE)
    update_prices(state, _FREE, 0.0)
    if (cells["load"] <= np.minimum(cells["target"], cells["budget"])).all():
        return state, np.zeros(len(cells))
    # With logarithmic utility, a player that is free to choose spends about 1 on PRBs.
    guess = np.bincount(state.entries["cell"], state.entries["prbs"] > 0, len(cells)) / cells["target"]
    price = _clear(state, guess, _FROM_NOTHING, _PACE)
    if not np.isfinite(_candidates(state, admitted=False)[1]).any():
        return state, price
    # Someone is crowded out. Admission is worth far more than a step, so prices have much further to go.
    longer = _copy(state)
    higher = _clear(longer, price, _FOR_ADMISSION, _BRISK_PACE)
    return longer if _gain(state, longer) > 0 else state, higher


def _copy(state: State) -> State:
    return state._replace(players=state.players.copy(), entries=state.entries.copy(), cells=state.cells.copy())


def _gain(before: State, after: State) -> float:
    return float((after.players["utility"] - before.players["utility"]).sum())


def _clear(state: State, first_price: Floats, rounds: Floats, pace: float) -> Floats:
    """Reach a plan that fits. Returns the prices from before the squeeze, which makes them jump."""
    cells = state.cells
    cells["price"], cells["limit"] = first_price, cells["budget"]
    update_prices(state, rounds, pace)
    price: Floats = cells["price"].copy()
    update_prices(state, _SQUEEZE, _GENTLE_PACE)
    _settle(state)
    return price


def _settle(state: State) -> None:
    cells = state.cells
    cells["slope"] = _SETTLING * (cells["price"] + 1 / cells["target"]) / cells["target"]
    repair(state, np.argsort(-cells["price"], kind="stable"))
    _exchange(state, admitted=False)
    cells["limit"] = np.minimum(
        np.maximum(cells["target"], cells["load"]), cells["budget"]
    )  # an admission may have used the rest
    _exchange(state, admitted=True)


def _exchange(state: State, admitted: bool) -> None:
    for _ in range(_EXCHANGE_PASSES):
        candidates, relative_gain = _candidates(state, admitted)
        if not exchange(state, candidates, relative_gain > _LEAST_GAIN):
            break


def _candidates(state: State, admitted: bool) -> tuple[Ints, Floats]:
    """The admitted who could rise, or the others who could be admitted, by falling relative gain; and that gain."""
    players = state.players
    candidates = np.flatnonzero(((players["step"] >= 0) == admitted) & (players["step"] + 1 < players["steps"]))
    relative_gain = np.empty(len(candidates))
    relative_gains(state, candidates, relative_gain)
    order = np.argsort(-relative_gain, kind="stable")
    return candidates[order], relative_gain[order]
