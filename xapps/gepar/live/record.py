"""A decision as GEPAR's SDL record."""

import math

import numpy as np

from xapps.arrays import Floats
from xapps.gepar.live.planner import Decision
from xapps.loop.records import PlacementRecord
from xapps.model.hosting import NET, demand, hosting_cost, link_load_mbps, node_load
from xapps.model.latency import rendering_ms, routing_ms

_NODE_REASONS = (
    "the best buy among the nodes in reach that have room",
    "it stays, since no move would save more than it costs",
    "its node is being drained, but no other can take it",
)
_LIMIT_HOLD_S = 5.0


class Limits:
    """What VEXA is told not to exceed. Once it obeys, the shortage no longer shows, so each limit is held a while."""

    def __init__(self) -> None:
        self.by_player: dict[str, tuple[float, str, float]] = {}  # Mbit/s, why, and until when

    def update(self, now: float, decision: Decision) -> None:
        self.by_player = {player: limit for player, limit in self.by_player.items() if now < limit[2]}
        mbps = demand(decision.snapshot, decision.hosting.association)[:, NET]
        for row, why in decision.limits.items():
            self.by_player[decision.snapshot.players.ids[row]] = (float(mbps[row]), why, now + _LIMIT_HOLD_S)


def placement_record(decision: Decision, limits: Limits, row_of: dict[str, int], built_on: int) -> PlacementRecord:
    """With no epoch number yet. `ready` marks those who have all they asked for, whether or not it is in force."""
    snapshot, association, placement = decision.snapshot, decision.hosting.association, decision.hosting.placement
    ids, links, engine = snapshot.players.ids, snapshot.links, placement.engine
    reason = np.where(np.append(decision.drained, False)[engine], 2, engine == snapshot.players.engine)
    players, why = list(ids), [_NODE_REASONS[code] for code in reason.tolist()]
    max_load_mbps = [math.inf] * len(ids)
    for player, (mbps, cause, _) in limits.by_player.items():
        if player in row_of:
            max_load_mbps[row_of[player]], why[row_of[player]] = mbps, cause
        else:  # VEXA has refused it for this very limit, and must go on hearing it
            players.append(player)
            max_load_mbps.append(mbps)
            why.append(cause)
    ready, padding = np.ones(len(ids), np.bool_), (0, len(players) - len(ids))
    ready[list(decision.limits)] = False
    cost = hosting_cost(snapshot, association, placement)
    return PlacementRecord(
        epoch=0,
        built_on=built_on,
        players=tuple(players),
        engine=np.pad(engine, padding, constant_values=-1),
        ready=np.pad(ready, padding),
        render_ms=np.pad(rendering_ms(snapshot, association, placement), padding),
        route_ms=np.pad(routing_ms(snapshot, association, placement), padding),
        max_load_mbps=np.array(max_load_mbps, np.float64),
        why=tuple(why),
        nodes=snapshot.nodes.ids,
        node_use=_share(node_load(snapshot, association, placement), snapshot.nodes.capacity),
        link_a=tuple(snapshot.sites[site] for site in np.append(links.a, links.b).tolist()),
        link_b=tuple(snapshot.sites[site] for site in np.append(links.b, links.a).tolist()),
        link_use=_share(link_load_mbps(snapshot, association, placement), np.tile(links.mbps, 2)),
        fixed_cost=cost.fixed,
        usage_cost=cost.usage,
        migration_cost=cost.migration,
    )


def _share(load: Floats, capacity: Floats) -> Floats:
    share: Floats = np.divide(load, capacity, out=np.zeros_like(load), where=capacity > 0)
    return share
