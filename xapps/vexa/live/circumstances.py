"""What an epoch is decided on, besides its players."""

from dataclasses import dataclass

from xapps.arrays import Floats
from xapps.e2.values import AddSecondary, Capabilities, Handover
from xapps.loop.directory import Directory
from xapps.vexa.params import VexaParams
from xapps.vexa.policy import VexaPolicy


@dataclass(frozen=True, eq=False)
class Circumstances:
    now: float
    directory: Directory
    controls: VexaParams
    policy: VexaPolicy
    nodes: dict[str, Capabilities]
    limits: dict[str, tuple[float, str]]  # GEPAR's
    background: Floats  # (C,) share of downlink PRBs
    margin: Floats  # (C,) likewise
    unused: Floats  # (C,) likewise: planned, but not used
    cell_price: Floats | None  # (C,)

    @property
    def max_load(self) -> float:
        return self.policy.max_load or self.controls.max_load

    @property
    def max_legs(self) -> int:
        steered = (node.controls for node in self.nodes.values() if Handover.kind in node.controls)
        if all(AddSecondary.kind in controls for controls in steered):
            return self.policy.max_legs or self.controls.max_legs
        return 1
