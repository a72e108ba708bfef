"""The networks that the studies run on, and how hard they try."""

from dataclasses import dataclass, field, replace
from typing import Any

from vrcg.instances import generate
from xapps.model.snapshot import Snapshot


@dataclass(frozen=True, eq=False)
class Network:
    name: str
    title: str
    family: str
    sizes: tuple[int, ...]  # players, rising
    typical: int  # the size that is followed over time, and summed up
    exact_up_to: int  # players; beyond this the exact models only use up their time
    changes: dict[str, Any] = field(default_factory=dict)


PAPER = Network(
    "paper", "Paper's network, paper's accounting", "paper", (50, 100, 250, 400, 800, 1200, 1600, 2000), 400, 400
)
PAPER_250 = replace(PAPER, typical=250)  # as in Figure 10
PAPER_CELL = Network(
    "paper-cell", "One cell, paper's accounting", "paper", (10, 50, 100, 200, 300, 400), 100, 100, {"cells": 1}
)
PAPER_PHYSICAL = Network(
    "paper-physical",
    "Paper's network, physical units",
    "paper",
    (5, 10, 20, 50, 100, 400, 1200),
    400,
    0,
    {"paper_accounting": False},
)
TOWN = Network("town", "Town, physical units", "town", (30, 60, 90, 120, 150, 200, 250), 120, 150, {"cells": 10})


@dataclass(frozen=True)
class Effort:
    seeds: int
    every_size: bool
    seconds: int  # for which players are followed
    time_limit_s: float  # for each exact solve

    def sizes(self, network: Network) -> tuple[int, ...]:
        return network.sizes if self.every_size else (network.sizes[0], network.typical, network.sizes[-1])


FULL = Effort(seeds=3, every_size=True, seconds=100, time_limit_s=3)
QUICK = Effort(seeds=1, every_size=False, seconds=30, time_limit_s=1)


@dataclass(frozen=True)
class Case:
    network: Network
    players: int
    seed: int
    effort: Effort

    @property
    def affords_exact(self) -> bool:
        return self.players <= self.network.exact_up_to

    def snapshot(self, second: int = 0) -> Snapshot:
        """No engine is placed yet, so a first placement pays for no migration."""
        network = self.network
        return generate(self.players, network.family, self.seed, placed=0, elapsed_s=second, **network.changes)
