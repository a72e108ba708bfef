"""The nodes that host game engines: what each carries, and what that costs.

An engine is provisioned for its stream's format, and takes nothing until its player plays. A node that is asked for
more than it has of any resource drops the excess share of every engine's frames.
"""

from dataclasses import replace

import numpy as np

from e2sim.tables import Tables
from xapps.arrays import Floats, Ints
from xapps.loop.platform import ComputeNode
from xapps.model.snapshot import RESOURCES

Demand = tuple[float, float, float, float]  # in the order of RESOURCES

_ROUNDING = 1 + 1e-6


class Engines:
    def __init__(self, nodes: tuple[ComputeNode, ...], tables: Tables) -> None:
        self.nodes = list(nodes)
        self.index = {node.id: index for index, node in enumerate(nodes)}
        self._loss = tables.streams["engine_loss"]
        self._capacity = np.array([node.capacity for node in nodes]) * _ROUNDING
        self._unit_cost = np.array([node.unit_cost for node in nodes])
        self._fixed_cost = np.array([node.fixed_cost for node in nodes])
        self._demand = np.zeros((len(tables.streams), len(RESOURCES)))
        self._load = np.zeros((len(nodes) + 1, len(RESOURCES)))  # the last row takes those with no node
        self._settled = True
        self.host: Ints = np.full(len(tables.streams), -1)
        self.use: Floats = np.zeros(len(nodes))  # of each node's scarcest resource
        self.counts: Ints = np.zeros(len(nodes), np.int64)
        self.fixed_cost = self.usage_cost = 0.0

    def set_up(self, node: int, up: bool) -> None:
        self.nodes[node] = replace(self.nodes[node], up=up)

    def assign(self, seat: int, node: int, demand: Demand) -> None:
        self._load[self.host[seat]] -= self._demand[seat]
        self.host[seat], self._demand[seat] = node, demand
        self._load[node] += self._demand[seat]
        self._settled = False

    def has_room(self, node: int, seat: int, demand: Demand) -> bool:
        """For this seat's engine to take this much there, in place of whatever it takes now."""
        others = self._load[node] - self._demand[seat] * (self.host[seat] == node)
        return self.nodes[node].up and bool((others + demand <= self._capacity[node]).all())

    def settle(self) -> None:
        """Bring use, cost and loss up to date."""
        if self._settled:
            return
        self._settled = True
        rows = self.host % len(self._load)
        for resource in range(len(RESOURCES)):  # afresh, so that rounding errors do not pile up
            self._load[:, resource] = np.bincount(rows, self._demand[:, resource], len(self._load))
        load = self._load[:-1]
        self.counts = np.bincount(rows, minlength=len(self._load))[:-1]
        self.use = (load / np.maximum(self._capacity, 1e-9)).max(axis=1)
        self.fixed_cost = float(self._fixed_cost[self.counts > 0].sum())
        self.usage_cost = float((load * self._unit_cost).sum())
        self._loss[:] = np.append(1 - 1 / np.maximum(self.use, 1), 0.0)[self.host]
