"""How much time to leave each player: room for its stream to rise, or lateness where no node is near enough."""

from dataclasses import replace

import numpy as np

from xapps.arrays import Flags, Floats, Ints
from xapps.gepar.algorithms import Options
from xapps.gepar.algorithms.paths import WIDTH
from xapps.gepar.algorithms.problem import perhaps_out_of_reach, pose, spare_route_ms, time_allowed_ms
from xapps.gepar.estimate import Estimate
from xapps.gepar.params import GeparParams
from xapps.gepar.plan.draft import Draft
from xapps.model.plan import Association

ANY_LATENCY_MS = 1e6


def late(draft: Draft, in_time: Ints) -> Flags:
    """(P,) whose paths are too slow for the format that it is granted. At best effort, only the lowest will do."""
    estimate, granted = draft.estimate, draft.granted
    too_high = (granted.step > 0) & ~(estimate.pinned | estimate.fixed_format)
    return np.where(draft.booked.extra_route_ms > 0, too_high, granted.resolution > in_time)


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


def highest_in_time(estimate: Estimate, params: GeparParams) -> Ints:
    """(P,) the resolution that its node could deliver in time, on the paths that it has or else the shortest.

    A player with no node is taken to be on the nearest.
    """
    snapshot, asked, booked, paths = estimate.snapshot, estimate.asked, estimate.booked, estimate.paths
    video, owner, site = snapshot.video, asked.leg_player, snapshot.cells.site[asked.leg_cell]
    if not (snapshot.nodes.ids and len(owner)):
        return np.zeros(len(asked.step), np.int64)
    node = np.where(booked.engine >= 0, booked.engine, paths.shortlist[site[asked.leg_start[:-1]], 0])
    slowest_rank = ((booked.path_share > 0) * np.arange(WIDTH)).max(axis=1)
    leg_ms = paths.latency_ms[(node[owner] * paths.sites + site) * WIDTH + slowest_rank]
    route_ms = np.minimum(np.maximum.reduceat(leg_ms, asked.leg_start[:-1]), ANY_LATENCY_MS)
    one_way_ms, round_trip_ms = time_allowed_ms(video, params)
    render, encode = 1e3 / snapshot.nodes.render_rate[node], 1e3 / video.encode_rate
    pixels = np.minimum((one_way_ms - route_ms) / render, (round_trip_ms - 2 * route_ms) / (render + encode))
    highest: Ints = np.searchsorted(video.pixels, pixels, "right") - 1
    return highest


def format_ceiling_mbps(estimate: Estimate, in_time: Ints, params: GeparParams) -> Floats:
    """(P,) the nominal rate of the highest format that is in time from its node, or is worth moving it for."""
    players, video = estimate.snapshot.players, estimate.snapshot.video
    highest = np.maximum(np.where(estimate.booked.engine >= 0, in_time, 0), _highest_paid(estimate, params))
    exempt = players.performance | estimate.fixed_format | estimate.pinned | ~estimate.managed
    ceiling_mbps = video.nominal_bps(np.minimum(highest, players.max_resolution), video.frame_rates[:1]) / 1e6
    return np.where(exempt | (highest >= players.max_resolution), np.inf, ceiling_mbps)


def headroom_pixels(estimate: Estimate, in_time: Ints, params: GeparParams) -> Floats:
    """(P,) the largest frame that is worth a dearer node, as far as any is in time."""
    resolution: Ints = np.minimum(_highest_paid(estimate, params), in_time).clip(min=0)
    return estimate.snapshot.video.pixels[resolution]


def _highest_paid(estimate: Estimate, params: GeparParams) -> Ints:
    """(P,) a resolution. A stream that the platform adapts will climb to its headset's, whatever GEPAR says."""
    players = estimate.snapshot.players
    paid = np.where(estimate.self_adapting, players.max_resolution, players.min_resolution + params.paid_steps)
    return np.where(players.performance, players.min_resolution, np.minimum(paid, players.max_resolution))


def spare_to_keep_ms(estimate: Estimate, headroom: Floats, who: Flags, params: GeparParams) -> Floats:
    """(P,) the route time that a stream which the platform adapts should have to spare, as far as it can."""
    snapshot, asked, paths = estimate.snapshot, estimate.asked, estimate.paths
    wanted_ms = (who & estimate.self_adapting) * max(params.self_adapting_reserve_ms - params.mtp_reserve_ms, 0) / 2
    if len(players := np.flatnonzero(wanted_ms)) and snapshot.nodes.ids:
        problem = pose(snapshot, asked, Options(params, least_pixels=headroom))
        most_ms = spare_route_ms(problem, paths, players).max(axis=1) - params.best_effort_slack_ms
        wanted_ms[players] = np.minimum(wanted_ms[players], most_ms.clip(min=0))
    return wanted_ms
