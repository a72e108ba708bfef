"""A plan as GEPAR's SDL record."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xapps.arrays import Flags, Floats
from xapps.gepar.algorithms.hosting import LINKS_FULL, OUT_OF_REACH
from xapps.gepar.estimate import Estimate
from xapps.gepar.plan.draft import Draft
from xapps.gepar.plan.limits import Limits
from xapps.loop.records import PlacementRecord

BEST_EFFORT = "it is beyond the latency bound, and served at best effort"
TOO_FAR = "a higher format would not be in time from its node, and is not worth a nearer one"
UNMANAGED = "its engine and route are left to the platform"

_REASONS = np.array(
    [
        "the best buy among the nodes in reach that have room",
        "it stays, since no move would save more than it costs",
        "its node is being drained, but no other can take it",
        BEST_EFFORT,
        UNMANAGED,
        TOO_FAR,
    ],
    object,
)


def as_placed(estimate: Estimate) -> Draft:
    """No decision at all: each engine where it is, on shortest paths. One that is nowhere, or cut off, is left out."""
    snapshot, asked, paths, booked = estimate.snapshot, estimate.asked, estimate.paths, estimate.booked
    shortest_ms = np.vstack([paths.shortest_ms, np.full(paths.sites, np.inf)])
    cut_off = np.isinf(shortest_ms[booked.engine[asked.leg_player], snapshot.cells.site[asked.leg_cell]])
    path_share = np.zeros_like(booked.path_share)
    path_share[:, 0] = 1.0
    draft = Draft(estimate, asked, replace(booked, path_share=path_share), {})
    return draft.without(np.bincount(asked.leg_player, cut_off, len(asked.step)) > 0)


def beyond_the_bound(draft: Draft) -> Flags:
    """(P,) those whom GEPAR has placed at best effort."""
    return (draft.booked.extra_route_ms > 0) & (draft.booked.engine >= 0) & ~draft.estimate.pinned


def placement_record(draft: Draft, limits: Limits, drained: Flags, built_on: int) -> PlacementRecord:
    """With no epoch number yet. `ready` marks those who have all they asked for, whether or not it is in force."""
    estimate, granted, engine = draft.estimate, draft.granted, draft.booked.engine
    snapshot, ids, links = estimate.snapshot, estimate.snapshot.players.ids, estimate.snapshot.links
    best_effort = beyond_the_bound(draft)
    ceiling_mbps = limits.binding_ceiling_mbps(estimate)
    cases = ~estimate.managed, best_effort, np.isfinite(ceiling_mbps), np.append(drained, False)[engine]
    why = _REASONS[np.select(cases, (4, 3, 5, 2), engine == estimate.booked.engine)].tolist()
    max_mbps, elsewhere = limits.max_mbps(ids), dict(limits.why)
    for row in np.flatnonzero(np.isfinite(max_mbps)).tolist():
        cause = elsewhere.pop(ids[row])
        if estimate.pinned[row] and not (cause == LINKS_FULL and max_mbps[row]):
            max_mbps[row] = np.inf  # its engine is the platform's affair
        elif not (best_effort[row] and cause == OUT_OF_REACH):
            why[row] = cause
    max_mbps = np.minimum(max_mbps, ceiling_mbps)
    ready = estimate.asked.load_bps(snapshot.video) <= 1e6 * max_mbps * (1 + 1e-6)
    ready &= np.isinf(max_mbps) | (granted.step >= estimate.asked.step)

    # VEXA has refused the others for their very limits, and must go on hearing them.
    def padded(column: NDArray[Any], value: float) -> NDArray[Any]:
        return np.append(column, np.full(len(elsewhere), value, column.dtype))

    render_rate, cost = np.append(snapshot.nodes.render_rate, np.inf)[engine], draft.cost(snapshot)
    link_mbps = draft.hosting.link_load_mbps(draft.mbps[granted.leg_player] * granted.leg_share)
    return PlacementRecord(
        epoch=0,
        built_on=built_on,
        players=(*ids, *elsewhere),
        engine=padded(engine, -1),
        ready=padded(ready, False),
        render_ms=padded(1e3 * snapshot.video.pixels[granted.resolution] / render_rate, 0),
        route_ms=padded(draft.hosting.route_ms, 0),
        max_load_mbps=np.append(max_mbps, limits.max_mbps(tuple(elsewhere)) if elsewhere else []),
        why=(*why, *elsewhere.values()),
        nodes=snapshot.nodes.ids,
        node_use=_share(draft.node_load, snapshot.nodes.capacity),
        link_a=tuple(map(snapshot.sites.__getitem__, np.append(links.a, links.b).tolist())),
        link_b=tuple(map(snapshot.sites.__getitem__, np.append(links.b, links.a).tolist())),
        link_use=_share(link_mbps, np.tile(links.mbps, 2)),
        fixed_cost=cost.fixed,
        usage_cost=cost.usage,
        migration_cost=cost.migration,
    )


def _share(load: Floats, capacity: Floats) -> Floats:
    share: Floats = np.divide(load, capacity, out=np.zeros_like(load), where=capacity > 0)
    return share
