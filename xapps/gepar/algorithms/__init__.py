"""Stage 2's algorithms, for `vrcg plan`, `vrcg sim` and the running xApp alike.

One takes a snapshot, stage 1's association, the candidate paths and `Options`, and returns a `Hosting`. The running
xApp may give it only some of the players, with the room that the others leave. Call one through `place`, which turns a
failure or a malformed answer into `InvalidAnswer`; `check_limits` does the same for an answer that breaks a limit.
"""

from typing import Protocol

import numpy as np

from xapps.arrays import Flags
from xapps.gepar.algorithms import baselines, first_fit, lagrangian, milp
from xapps.gepar.algorithms.hosting import Hosting, on_shortest_paths
from xapps.gepar.algorithms.paths import WIDTH, Paths
from xapps.gepar.algorithms.problem import NO_OPTIONS, Options, may_host, pose, route_budget_ms
from xapps.model.air import TOLERANCE
from xapps.model.hosting import NET, load_by_node
from xapps.model.plan import Association
from xapps.model.registry import InvalidAnswer, Registry, attempt, is_column
from xapps.model.snapshot import RESOURCES, Snapshot

__all__ = ["ALGORITHMS", "Hosting", "Options", "Paths", "Placer", "on_shortest_paths"]


class Placer(Protocol):
    def __call__(
        self, snapshot: Snapshot, association: Association, paths: Paths, options: Options = NO_OPTIONS, /
    ) -> Hosting: ...


default, paper, exact = lagrangian.place, first_fit.place, milp.place
single_path, unconstrained = baselines.single_path, baselines.unconstrained

ALGORITHMS: Registry[Placer] = Registry(
    "vrcg.gepar",
    {"default": default, "paper": paper, "exact": exact, "single-path": single_path, "unconstrained": unconstrained},
)


def place(placer: Placer, snapshot: Snapshot, asked: Association, paths: Paths, options: Options) -> Hosting:
    hosting = attempt(lambda: placer(snapshot, asked, paths, options))
    if not isinstance(hosting, Hosting) or not isinstance(hosting.association, Association):
        raise InvalidAnswer(f"it must return a Hosting with an Association, not a {type(hosting).__name__}")
    given, engine, share = hosting.association, hosting.engine, hosting.path_share
    if given is not asked or hosting.limits:
        attempt(lambda: _check_lowering(snapshot, asked, given, hosting.limits))
    if not is_column(engine, len(asked.step), "i") or (engine >= len(snapshot.nodes.ids)).any():
        raise InvalidAnswer("`engine` must be an array with the number of a node for each player")
    _require(snapshot, np.where(given.admitted, engine >= 0, engine == -1), "must have an engine if served, or else -1")
    if not (isinstance(share, np.ndarray) and share.shape == (len(given.leg_cell), WIDTH) and share.dtype.kind == "f"):
        raise InvalidAnswer(f"`path_share` must be an array with {WIDTH} shares for each leg")
    if not ((share >= 0).all() and (np.abs(share.sum(axis=1) - 1) < TOLERANCE).all()):
        raise InvalidAnswer("each leg's shares of its paths must be 0 or more, and add up to 1")
    hosting = Hosting(snapshot, paths, given, engine.astype(np.int64), share, hosting.limits, hosting.prices)
    _require(snapshot, np.isfinite(hosting.route_ms), "is on a path that does not exist")
    return hosting


def check_limits(hosting: Hosting, options: Options) -> None:
    snapshot, association = hosting.snapshot, hosting.association
    problem = pose(snapshot, association, options)._replace(pixels=snapshot.video.pixels[association.resolution])
    served = np.flatnonzero(association.admitted)
    allowed, in_time = np.ones((2, len(hosting.engine)), np.bool_)
    allowed[served] = may_host(problem, served, hosting.engine[served])
    in_time[served] = hosting.route_ms[served] <= route_budget_ms(problem, served, hosting.engine[served]) + TOLERANCE
    _require(snapshot, allowed, "is on a node that it is barred from, or cannot move to")
    _require(snapshot, in_time, "is beyond the latency bound")
    leg_mbps = problem.demand[association.leg_player, NET] * association.leg_share
    node_load = load_by_node(problem.demand, hosting.engine, len(snapshot.nodes.ids))
    over = np.append(hosting.link_load_mbps(leg_mbps), node_load) > problem.capacity * (1 + TOLERANCE) + TOLERANCE
    if over[: problem.hops].any():
        link = over.argmax() % len(snapshot.links.a)
        a, b = snapshot.sites[snapshot.links.a[link]], snapshot.sites[snapshot.links.b[link]]
        raise InvalidAnswer(f"the link between {a} and {b} is over its capacity")
    if over.any():
        node, kind = divmod(int(over.argmax()) - problem.hops, len(RESOURCES))
        raise InvalidAnswer(f"node {snapshot.nodes.ids[node]} is over its capacity of {RESOURCES[kind]}")


def _check_lowering(snapshot: Snapshot, asked: Association, given: Association, limits: dict[int, str]) -> None:
    asked_bps, given_bps = asked.load_bps(snapshot.video), given.load_bps(snapshot.video)
    _require(snapshot, (given.step <= asked.step) & (given_bps <= asked_bps), "has more than it asked for")
    explained = np.zeros(len(asked.step), np.bool_)
    explained[list(limits)] = True
    _require(snapshot, explained == ((given.step < asked.step) | (given_bps < asked_bps)), "needs a limit if lowered")
    if not np.array_equal(given.leg_cell, asked.leg_cell[given.admitted[asked.leg_player]]):
        raise InvalidAnswer("those who are served must keep their legs")


def _require(snapshot: Snapshot, holds: Flags, rule: str) -> None:
    if not holds.all():
        raise InvalidAnswer(f"player {snapshot.players.ids[holds.argmin()]} {rule}")
