"""One epoch's decision: who stays, who moves, and whose quality must wait.

In every epoch engines are held where they are, so that only newcomers are placed and a fault is met by rerouting
before anything else. Now and then a review plans afresh, with a price on each migration, and is adopted only if it
really is better than holding still.

A migration stalls its player, so two things look ahead. An engine is put where its stream could climb, and while the
audience grows, a node's fixed cost is shared with the players still to come.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from xapps.arrays import Flags, Floats
from xapps.gepar.algorithms import baselines, first_fit, lagrangian
from xapps.gepar.algorithms.hosting import OUT_OF_REACH, Hosting
from xapps.gepar.algorithms.problem import Steering
from xapps.gepar.live.routing import Routing
from xapps.gepar.live.session import TRIES, Session
from xapps.gepar.params import GeparParams
from xapps.loop.directory import Directory
from xapps.model.hosting import demand, hosting_cost
from xapps.model.ladder import step_of
from xapps.model.lowering import lowered
from xapps.model.plan import Association
from xapps.model.snapshot import Snapshot

DWELLING = "a higher step needs another node, and its engine may not move again so soon"
UNROUTED = "the SDN controller refuses its flow"

_REVIEW_S = 2.0
_GROWTH_REVIEWS = 10  # the audience is expected to grow for this long as it has since the last one
_LEAST_SAVING = 0.02  # of the hosting cost, after the price of the migrations


@dataclass(frozen=True, eq=False)
class Decision:
    snapshot: Snapshot  # with each engine where it was before this decision
    hosting: Hosting
    limits: dict[int, str]  # why each of these players has less than VEXA asked for
    drained: Flags  # (N,)


class Planner:
    def __init__(self, controls: GeparParams, directory: Directory) -> None:
        self._controls, self._directory = controls, directory
        self._routing: Routing | None = None
        self._routed: tuple[object, object] = (None, None)  # the network and the video that the routing is for
        self._prices: Floats | None = None
        self._review_at = -math.inf
        self._audience = 0  # at the last review

    @property
    def routing(self) -> Routing:
        directory = self._directory
        if self._routing is None or self._routed != (directory.network, directory.video):
            self._routing = Routing(directory.snapshot(directory.player_columns([])))
            self._routed, self._prices = (directory.network, directory.video), None
        return self._routing

    def decide(
        self, now: float, snapshot: Snapshot, asked: Association, sessions: list[Session], drain: frozenset[str]
    ) -> Decision:
        drained, paths = np.array([node in drain for node in snapshot.nodes.ids], np.bool_), self.routing.paths
        if self._controls.algorithm == "off":
            return Decision(snapshot, baselines.as_placed(snapshot, asked, paths), {}, drained)
        if not self._controls.dry_run:
            index = self._directory.network.node_index
            engine = np.array([index.get(session.node, -1) for session in sessions], np.int64)
            snapshot = replace(snapshot, players=replace(snapshot.players, engine=engine))
        steering = self._steering(now, snapshot, asked, sessions, drained)
        unrouted = np.array([session.flow_refusals >= TRIES for session in sessions], np.bool_)
        asked, limits = self._without_rises(snapshot, asked, unrouted, UNROUTED)
        if self._controls.algorithm == "paper":
            hosting = first_fit.place(snapshot, asked, paths, replace(steering, move_cost=None))
            return Decision(snapshot, hosting, limits | hosting.limits, drained)
        hosting, waiting = self._place(now, self._with_foresight(snapshot), asked, sessions, steering, drained)
        return Decision(snapshot, hosting, limits | waiting | hosting.limits, drained)

    def _place(
        self,
        now: float,
        snapshot: Snapshot,
        asked: Association,
        sessions: list[Session],
        steering: Steering,
        drained: Flags,
    ) -> tuple[Hosting, dict[int, str]]:
        dwelt_since, engine = now - self._controls.migration_dwell_ms / 1e3, snapshot.players.engine
        dwelling = np.array([session.placed_at > dwelt_since for session in sessions], np.bool_)
        pinned = _prohibitive(snapshot, asked) * (1.0 + dwelling)
        steering = replace(steering, move_cost=pinned)
        climb = self._pixels_to_allow_for(snapshot, asked)
        held = self._solve(snapshot, asked, steering, np.where(engine < 0, climb, 0.0))
        uprooted = dwelling & (engine >= 0) & (held.placement.engine != engine)
        asked, waiting = self._without_rises(snapshot, asked, uprooted, DWELLING)
        if waiting:
            held = self._solve(snapshot, asked, steering, np.where(engine < 0, climb, 0.0))
        if now < self._review_at:
            return held, waiting
        self._review_at, self._audience = now + _REVIEW_S, len(sessions)
        steering = replace(steering, move_cost=np.where(dwelling, pinned, snapshot.migration_cost), prices=None)
        fresh = self._solve(snapshot, asked, steering, climb)
        self._prices = fresh.prices
        restless = (dwelling & (fresh.placement.engine != held.placement.engine)).any()
        return fresh if not restless and _is_better(snapshot, fresh, held, drained) else held, waiting

    def _solve(self, snapshot: Snapshot, asked: Association, steering: Steering, climb: Floats) -> Hosting:
        """Room to climb is given up before anyone is lowered for it."""
        hosting = lagrangian.place(snapshot, asked, self.routing.paths, replace(steering, least_pixels=climb))
        if climb.any() and any(why != OUT_OF_REACH for why in hosting.limits.values()):
            return lagrangian.place(snapshot, asked, self.routing.paths, steering)
        return hosting

    def _steering(
        self, now: float, snapshot: Snapshot, asked: Association, sessions: list[Session], drained: Flags
    ) -> Steering:
        index, players = self._directory.network.node_index, self._directory.players
        barred = [index.get(session.barred, -1) if now < session.barred_until else -1 for session in sessions]
        return Steering(
            surcharge=4 * _prohibitive(snapshot, asked) * drained.astype(np.float64),
            barred=np.array(barred, np.int64),
            playing=np.array([players[player].playing for player in snapshot.players.ids], np.bool_),
            held_rank=self.routing.held_ranks(asked, snapshot.players.engine, sessions),
            prices=self._prices,
        )

    def _with_foresight(self, snapshot: Snapshot) -> Snapshot:
        """The limits and costs that GEPAR plans with, in place of the true ones."""
        controls, players = self._controls, max(len(snapshot.players.ids), 1)
        expected = players + _GROWTH_REVIEWS * max(players - self._audience, 0)
        return replace(
            snapshot,
            links=replace(snapshot.links, mbps=snapshot.links.mbps * controls.max_link_load),
            nodes=replace(snapshot.nodes, fixed_cost=snapshot.nodes.fixed_cost * players / expected),
            migration_cost=snapshot.migration_cost * controls.migration_price,
        )

    def _pixels_to_allow_for(self, snapshot: Snapshot, asked: Association) -> Floats:
        """(P,) the largest frame on each player's ladder that its node, or else the nearest, could deliver in time."""
        players, video, paths, owner = snapshot.players, snapshot.video, self.routing.paths, asked.leg_player
        route_ms = np.zeros(len(players.ids))
        if not snapshot.nodes.ids:
            return route_ms
        site = snapshot.cells.site[asked.leg_cell]
        node = np.where(players.engine >= 0, players.engine, paths.shortlist[site[asked.leg_start[:-1]], 0])
        np.maximum.at(route_ms, owner, paths.shortest_ms[node[owner], site])
        render_ms = video.max_latency_ms - video.air_budget_ms - route_ms
        in_time = np.searchsorted(video.pixels, render_ms * snapshot.nodes.render_rate[node] / 1e3, "right") - 1
        top = np.where(players.performance, players.min_resolution, players.max_resolution)
        pixels: Floats = video.pixels[np.minimum(top, in_time).clip(min=0)]
        return pixels

    def _without_rises(
        self, snapshot: Snapshot, asked: Association, who: Flags, why: str
    ) -> tuple[Association, dict[int, str]]:
        """Hold these players at the step that they have now, or at the lowest."""
        resolution, fps = asked.resolution.copy(), asked.fps.copy()
        for row in np.flatnonzero(who).tolist():
            player = self._directory.players[snapshot.players.ids[row]]
            resolution[row], fps[row] = self._directory.resolution_index.get(player.resolution, 0), player.fps
        step = np.minimum(asked.step, step_of(snapshot.video, snapshot.players, resolution, fps))
        limits = dict.fromkeys(np.flatnonzero(step < asked.step).tolist(), why)
        return lowered(snapshot, asked, step, limits) if limits else asked, limits


def _prohibitive(snapshot: Snapshot, asked: Association) -> float:
    """More than moving any engine could save."""
    nodes = snapshot.nodes
    dearest = demand(snapshot, asked).max(axis=0, initial=0) @ nodes.unit_cost.max(axis=0, initial=0)
    return 100 * float(dearest + nodes.fixed_cost.max(initial=0) + snapshot.migration_cost) or 1.0


def _is_better(snapshot: Snapshot, fresh: Hosting, held: Hosting, drained: Flags) -> bool:
    """It takes a step from nobody, and then empties drained nodes sooner, serves more, or saves enough."""
    gained = fresh.association.step - held.association.step
    if (gained < 0).any():
        return False
    stranded, stranded_now = (np.append(drained, False)[plan.placement.engine].sum() for plan in (fresh, held))
    if stranded != stranded_now:
        return bool(stranded < stranded_now)
    cost, cost_now = (hosting_cost(snapshot, plan.association, plan.placement).total for plan in (fresh, held))
    return bool(gained.any()) or cost < (1 - _LEAST_SAVING) * cost_now
