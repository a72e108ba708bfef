"""How much time to leave each player: room for its stream to rise, or lateness where no node is near enough."""

from dataclasses import replace

import numpy as np

from xapps.arrays import Flags, Floats
from xapps.gepar.algorithms import Options
from xapps.gepar.algorithms.problem import perhaps_out_of_reach, pose, route_budget_ms, spare_route_ms
from xapps.gepar.estimate import Estimate
from xapps.gepar.plan.draft import Draft
from xapps.model.plan import Association

ANY_LATENCY_MS = 1e6


def late(draft: Draft, options: Options) -> Flags:
    """(P,) whose paths are too slow for the format that it is granted. At best effort, only the lowest will do."""
    estimate, engine = draft.estimate, draft.booked.engine
    problem = pose(estimate.snapshot, draft.granted, replace(options, extra_route_ms=draft.booked.extra_route_ms))
    hosted, too_slow = np.flatnonzero(engine >= 0), np.zeros(len(engine), np.bool_)
    too_slow[hosted] = draft.hosting.route_ms[hosted] > route_budget_ms(problem, hosted, engine[hosted])
    too_slow |= (
        (draft.booked.extra_route_ms > 0) & (draft.granted.step > 0) & ~(estimate.pinned | estimate.fixed_format)
    )
    return too_slow


def could_stay(draft: Draft, asked: Association, options: Options) -> Flags:
    """For each player who migrates, whether its old node is in reach."""
    estimate, moved = draft.estimate, np.flatnonzero(draft.moved)
    problem = pose(estimate.snapshot, asked, replace(options, extra_route_ms=draft.booked.extra_route_ms))
    return spare_route_ms(problem, estimate.paths, moved)[np.arange(len(moved)), estimate.booked.engine[moved]] >= 0


def lateness_ms(estimate: Estimate, who: Flags, options: Options, room: Floats | None = None) -> Floats:
    """(P,) what each of these players must be allowed, to reach the quickest node in its lowest format.

    With the `room` on each node, (N, 4), only those that have room for it count.
    """
    snapshot, asked, extra_ms = estimate.snapshot, estimate.asked, np.zeros(len(who))
    if not snapshot.nodes.ids:
        return extra_ms
    lowest = np.where(estimate.fixed_format, asked.resolution, snapshot.players.min_resolution)
    problem = pose(snapshot, replace(asked, resolution=lowest), replace(options, extra_route_ms=None))
    players = perhaps_out_of_reach(problem, estimate.paths) if room is None else np.arange(len(who))
    if len(players := players[who[players]]):
        spare_ms = spare_route_ms(problem, estimate.paths, players)
        if room is not None:
            spare_ms[(problem.demand[players, None, :3] > room[:, :3]).any(axis=2)] = -np.inf
        best_ms = spare_ms.max(axis=1)
        extra_ms[players] = np.where(
            np.isfinite(best_ms) & (best_ms < 0), options.params.best_effort_slack_ms - best_ms, 0
        )
    extra_ms[estimate.pinned] = ANY_LATENCY_MS
    return extra_ms


def headroom_pixels(estimate: Estimate, asked: Association, options: Options) -> Floats:
    """(P,) a frame `headroom_steps` larger, as far as its node, or else the nearest, could deliver one in time."""
    snapshot, paths, owner = estimate.snapshot, estimate.paths, asked.leg_player
    players, pixels, route_ms = snapshot.players, snapshot.video.pixels, np.zeros(len(asked.step))
    if not snapshot.nodes.ids or not options.params.headroom_steps:
        return route_ms
    problem = pose(snapshot, asked, replace(options, extra_route_ms=None))
    nearest = paths.shortlist[problem.leg_site[asked.leg_start[:-1]], 0]
    node = np.where(players.engine >= 0, players.engine, nearest)
    np.maximum.at(route_ms, owner, paths.shortest_ms[node[owner], problem.leg_site])
    render = problem.render_ms_per_pixel[node]
    with np.errstate(invalid="ignore"):  # no path, and no bound on motion to photon
        both_ways = (problem.round_trip_ms - 2 * route_ms) / (render + problem.encode_ms_per_pixel)
    in_time = np.searchsorted(pixels, np.fmin((problem.one_way_ms - route_ms) / render, both_ways), "right") - 1
    steps = options.params.headroom_steps * ~(players.performance | estimate.fixed_format)
    top = np.minimum(asked.resolution + steps, players.max_resolution)
    headroom: Floats = pixels[np.minimum(top, in_time).clip(min=0)]
    return headroom
