"""The nodes that host game engines: what each carries, and what that costs.

An engine takes the pixels that it renders and the bits that it sends, and nothing until its player plays. A node that
is asked for more than it has of any resource drops the excess share of every engine's frames.
"""

from dataclasses import replace

import numpy as np

from e2sim.tables import Tables
from xapps.arrays import Floats, Ints, kernel
from xapps.loop.platform import ComputeNode
from xapps.model.snapshot import RESOURCES

Demand = tuple[float, float, float, float]  # in the order of RESOURCES

GPU, NET = RESOURCES.index("gpu"), RESOURCES.index("net")

_ROUNDING = 1 + 1e-6


class Engines:
    def __init__(self, nodes: tuple[ComputeNode, ...], tables: Tables) -> None:
        self.nodes = list(nodes)
        self.index = {node.id: index for index, node in enumerate(nodes)}
        self._loss = tables.streams["engine_loss"]
        self._capacity = np.array([node.capacity for node in nodes]) * _ROUNDING
        self._unit_cost = np.array([node.unit_cost for node in nodes])
        self._fixed_cost = np.array([node.fixed_cost for node in nodes])
        self.demand: Floats = np.zeros((len(tables.streams), len(RESOURCES)))
        self._load = np.zeros((len(nodes) + 1, len(RESOURCES)))  # the last row takes those with no node
        self._settled = True
        self.host: Ints = np.full(len(tables.streams), -1)
        self.use: Floats = np.zeros(len(nodes))  # of each node's scarcest resource
        self.counts: Ints = np.zeros(len(nodes), np.int64)
        self.fixed_cost = self.usage_cost = 0.0

    def set_up(self, node: int, up: bool) -> None:
        self.nodes[node] = replace(self.nodes[node], up=up)

    def assign(self, row: int, node: int, demand: Demand) -> None:
        self._load[self.host[row]] -= self.demand[row]
        self.host[row], self.demand[row] = node, demand
        self._load[node] += self.demand[row]
        self._settled = False

    def has_room(self, node: int, row: int, demand: Demand) -> bool:
        """For this row's engine to take this much there, in place of whatever it takes now."""
        others = self._load[node] - self.demand[row] * (self.host[row] == node)
        return self.nodes[node].up and bool((others + demand <= self._capacity[node]).all())

    def unsettle(self) -> None:
        """After a change of `demand`."""
        self._settled = False

    def settle(self) -> None:
        """Bring use, cost and loss up to date."""
        if not self._settled:
            self._settled = True
            nodes = self._capacity, self._fixed_cost, self._unit_cost
            costs = _settle(self.host, self.demand, *nodes, self._load, self.counts, self.use, self._loss)
            self.fixed_cost, self.usage_cost = costs


@kernel
def _settle(
    host: Ints,
    demand: Floats,
    capacity: Floats,
    fixed_cost: Floats,
    unit_cost: Floats,
    load: Floats,
    counts: Ints,
    use: Floats,
    loss: Floats,
) -> tuple[float, float]:
    load[:], counts[:], use[:] = 0.0, 0, 0.0  # afresh, so that rounding errors do not pile up
    for row in range(len(host)):
        if host[row] >= 0:
            counts[host[row]] += 1
            for resource in range(demand.shape[1]):
                load[host[row], resource] += demand[row, resource]
    fixed = usage = 0.0
    for node in range(len(use)):
        fixed += fixed_cost[node] * (counts[node] > 0)
        for resource in range(demand.shape[1]):
            use[node] = max(use[node], load[node, resource] / max(capacity[node, resource], 1e-9))
            usage += load[node, resource] * unit_cost[node, resource]
    for row in range(len(host)):
        loss[row] = 1 - 1 / max(use[host[row]], 1.0) if host[row] >= 0 else 0.0
    return fixed, usage
