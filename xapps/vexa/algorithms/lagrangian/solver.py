"""The order of the market's phases, from nothing or from a plan in force."""

import numpy as np

from xapps.arrays import Floats, Ints
from xapps.model.plan import Association
from xapps.model.snapshot import Snapshot
from xapps.vexa.algorithms.lagrangian.bargaining import bargain, resume
from xapps.vexa.algorithms.lagrangian.exchange import appraise, exchange
from xapps.vexa.algorithms.lagrangian.plenty import everyone_at_the_top
from xapps.vexa.algorithms.lagrangian.repair import repair
from xapps.vexa.algorithms.lagrangian.state import Market, open_market
from xapps.vexa.algorithms.options import NO_OPTIONS, Options
from xapps.vexa.algorithms.problem import pose

# The stiffness of each round. Soft rounds find the prices, and stiff ones squeeze the loads into the budgets.
_FREE = np.array([1e-9])
_FROM_NOTHING = np.geomspace(1.5, 4, 9)
_FROM_PRICES = np.geomspace(0.3, 4, 4)  # the first is softest, or empty cells would look cheap to the first to ask
_FOR_SEATS = np.full(30, 4.0)
_SQUEEZE = np.geomspace(5, 15, 4)
_SETTLING = 30.0

_PACE = 0.6  # how much of the way to its marginal price a cell's price moves in a round
_GENTLE_PACE, _BRISK_PACE = 0.3, 0.8
_EXCHANGE_PASSES = 2
_LEAST_APPEAL = -0.1  # below this, pushing others aside hardly ever pays


def associate(snapshot: Snapshot, options: Options = NO_OPTIONS) -> Association:
    problem = pose(snapshot, options)
    if options.incumbent is None and (association := everyone_at_the_top(problem)):
        return association
    market = open_market(problem, options)
    if options.incumbent is None:
        market, price = _solve(market, options.cell_price)
    else:
        resume(market, options.incumbent.step.astype(np.int64))
        market, price = _improve(market, options.cell_price)
    return problem.association(market.players["step"].copy(), market.entries["prbs"], market.entries["share"], price)


def _improve(in_force: Market, last_price: Floats | None) -> tuple[Market, Floats]:
    """The better of the plan in force, mended, and one that bargaining reaches from it."""
    cells = in_force.cells
    cells["target"] = np.maximum(cells["target"], np.minimum(cells["load"], cells["budget"]))
    bargained, price = _solve(_copy(in_force), last_price)
    cells["price"] = price
    _settle(in_force)
    return bargained if _gain(in_force, bargained) > in_force.share_price + 1e-5 else in_force, price


def _solve(market: Market, last_price: Floats | None) -> tuple[Market, Floats]:
    """A plan that fits, and the prices for the next epoch to start from."""
    cells = market.cells
    if last_price is not None and last_price.any():
        return market, _clear(market, last_price, _FROM_PRICES, _GENTLE_PACE)
    bargain(market, _FREE, 0.0)
    if (cells["load"] <= np.minimum(cells["target"], cells["budget"])).all():
        return market, np.zeros(len(cells))
    # With logarithmic QoE, a player that is free to choose spends about 1 on PRBs.
    guess = np.bincount(market.entries["cell"], market.entries["prbs"] > 0, len(cells)) / cells["target"]
    price = _clear(market, guess, _FROM_NOTHING, _PACE)
    if not np.isfinite(_candidates(market, seated=False)[1]).any():
        return market, price
    # Someone is crowded out. A seat is worth far more than a step, so prices have much further to go.
    longer = _copy(market)
    higher = _clear(longer, price, _FOR_SEATS, _BRISK_PACE)
    return longer if _gain(market, longer) > 0 else market, higher


def _copy(market: Market) -> Market:
    return market._replace(players=market.players.copy(), entries=market.entries.copy(), cells=market.cells.copy())


def _gain(before: Market, after: Market) -> float:
    return float((after.players["worth"] - before.players["worth"]).sum())


def _clear(market: Market, first_price: Floats, rounds: Floats, pace: float) -> Floats:
    """Reach a plan that fits. Returns the prices from before the squeeze, which makes them jump."""
    cells = market.cells
    cells["price"], cells["limit"] = first_price, cells["budget"]
    bargain(market, rounds, pace)
    price: Floats = cells["price"].copy()
    bargain(market, _SQUEEZE, _GENTLE_PACE)
    _settle(market)
    return price


def _settle(market: Market) -> None:
    cells = market.cells
    cells["slope"] = _SETTLING * (cells["price"] + 1 / cells["target"]) / cells["target"]
    repair(market, np.argsort(-cells["price"], kind="stable"))
    _exchange(market, seated=False)
    cells["limit"] = np.minimum(np.maximum(cells["target"], cells["load"]), cells["budget"])  # a seat may use headroom
    _exchange(market, seated=True)


def _exchange(market: Market, seated: bool) -> None:
    for _ in range(_EXCHANGE_PASSES):
        candidates, appeal = _candidates(market, seated)
        if not exchange(market, candidates, appeal > _LEAST_APPEAL):
            break


def _candidates(market: Market, seated: bool) -> tuple[Ints, Floats]:
    """Those with a seat who could rise, or those without who could sit, by falling appeal; and that appeal."""
    players = market.players
    candidates = np.flatnonzero(((players["step"] >= 0) == seated) & (players["step"] + 1 < players["steps"]))
    appeal = np.empty(len(candidates))
    appraise(market, candidates, appeal)
    order = np.argsort(-appeal, kind="stable")
    return candidates[order], appeal[order]
