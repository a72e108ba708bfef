"""One run on virtual time: which scenario, which seed, and who is in control."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from e2sim.scenarios import Scenario
from e2sim.world import World
from vrcg.rival.controller import Rival
from vrcg.rival.params import RivalParams
from vrcg.simulation.loop import VirtualLoop, XApp
from xapps.amps import params as amps_params
from xapps.amps.spec import SPEC as AMPS
from xapps.files import validated
from xapps.gepar import params as gepar_params
from xapps.gepar.spec import SPEC as GEPAR
from xapps.loop.controller import XAppSpec
from xapps.vexa import params as vexa_params
from xapps.vexa.spec import SPEC as VEXA

SPECS: dict[str, XAppSpec[Any]] = {"vexa": VEXA, "gepar": GEPAR, "amps": AMPS}
RIVAL = "local"
CONTROLS = ("xapps", RIVAL, "paper", "none")
_PAPER: dict[str, Mapping[str, object]] = {
    "vexa": vexa_params.PAPER,
    "gepar": gepar_params.PAPER,
    "amps": amps_params.PAPER,
}


@dataclass(frozen=True)
class Trial:
    scenario: Scenario
    seconds: float
    seed: int = 1
    control: str = "xapps"
    only: tuple[str, ...] = ()  # the xApps that run; empty for all
    settings: Mapping[str, Mapping[str, object]] = field(default_factory=dict)  # by xApp, and the rival's too

    def start(self) -> VirtualLoop:
        if self.control == RIVAL:
            world = World(self.rival_params().applied_to(self.scenario), self.seed)
            return VirtualLoop(world, [self._rival(world)])
        return VirtualLoop(World(self.scenario, self.seed), self.xapps())

    def rival_params(self) -> RivalParams:
        return validated(RivalParams, self.settings.get(RIVAL, {}), f"--set {RIVAL}")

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
        self.rival_params()  # a wrong setting is named whoever is in control
        return [] if self.control in (RIVAL, "none") else xapps

    def _rival(self, world: World) -> XApp:
        """It runs as an xApp does, with AMPS's settings for objects, but subscribes to nothing and reads no plan."""
        params = self.rival_params()
        amps = validated(AMPS.controls, {**self.settings.get("amps", {}), "scheduler": "off"}, "--set amps")
        rival = Rival(params, AMPS.build(amps), world.ping_ms, self.scenario.video.picture_floor, self.seed)
        spec = replace(AMPS, name=RIVAL, reads=(), cell_measurements=(), ue_measurements=(), watches_feedback=True)
        return XApp(spec, params, rival)
