"""Which of the paper's figures each study reruns, on which networks, and what it shows."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from vrcg.bench import experiments
from vrcg.bench.cases import PAPER, PAPER_CELL, PAPER_HOSTED, PAPER_PHYSICAL, TOWN, Case, Effort, Network
from vrcg.bench.results import Row


@dataclass(frozen=True)
class Quantity:
    measure: str
    label: str
    digits: str  # a format; one that ends in % also sets the axis
    logarithmic: bool = False
    accumulates: bool = False  # plotted as a running total over time


@dataclass(frozen=True)
class Study:
    name: str
    title: str
    experiment: Callable[[Case], Iterator[Row]]
    networks: tuple[Network, ...]
    plotted: tuple[Quantity, ...]
    also_listed: tuple[Quantity, ...] = ()
    over_time: bool = False

    def cases(self, effort: Effort) -> list[Case]:
        return [
            Case(network, players, seed, effort)
            for network in self.networks
            for players in ((network.typical,) if self.over_time else effort.sizes(network))
            for seed in range(1, effort.seeds + 1)
        ]


_ADMITTED = Quantity("admitted", "Admitted", ",.1f")
_QOE = Quantity("qoe", "Stream utility", ",.1f")
_COST = Quantity("cost", "Total cost", ",.2f")
_TIME = Quantity("solve_ms", "Solve ms", ",.1f", logarithmic=True)
_SHORTFALLS = Quantity("lowered", "Lowered", ".1f"), Quantity("broken", "Limits broken", ".1f")

_ALL = (
    Study(
        "capacity", "What the paper's network carries", experiments.association, (PAPER, PAPER_PHYSICAL), (_ADMITTED,)
    ),
    Study(
        "association",
        "Figures 5 to 7: association",
        experiments.association,
        (PAPER, TOWN),
        (
            _ADMITTED,
            _QOE,
            Quantity("qoe_mean", "Mean stream utility", ".3f"),
            Quantity("jain", "Jain's index", ".2f"),
            _TIME,
        ),
    ),
    Study(
        "mobility",
        "Figure 8: stream utility as players move",
        experiments.association_over_time,
        (PAPER, TOWN),
        (_QOE,),
        (_ADMITTED,),
        over_time=True,
    ),
    Study(
        "placement",
        "Figure 9: placement and routing",
        experiments.placement,
        (PAPER_HOSTED, TOWN),
        (_COST, Quantity("cost_mean", "Cost a player", ".3f"), _TIME),
        _SHORTFALLS,
    ),
    Study(
        "migration",
        "Figure 10: migrations as players move",
        experiments.placement_over_time,
        (PAPER_HOSTED, TOWN),
        (
            Quantity("migrations", "Migrations", ".2f", accumulates=True),
            _COST,
            Quantity("latency_ms", "Render + route ms", ".1f"),
        ),
        _SHORTFALLS,
        over_time=True,
    ),
    Study(
        "attention",
        "Figure 11: attention",
        experiments.attention,
        (PAPER_CELL, TOWN),
        (Quantity("attention_qoe", "Attention QoE", ",.0f"), Quantity("attention_gain", "Gain over uniform", ".1%")),
    ),
    Study(
        "scheduling",
        "Figures 12 and 13: scheduling",
        experiments.scheduling,
        (PAPER_CELL, TOWN),
        (
            Quantity("air_ms", "Mean air ms", ".2f", logarithmic=True),
            Quantity("late", "Late players", ".1%"),
            Quantity("prb_use", "PRBs granted", ".1%"),
        ),
    ),
)
STUDIES = {study.name: study for study in _ALL}
