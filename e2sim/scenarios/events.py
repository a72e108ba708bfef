"""Faults that a scenario schedules, or a test injects."""

from enum import StrEnum
from typing import Self

from pydantic import model_validator

from e2sim.scenarios.fields import Name, Seconds, Section


class Fault(StrEnum):
    NODE_LEAVES = "node_leaves"  # the E2 node disconnects and its cell goes dark
    NODE_SILENT = "node_silent"  # it serves and stays connected, but neither reports nor answers
    CONTROLS_REFUSED = "controls_refused"
    CONTROLS_LOST = "controls_lost"
    CONTROLS_IGNORED = "controls_ignored"  # acknowledged, without effect
    UE_ID_CHANGES = "ue_id_changes"
    LINK_FAILS = "link_fails"
    COMPUTE_FAILS = "compute_fails"


_TARGET = {Fault.UE_ID_CHANGES: "player", Fault.LINK_FAILS: "link", Fault.COMPUTE_FAILS: "node"}


class Event(Section):
    """One fault. Without its `cell` or `player`, it strikes them all."""

    fault: Fault
    at_s: Seconds = 0.0
    for_s: Seconds | None = None  # for good, unless given
    cell: Name | None = None  # its number, counted from 1, or its inventory name
    player: Name | None = None
    link: tuple[Name, Name] | None = None
    node: Name | None = None

    @model_validator(mode="after")
    def _names_the_right_target(self) -> Self:
        target = _TARGET.get(self.fault, "cell")
        for other in ("cell", "player", "link", "node"):
            if other != target and getattr(self, other) is not None:
                raise ValueError(f"{self.fault} takes a {target}, not a {other}")
        if target in ("link", "node") and getattr(self, target) is None:
            raise ValueError(f"{self.fault} needs a {target}")
        return self
