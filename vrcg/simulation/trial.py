"""One run on virtual time: which scenario, which seed, and who is in control."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from e2sim.scenarios import Scenario
from e2sim.world import World
from vrcg.simulation.loop import VirtualLoop, XApp
from xapps.amps.spec import SPEC as AMPS
from xapps.files import validated
from xapps.gepar.spec import SPEC as GEPAR
from xapps.loop.controller import XAppSpec
from xapps.vexa.spec import SPEC as VEXA

SPECS: dict[str, XAppSpec[Any]] = {"vexa": VEXA, "gepar": GEPAR, "amps": AMPS}
CONTROLS = ("xapps", "paper", "none")
_PAPER = {
    "vexa": {"algorithm": "paper"},
    "gepar": {"algorithm": "paper"},
    "amps": {"algorithm": "paper", "scheduler": "paper"},
}


@dataclass(frozen=True)
class Trial:
    scenario: Scenario
    seconds: float
    seed: int = 1
    control: str = "xapps"
    only: tuple[str, ...] = ()  # the xApps that run; empty for all
    settings: Mapping[str, Mapping[str, object]] = field(default_factory=dict)  # by xApp

    def start(self) -> VirtualLoop:
        return VirtualLoop(World(self.scenario, self.seed), self.xapps())

    def xapps(self) -> list[XApp]:
        xapps = []
        for name, spec in SPECS.items():
            settings = {**(_PAPER[name] if self.control == "paper" else {}), **self.settings.get(name, {})}
            if self.only and name not in self.only:
                if spec is not VEXA:
                    continue
                settings["algorithm"] = "off"  # the others still learn from it where the players are
            controls = validated(spec.controls, settings, f"--set {name}")
            xapps.append(XApp(spec, controls, spec.build(controls)))
        return [] if self.control == "none" else xapps
