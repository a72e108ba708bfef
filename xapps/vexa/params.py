"""VEXA's settings."""

from typing import Literal

from pydantic import Field

from xapps.loop.controller import Params


class VexaParams(Params):
    algorithm: Literal["default", "paper", "single", "dual", "off"] = Field(
        "default",
        description="The association algorithm. `off` only tells GEPAR and AMPS what the RAN and the platform chose.",
    )
    max_legs: int = Field(2, ge=1, le=3, description="Cells per player. 3GPP dual connectivity stops at two.")
    max_load: float = Field(
        0.95, gt=0, le=1, description="Share of a cell's PRBs to plan for, before the learned margin."
    )
    handover_price: float = Field(0.6, ge=0, description="QoE that a handover must gain; more soon after another.")
    leg_price: float = Field(0.25, ge=0, description="QoE that adding a secondary cell must gain.")
    step_price: float = Field(0.1, ge=0, description="QoE that a change of quality must gain.")
    resolution_worth: float = Field(
        0.6,
        gt=0,
        le=1,
        description="Scales the QoE of a step in resolution, part of which AMPS gives anyway. Use 1 without AMPS.",
    )
    load_price: float = Field(
        2.0, ge=0, description="QoE that using a whole cell must gain, for the interference that it causes."
    )
    handover_dwell_ms: int = Field(
        2000, ge=0, description="A player keeps new cells this long, unless its link is failing."
    )
    step_dwell_ms: int = Field(1000, ge=0, description="Quality does not rise this soon after it changed.")
