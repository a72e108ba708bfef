"""One epoch's decision: who stays, who moves, and whose quality must wait.

In every epoch engines are held where they are, so that only newcomers are placed and a fault is met by rerouting
before anything else. Now and then a review plans afresh, with a price on each migration, and is adopted only if it
really is better than holding still.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from xapps.arrays import Flags, Floats, Ints
from xapps.gepar import baselines, paper, solver
from xapps.gepar.hosting import Hosting
from xapps.gepar.live.routing import Routing
from xapps.gepar.live.session import TRIES, Session
from xapps.gepar.problem import Steering
from xapps.gepar.settings import GeparControls
from xapps.loop.directory import Directory
from xapps.model.hosting import demand, hosting_cost
from xapps.model.ladder import step_of
from xapps.model.lowering import lowered
from xapps.model.plan import Association
from xapps.model.snapshot import Snapshot

DWELLING = "a higher step needs another node, and its engine moved a moment ago"
UNROUTED = "the SDN controller refuses its flow"

_REVIEW_S = 2.0
_LEAST_SAVING = 0.005  # of the hosting cost


@dataclass(frozen=True, eq=False)
class Decision:
    snapshot: Snapshot  # with each engine where it was before this decision
    hosting: Hosting
    limits: dict[int, str]  # why each of these players has less than VEXA asked for
    drained: Flags  # (N,)


class Planner:
    """Serves one state of the network."""

    def __init__(self, controls: GeparControls, directory: Directory) -> None:
        self._controls, self._directory = controls, directory
        self.network, self.video = directory.network, directory.video
        self.routing = Routing(directory.snapshot(directory.player_columns([])))
        self._prices: Floats | None = None
        self._review_at = -math.inf

    def decide(
        self, now: float, snapshot: Snapshot, asked: Association, sessions: list[Session], drain: frozenset[str]
    ) -> Decision:
        drained = np.array([node in drain for node in snapshot.nodes.ids], np.bool_)
        if self._controls.algorithm == "off":
            return Decision(snapshot, baselines.as_placed(snapshot, asked, self.routing.paths), {}, drained)
        if not self._controls.dry_run:
            engine = np.array([self.network.node_index.get(session.node, -1) for session in sessions], np.int64)
            snapshot = replace(snapshot, players=replace(snapshot.players, engine=engine))
        steering = self._steering(now, snapshot, asked, sessions, drained)
        unrouted = np.array([session.flow_refusals >= TRIES for session in sessions], np.bool_)
        asked, limits = self._without_rises(snapshot, asked, unrouted, UNROUTED)
        if self._controls.algorithm == "paper":
            hosting = paper.place(snapshot, asked, self.routing.paths, replace(steering, move_cost=None))
            return Decision(snapshot, hosting, limits | hosting.limits, drained)

        cautious, dwelt_since = self._with_margins(snapshot), now - self._controls.migration_dwell_ms / 1e3
        dwelling = np.array([session.moved_at > dwelt_since for session in sessions], np.bool_)
        assert steering.move_cost is not None
        steering = replace(steering, move_cost=steering.move_cost * (1 + dwelling))
        hosting = solver.place(cautious, asked, self.routing.paths, steering)
        asked, waiting = self._without_rises(snapshot, asked, dwelling & _moved(snapshot, hosting), DWELLING)
        if waiting:
            hosting = solver.place(cautious, asked, self.routing.paths, steering)
        if now >= self._review_at:
            self._review_at = now + _REVIEW_S
            hosting = self._review(cautious, asked, steering, dwelling, hosting)
        return Decision(snapshot, hosting, limits | waiting | hosting.limits, drained)

    def _steering(
        self, now: float, snapshot: Snapshot, asked: Association, sessions: list[Session], drained: Flags
    ) -> Steering:
        """Moving any engine costs more than it could ever save, and staying on a drained node costs more still."""
        nodes, index, players = snapshot.nodes, self.network.node_index, self._directory.players
        dearest = demand(snapshot, asked).max(axis=0, initial=0) @ nodes.unit_cost.max(axis=0, initial=0)
        prohibitive = 100 * (dearest + nodes.fixed_cost.max(initial=0) + self._migration_price) or 1.0
        barred = [index.get(session.barred, -1) if now < session.barred_until else -1 for session in sessions]
        return Steering(
            move_cost=np.full(len(sessions), prohibitive),
            surcharge=4 * prohibitive * drained.astype(np.float64),
            barred=np.array(barred, np.int64),
            playing=np.array([players[session.player].playing for session in sessions], np.bool_),
            held_rank=self.routing.held_ranks(asked, snapshot.players.engine, sessions),
            prices=self._prices,
        )

    def _review(
        self, snapshot: Snapshot, asked: Association, steering: Steering, dwelling: Flags, held: Hosting
    ) -> Hosting:
        assert steering.move_cost is not None
        assert steering.surcharge is not None
        move_cost = np.where(dwelling, steering.move_cost, self._migration_price)
        fresh = solver.place(snapshot, asked, self.routing.paths, replace(steering, move_cost=move_cost, prices=None))
        self._prices = fresh.prices
        if (dwelling & (fresh.placement.engine != held.placement.engine)).any():
            return held
        if (fresh.association.step < held.association.step).any():
            return held

        def cost(hosting: Hosting) -> float:
            return hosting_cost(priced, hosting.association, hosting.placement).total

        def stranded(hosting: Hosting) -> int:
            return int(np.count_nonzero(surcharge[hosting.placement.engine]))

        priced, surcharge = replace(snapshot, migration_cost=self._migration_price), np.append(steering.surcharge, 0)
        if stranded(fresh) != stranded(held):
            return min(held, fresh, key=stranded)
        serves_more = (fresh.association.step > held.association.step).any()
        return fresh if serves_more or cost(fresh) < (1 - _LEAST_SAVING) * cost(held) else held

    @property
    def _migration_price(self) -> float:
        return self._controls.migration_price * self._directory.migration_cost

    def _with_margins(self, snapshot: Snapshot) -> Snapshot:
        links, video, controls = snapshot.links, snapshot.video, self._controls
        return replace(
            snapshot,
            links=replace(links, mbps=links.mbps * controls.max_link_load),
            video=replace(video, max_latency_ms=video.max_latency_ms - controls.latency_margin_ms),
        )

    def _without_rises(
        self, snapshot: Snapshot, asked: Association, who: Flags, why: str
    ) -> tuple[Association, dict[int, str]]:
        """Hold these players at the step that they have now, or at the lowest."""
        if not who.any():
            return asked, {}
        step = np.where(who, np.minimum(asked.step, self._steps_in_force(snapshot)), asked.step)
        limits = dict.fromkeys(np.flatnonzero(step < asked.step).tolist(), why)
        return lowered(snapshot, asked, step, limits), limits

    def _steps_in_force(self, snapshot: Snapshot) -> Ints:
        players = [self._directory.players[player] for player in snapshot.players.ids]
        resolution = np.array([self._directory.resolution_index.get(player.resolution, 0) for player in players])
        return step_of(snapshot.video, snapshot.players, resolution, np.array([player.fps for player in players]))


def _moved(snapshot: Snapshot, hosting: Hosting) -> Flags:
    before, after = snapshot.players.engine, hosting.placement.engine
    moved: Flags = (before >= 0) & (after >= 0) & (before != after)
    return moved
