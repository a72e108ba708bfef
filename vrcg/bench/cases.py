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
    name="paper",
    title="Paper's network, paper's accounting",
    family="paper",
    sizes=(50, 100, 250, 400, 800, 1200, 1600, 2000),
    typical=400,
    exact_up_to=2000,
)
PAPER_HOSTED = replace(PAPER, typical=250, exact_up_to=400)  # Figure 10 follows 250 players
PAPER_CELL = Network(
    name="paper-cell",
    title="One cell, paper's accounting",
    family="paper",
    sizes=(10, 50, 100, 200, 300, 400),
    typical=100,
    exact_up_to=100,
    changes={"cells": 1},
)
PAPER_PHYSICAL = Network(
    name="paper-physical",
    title="Paper's network, physical units",
    family="paper",
    sizes=(10, 50, 100, 400, 1200, 2000),
    typical=1200,
    exact_up_to=0,
    changes={"paper_accounting": False},
)
TOWN = Network(
    name="town",
    title="Town, physical units",
    family="town",
    sizes=(40, 80, 120, 160, 200, 250, 300),
    typical=120,
    exact_up_to=160,
    changes={"cells": 10},
)


@dataclass(frozen=True)
class Effort:
    seeds: int
    every_size: bool
    seconds: int  # for which players are followed
    time_limit_s: float  # for each exact solve

    def sizes(self, network: Network) -> tuple[int, ...]:
        return network.sizes if self.every_size else (network.sizes[0], network.typical, network.sizes[-1])


FULL = Effort(seeds=5, every_size=True, seconds=100, time_limit_s=2)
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
