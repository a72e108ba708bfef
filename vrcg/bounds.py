"""How far a plan can be from the best one, stage by stage.

Each bound is the optimum of a relaxation, so a gap is the most that any planner could still gain. Stages 2 and 3 are
bounded for the plan's own stage 1. Nothing here calls a planner.
"""

import math
from dataclasses import dataclass

import networkx as nx
import numpy as np

from xapps.arrays import Flags, Floats, Ints, row_of_entry
from xapps.model.figures import Figures
from xapps.model.hosting import NET, demand
from xapps.model.ladder import ladders
from xapps.model.milp import Program
from xapps.model.plan import Association
from xapps.model.snapshot import Snapshot

_SLACK = 1 + 1e-6  # what a valid plan may exceed a limit by
_COST_GAP = 1e-3  # to which the cost program is solved
_MOST_COST_VARIABLES = 2_000_000
_PIXEL_STEPS = 2**14


@dataclass(frozen=True)
class Bound:
    achieved: float
    bound: float | None  # None if time ran out, or the program is too large

    @property
    def gap(self) -> float | None:
        """As a share of the bound."""
        if self.bound is None:
            return None
        distance = abs(self.bound - self.achieved)
        return distance / max(self.bound, 1e-9) if distance > 1e-9 else 0.0


@dataclass(frozen=True)
class Bounds:
    admitted: Bound
    stream_utility: Bound  # for as many players as the plan admits
    cost: Bound
    attention_qoe: Bound


def bounds(snapshot: Snapshot, association: Association, figures: Figures, time_limit_s: float) -> Bounds:
    """For a valid plan. The time limit applies to each of three programs."""
    most_admitted = _radio_bound(snapshot, None, time_limit_s)
    utility = _radio_bound(snapshot, figures.admitted, time_limit_s)
    return Bounds(
        Bound(figures.admitted, None if most_admitted is None else math.floor(most_admitted + 1e-6)),
        Bound(figures.qoe, utility),
        Bound(figures.cost.total, _cost_bound(snapshot, association, time_limit_s)),
        Bound(figures.attention_qoe, _attention_bound(snapshot, association)),
    )


def _radio_bound(snapshot: Snapshot, admitted: int | None, time_limit_s: float) -> float | None:
    """The most stream utility for that many players, or with None the most players.

    A player may take fractions of its steps, over any number of cells. Nodes and links are left out.
    """
    ladder, coverage = ladders(snapshot.video, snapshot.players), snapshot.coverage
    players, budget = len(ladder.steps), snapshot.prb_budget
    player, step = np.nonzero(np.arange(ladder.qoe.shape[1]) < ladder.steps[:, None])
    program = Program()
    takes = program.variables(-np.ones(len(player)) if admitted is None else -ladder.qoe[player, step])
    cell_shares = program.variables(np.zeros(len(coverage.cell)))
    program.terms(program.constraints(players, upper=1)[player], takes)
    program.terms(program.constraints(1, lower=admitted or 0), takes)
    program.terms(program.constraints(len(budget), upper=1)[coverage.cell], cell_shares)
    spare_mbps = program.constraints(players, lower=0)
    program.terms(spare_mbps[player], takes, -ladder.load_bps[player, step] / 1e6)
    whole_cell_mbps = budget[coverage.cell] * coverage.bits_per_prb / 1e6
    program.terms(spare_mbps[row_of_entry(coverage.start)], cell_shares, whole_cell_mbps)
    return _finite(0.0 - program.minimise(time_limit_s).bound)


def _cost_bound(snapshot: Snapshot, association: Association, time_limit_s: float) -> float | None:
    """A node is on or off, but an engine may be split between nodes, and traffic may take a path of any length."""
    nodes, links, needs = snapshot.nodes, snapshot.links, demand(snapshot, association)
    if len(nodes.ids) * (len(needs) + 2 * len(links.a)) > _MOST_COST_VARIABLES:
        return None
    player, node = np.nonzero(_within_latency(snapshot, association))
    before = snapshot.players.engine[player]
    moving = snapshot.migration_cost * ((before >= 0) & (before != node))
    program = Program()
    on = program.variables(nodes.fixed_cost, whole=True)
    hosts = program.variables((needs[player] * nodes.unit_cost[node]).sum(axis=1) + moving)
    wanted = association.admitted.astype(np.float64)
    program.terms(program.constraints(len(needs), wanted, wanted)[player], hosts)

    scale = np.where(nodes.capacity > 0, nodes.capacity, 1.0)
    excess = program.constraints(nodes.capacity.shape, upper=0)
    program.terms(excess[node], hosts[:, None], needs[player] / scale[node])
    program.terms(excess, on[:, None], -nodes.capacity / scale)

    # Each node's traffic is a flow of its own, conserved at every site.
    tail, head = np.append(links.a, links.b), np.append(links.b, links.a)
    flows = program.variables(np.zeros((len(nodes.ids), len(tail))), upper=math.inf)
    program.terms(program.constraints(len(tail), upper=np.tile(links.mbps, 2)), flows)
    balance = program.constraints((len(nodes.ids), len(snapshot.sites)), 0, 0)
    program.terms(balance[:, head], flows, 1)
    program.terms(balance[:, tail], flows, -1)
    program.terms(balance[node, nodes.site[node]], hosts, needs[player, NET])
    legs = np.diff(association.leg_start)[player]
    for rank in range(legs.max(initial=0)):
        has = legs > rank
        leg = association.leg_start[player[has]] + rank
        site = snapshot.cells.site[association.leg_cell[leg]]
        program.terms(balance[node[has], site], hosts[has], -needs[player[has], NET] * association.leg_share[leg])
    return _finite(program.minimise(time_limit_s, gap=_COST_GAP).bound)


def _within_latency(snapshot: Snapshot, association: Association) -> Flags:
    """(P, N) whether the node could serve all the player's cells in time, over the shortest paths."""
    video, nodes, links = snapshot.video, snapshot.nodes, snapshot.links
    graph: nx.Graph[int] = nx.empty_graph(len(snapshot.sites))
    graph.add_weighted_edges_from(zip(links.a.tolist(), links.b.tolist(), links.latency_ms.tolist(), strict=True))
    to_site_ms = np.full((len(snapshot.sites), len(nodes.ids)), np.inf)
    for node, site in enumerate(nodes.site.tolist()):
        reached = nx.single_source_dijkstra_path_length(graph, site)
        to_site_ms[list(reached), node] = list(reached.values())
    routing_ms = np.zeros((len(association.step), len(nodes.ids)))
    np.maximum.at(routing_ms, association.leg_player, to_site_ms[snapshot.cells.site[association.leg_cell]])
    rendering_ms = 1e3 * video.pixels[association.resolution, None] / nodes.render_rate
    in_time = routing_ms + rendering_ms + video.air_budget_ms <= video.max_latency_ms * _SLACK
    return np.asarray(in_time & association.admitted[:, None])


def _attention_bound(snapshot: Snapshot, association: Association) -> float:
    """Each player's knapsack, solved exactly with the objects' sizes rounded down to a fine grid."""
    video, scenes = snapshot.video, snapshot.scenes
    gain = np.log(video.quality / video.quality.min())
    total = 0.0
    for player in np.flatnonzero(association.admitted):
        view = slice(scenes.start[player], scenes.start[player + 1])
        allowed = video.pixels <= video.pixels[snapshot.players.max_resolution[player]]
        step_pixels = video.pixels[association.resolution[player]] * _SLACK / _PIXEL_STEPS
        sizes = (np.outer(scenes.share[view], video.pixels[allowed]) / step_pixels).clip(max=_PIXEL_STEPS + 1)
        total += _best_choice(sizes.astype(np.int64), np.outer(scenes.attention[view], gain[allowed]))
    return total


def _best_choice(sizes: Ints, values: Floats) -> float:
    """The most value from one entry of each row, with sizes that add up to at most _PIXEL_STEPS."""
    best = np.zeros(_PIXEL_STEPS + 1)  # by the room allowed
    for row_sizes, row_values in zip(sizes.tolist(), values.tolist(), strict=True):
        earlier, best = best, np.full(len(best), -np.inf)
        for size, value in zip(row_sizes, row_values, strict=True):
            np.maximum(best[size:], earlier[: len(best) - size] + value, out=best[size:])
    return float(best[-1])


def _finite(bound: float) -> float | None:
    return bound if math.isfinite(bound) else None
