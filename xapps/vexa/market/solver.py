"""The order of the market's phases, from nothing or from a plan in force."""

from typing import NamedTuple

import numpy as np

from xapps.arrays import Floats
from xapps.model.plan import Association
from xapps.model.snapshot import Snapshot
from xapps.vexa.market.bargaining import bargain, resume
from xapps.vexa.market.exchange import appraise, exchange
from xapps.vexa.market.repair import repair
from xapps.vexa.market.state import Market, open_market
from xapps.vexa.problem import pose
from xapps.vexa.steering import UNSTEERED, Steering

T = dict(k0=1.5, k1=30, n=20, pace=0.6, passes=2, appeal=-0.05, kx=30, w0=5, w1=30, wn=5)
_FREE = np.array([1e-9])


def associate(snapshot: Snapshot, steering: Steering = UNSTEERED) -> Association:
    problem = pose(snapshot, steering)
    market = open_market(problem, steering)
    if steering.incumbent is None:
        _solve(market, steering.cell_price)
    else:
        resume(market, steering.incumbent.step.astype(np.int64))
        market = _improve(market, steering.cell_price)
    step, entries = market.players["step"].copy(), market.entries
    return problem.association(step, entries["prbs"], entries["share"], market.cells["price"].copy())


def _improve(in_force: Market, last_price: Floats | None) -> Market:
    """The better of the plan in force, mended, and one that bargaining reaches from it."""
    cells = in_force.cells
    cells["target"] = np.maximum(cells["target"], np.minimum(cells["load"], cells["budget"]))
    bargained = in_force._replace(players=in_force.players.copy(), entries=in_force.entries.copy(), cells=cells.copy())
    _solve(bargained, last_price)
    cells["price"] = bargained.cells["price"]
    _settle(in_force, cells["budget"])
    gain = (bargained.players["worth"] - in_force.players["worth"]).sum()
    return bargained if gain > in_force.share_price + 1e-5 else in_force


def _solve(market: Market, last_price: Floats | None) -> None:
    cells = market.cells
    if last_price is not None and last_price.any():
        cells["price"] = last_price
        bargain(market, np.geomspace(T["w0"], T["w1"], T["wn"]), T["pace"])
    else:
        bargain(market, _FREE, 0.0)
        if (cells["load"] <= np.minimum(cells["target"], cells["budget"])).all():
            return
        # With logarithmic QoE, a player that is free to choose spends about 1 on PRBs.
        cells["price"] = np.bincount(market.entries["cell"], market.entries["prbs"] > 0, len(cells)) / cells["target"]
        bargain(market, np.geomspace(T["k0"], T["k1"], T["n"]), T["pace"])
    _settle(market, cells["budget"])


def _settle(market: Market, limit: Floats) -> None:
    cells = market.cells
    cells["slope"] = T["kx"] * (cells["price"] + 1 / cells["target"]) / cells["target"]
    repair(market, np.argsort(-cells["price"], kind="stable"))
    for seated in (False, True):
        if seated:
            cells["limit"] = np.minimum(np.maximum(cells["target"], cells["load"]), cells["budget"])
        for _ in range(T["passes"]):
            if not _exchange(market, seated):
                break


def _exchange(market: Market, seated: bool) -> int:
    players = market.players
    candidates = np.flatnonzero(((players["step"] >= 0) == seated) & (players["step"] + 1 < players["steps"]))
    if not len(candidates):
        return 0
    appeal = np.empty(len(candidates))
    appraise(market, candidates, appeal)
    order = np.argsort(-appeal, kind="stable")
    return exchange(market, candidates[order], appeal[order] > (T["appeal"] if seated else -1))
