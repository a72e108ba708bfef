"""What a placement uses and costs: equations 23 to 38 of "Toward Scalable VR-Cloud Gaming"."""

from dataclasses import dataclass

import numpy as np

from xapps.arrays import Floats, Ints, row_of_entry
from xapps.model.plan import Association, Placement
from xapps.model.snapshot import RESOURCES, Snapshot

NET = RESOURCES.index("net")


@dataclass(frozen=True)
class Cost:
    fixed: float
    usage: float
    migration: float
    active_nodes: int
    migrations: int

    @property
    def total(self) -> float:
        return self.fixed + self.usage + self.migration


def demand(snapshot: Snapshot, association: Association) -> Floats:
    """(P, 4) what each engine takes of its node, in the order of RESOURCES. Nothing for a refused player."""
    pixel_rate = snapshot.video.pixels[association.resolution] * association.fps
    mbps = association.load_bps(snapshot.video) / 1e6
    needs = np.column_stack([pixel_rate, snapshot.players.cpu, snapshot.players.ram, mbps])
    return np.where(association.admitted[:, None], needs, 0.0)


def node_load(snapshot: Snapshot, association: Association, placement: Placement) -> Floats:
    """(N, 4)"""
    return load_by_node(demand(snapshot, association), placement.engine, len(snapshot.nodes.ids))


def load_by_node(needs: Floats, engine: Ints, nodes: int) -> Floats:
    """(N, 4) from each player's (P, 4). One with no engine counts nowhere."""
    return np.column_stack([np.bincount(engine + 1, column, nodes + 1)[1:] for column in needs.T]).astype(np.float64)


def hosting_cost(snapshot: Snapshot, association: Association, placement: Placement) -> Cost:
    engine = np.where(association.admitted, placement.engine, -1)
    return cost_of(snapshot, engine, node_load(snapshot, association, placement))


def cost_of(snapshot: Snapshot, engine: Ints, load: Floats) -> Cost:
    """`engine` is (P,), and `load` (N, 4)."""
    active, before = np.flatnonzero(np.bincount(engine[engine >= 0])), snapshot.players.engine
    migrations = int(((before >= 0) & (engine >= 0) & (before != engine)).sum())
    return Cost(
        fixed=float(snapshot.nodes.fixed_cost[active].sum()),
        usage=float((load * snapshot.nodes.unit_cost).sum()),
        migration=migrations * snapshot.migration_cost,
        active_nodes=len(active),
        migrations=migrations,
    )


def path_hops(snapshot: Snapshot, placement: Placement) -> tuple[Ints, Ints]:
    """Each hop's path, and its direction: k for link k from a to b, K + k for the way back, -1 if there is no link."""
    path = row_of_entry(placement.path_start)
    inside = path[1:] == path[:-1]
    links, sites = snapshot.links, len(snapshot.sites)
    wanted = placement.path_sites[:-1][inside] * sites + placement.path_sites[1:][inside]
    known = np.concatenate([links.a * sites + links.b, links.b * sites + links.a, [sites * sites]])
    order = np.argsort(known)
    direction = order[np.searchsorted(known[order], wanted)]
    return path[1:][inside], np.where(known[direction] == wanted, direction, -1)


def path_latency_ms(snapshot: Snapshot, placement: Placement) -> Floats:
    """One for each row of the path table; infinite if a hop is not a link."""
    path, direction = path_hops(snapshot, placement)
    hop_ms = np.append(np.tile(snapshot.links.latency_ms, 2), np.inf)[direction]
    return np.bincount(path, hop_ms, len(placement.path_start) - 1).astype(np.float64)


def link_load_mbps(snapshot: Snapshot, association: Association, placement: Placement) -> Floats:
    """(2 K,) by direction, as `path_hops` numbers them."""
    leg_mbps = demand(snapshot, association)[association.leg_player, NET] * association.leg_share
    route_mbps = leg_mbps[row_of_entry(placement.route_start)] * placement.route_share
    path_mbps = np.bincount(placement.route_path, route_mbps, len(placement.path_start) - 1)
    path, direction = path_hops(snapshot, placement)
    real = direction >= 0
    return np.bincount(direction[real], path_mbps[path[real]], 2 * len(snapshot.links.a)).astype(np.float64)
